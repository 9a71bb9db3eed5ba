{%- set window = mortality._window(mortality._settings()) %}

select
    'policies' as input,
    'entries' as events,
    entry_date as event_date,
    count(*) as records
from {{ ref('stg_mortality__policies') }}
where entry_date <= {{ window.end }}
group by entry_date
union all
-- Exits from the window's last day on change nothing, and most files heap them on the day of the extract.
select
    'policies' as input,
    case when status then 'deaths' else 'exits' end as events,
    exit_date as event_date,
    count(*) as records
from {{ ref('stg_mortality__policies') }}
where exit_date between {{ window.start }} and {{ window.end }} and (status or exit_date < {{ window.end }})
group by exit_date, status
union all
select
    'claims' as input,
    'deaths' as events,
    death_date as event_date,
    count(*) as records
from {{ ref('stg_mortality__claims') }}
where death_date between {{ window.start }} and {{ window.end }}
group by death_date
