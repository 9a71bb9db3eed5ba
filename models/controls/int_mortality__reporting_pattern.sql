{%- set settings = mortality._settings() %}
{%- set given = (settings.controls or {}).extract_date %}

with dated as (
    select
        death_date,
        report_date,
        report_date - lag(report_date) over (order by report_date, death_date) as wait,
        count(*) over (order by report_date desc) as reports_since,
        count(*) over () as reports
    from {{ ref('stg_mortality__claims') }}
    where report_date >= death_date and report_date < date '9999-01-01'
),

-- A few reports that follow all others after a long silence are mistyped, and must not pass for the extract's day.
strays as (
    select min(report_date) as first_report
    from dated
    where reports_since <= 0.01 * reports and wait > 182
),

-- Of deaths before both the window and the first report, a file may hold only those that were reported late.
claims as (
    select
        dated.death_date,
        dated.report_date,
        {{ "date '" ~ given ~ "'" if given else 'max(dated.report_date) over ()' }} as extract_date
    from dated
    inner join strays on coalesce(dated.report_date < strays.first_report, true)
    qualify dated.death_date >= least({{ mortality._window(settings).start }}, min(dated.report_date) over ())
),

-- A claim shows how long others took only up to the longest delay with which it would itself be in the file.
events as (
    select
        extract_date,
        {{ mortality._days_between('death_date', 'report_date') }} as days,
        1 as claims,
        0 as leaving
    from claims
    union all
    select
        extract_date,
        {{ mortality._days_between('death_date', 'greatest(extract_date, report_date)') }} + 1 as days,
        0 as claims,
        1 as leaving
    from claims
),

by_day as (
    select
        extract_date,
        days,
        sum(claims) as claims,
        sum(sum(claims - leaving)) over (order by days) as comparable
    from events
    group by extract_date, days
),

-- Few claims are old enough to show the longest delays. So that one of them cannot move every share, each delay above
-- the median is held against at least a tenth of all claims.
factors as (
    select
        *,
        1 - claims / case
            when sum(claims) over (order by days) > 0.5 * sum(claims) over ()
                then greatest(comparable, 0.1 * sum(claims) over ())
            else comparable
        end as factor
    from by_day
    where claims > 0
)

-- Lynden-Bell's estimator: the product of the factors of all longer delays.
select
    extract_date,
    days,
    claims,
    (select max(events.days) from events) as longest_visible_delay,  -- noqa: LT09, LT14
    case
        when min(factor) over longer = 0 then 0
        else exp(coalesce(sum(ln(nullif(factor, 0))) over longer, 0))
    end as reported_share
from factors
window longer as (order by days rows between 1 following and unbounded following)
