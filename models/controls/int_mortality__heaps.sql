{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set assumed = settings.derived.assumed_dates or {} %}

with counts as (
    select * from {{ ref('int_mortality__date_counts') }}
    -- The dates of records that give ages are notional, and assumed days heap by design.
    where
        {{ 'false' if (settings.inputs.policies or {}).ages else 'true' }}
        {%- for input, column, events in [
            ('policies', 'birth_date', 'births'), ('policies', 'entry_date', 'entries'),
            ('policies', 'exit_date', 'exits'), ('policies', 'exit_date', 'deaths'), ('claims', 'death_date', 'deaths'),
        ] if column in assumed.get(input, []) %}
        and not (input = '{{ input }}' and events = '{{ events }}')
        {%- endfor %}
),

-- Birth dates are judged by day and month alone, so that no message holds one.
birthdays as (
    select
        month(event_date) as birth_month,
        day(event_date) as birth_day,
        sum(records) as records,
        sum(records) / sum(sum(records)) over () as share
    from counts
    where events = 'births'
    group by month(event_date), day(event_date)
),

dates as (
    select * from counts
    where events != 'births'
),

compared as (
    select
        *,
        sum(records) over (partition by input, events) as total,
        {%- for name, aggregate, frame in [
            ('around', 'sum', '30 preceding and 30 following'),
            ('year_before', 'max', '366 preceding and 365 preceding'),
            ('year_after', 'max', '365 following and 366 following'),
        ] %}
        coalesce({{ aggregate }}(records) over (
            partition by input, events
            order by {{ mortality._days_between("date '2000-01-01'", 'event_date') }}
            range between {{ frame }}
        ), 0) as {{ name ~ ('' if loop.last else ',') }}
        {%- endfor %}
    from dates
),

-- Contracts start and end on the same few days of every year. Deaths do not.
heaps as (
    select
        *,
        count(*) over (partition by input, events) as heaps,
        row_number() over (partition by input, events order by records desc, event_date asc) as place
    from compared
    where
        records >= 10 * (around - records) / 60
        and case
            when events = 'deaths' then records >= 10
            else records >= greatest(50, 0.02 * total, 3 * year_before, 3 * year_after)
        end
)

select
    'inputs.' || input as subject,
    'heaped_dates' as code,
    format(
        '{:,} of {:,} {} fall on {}{}. Check whether that is a default date or the day of a transfer or a booking.',
        cast(records as bigint), cast(total as bigint), events, cast(event_date as string),
        case when heaps > 1 then format(', the largest of {} such heaps', heaps) else '' end
    ) as message
from heaps
where place = 1
union all
select
    'inputs.policies' as subject,
    'heaped_dates' as code,
    format(
        '{:.1f}% of births fall on day {} of month {}, against 0.3% by chance. '
        || 'If that stands for an unknown day, the ages of these lives are out by up to a year.',
        100 * share, birth_day, birth_month
    ) as message
from birthdays
where records >= 30 and share >= 0.02 and records = (select max(every_day.records) from birthdays as every_day)
