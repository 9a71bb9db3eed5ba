{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set given_policies, checked_policies = ref('stg_mortality__policies'), ref('int_mortality__checked_policies') %}
{%- set given_claims, checked_claims = ref('stg_mortality__claims'), ref('int_mortality__claims') %}

-- What `quality.exclude` leaves out cannot move a result, so its dates are not counted.
with policies as (
    {%- if settings.derived.exclusions %}
    select
        entry_date,
        case when not {{ mortality._is_too_old(settings, 'exit_date') }} then exit_date end as exit_date,
        is_death as status
    from {{ checked_policies }}
    where not {{ mortality._is_exclusion('rule') }}
    {%- else %}
    select * from {{ given_policies }}
    {%- endif %}
),

claims as (
    {%- if settings.derived.exclusions %}
    select * from {{ checked_claims }}
    where not {{ mortality._is_exclusion('rule') }}
    {%- else %}
    select * from {{ given_claims }}
    {%- endif %}
)

select
    'policies' as input,
    'entries' as events,
    entry_date as event_date,
    count(*) as records
from policies
where entry_date <= {{ window.end }}
group by entry_date
union all
-- Exits from the window's last day on change nothing, and most files heap them on the day of the extract.
select
    'policies' as input,
    case when status then 'deaths' else 'exits' end as events,
    exit_date as event_date,
    count(*) as records
from policies
where exit_date between {{ window.start }} and {{ window.end }} and (status or exit_date < {{ window.end }})
group by exit_date, status
union all
select
    'claims' as input,
    'deaths' as events,
    death_date as event_date,
    count(*) as records
from claims
where death_date between {{ window.start }} and {{ window.end }}
group by death_date
