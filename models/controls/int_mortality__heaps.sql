{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set is_census = 'missed_census' in settings.derived.columns.policies %}
{%- set assumed = settings.derived.assumed_dates or {} %}

with counts as (
    select * from {{ ref('int_mortality__date_counts') }}
    -- The dates of records that give ages are notional. Assumed days, and those that censuses give, heap by design.
    where
        {{ 'false' if (settings.inputs.policies or {}).ages else 'true' }}
        {%- for input, column, events in [
            ('policies', 'entry_date', 'entries'),
            ('policies', 'exit_date', 'exits'), ('policies', 'exit_date', 'deaths'), ('claims', 'death_date', 'deaths'),
        ] if column in assumed.get(input, []) %}
        and not (input = '{{ input }}' and events = '{{ events }}')
        {%- endfor %}
        and {{ "events not in ('entries', 'exits')" if is_census else 'true' }}
),

compared as (
    select
        *,
        sum(records) over (partition by input, events) as total,
        {%- for name, aggregate, frame in [
            ('around', 'sum', '30 preceding and 30 following'),
            ('month_before', 'max', '31 preceding and 28 preceding'),
            ('month_after', 'max', '28 following and 31 following'),
            ('year_before', 'max', '366 preceding and 365 preceding'),
            ('year_after', 'max', '365 following and 366 following'),
        ] %}
        coalesce({{ aggregate }}(records) over (
            partition by input, events
            order by {{ mortality._days_between("date '2000-01-01'", 'event_date') }}
            range between {{ frame }}
        ), 0) as {{ name ~ ('' if loop.last else ',') }}
        {%- endfor %}
    from counts
),

-- Contracts start and end on the same few days of every year. Deaths do not.
-- A heap like that of the month before or after shows dates that are rounded to the month, and half a month out.
heaps as (
    select
        *,
        events = 'entries' and event_date <= {{ window.start }} as moves_only_durations,
        case
            when records < 3 * greatest(month_before, month_after) then {{ mortality._ageing() }} / 24
            when events = 'deaths' then 1
            else 0.5
        end * records as at_stake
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
        '{:,} of {:,} {} fall on {}{}. Check whether that is a default date or the day of a transfer or a booking.{}',
        cast(max(records) as bigint),
        cast(max(total) as bigint),
        events,
        cast(min_by(event_date, (-records, event_date)) as string),
        case when count(*) > 1 then format(', the largest of {} such heaps', count(*)) else '' end,
        case when moves_only_durations then ' Only the durations depend on it.' else '' end
    ) as message,
    cast(sum(records) as double) as records,
    round(case
        when events = 'deaths' then {{ mortality._share_of('deaths', 'sum(at_stake)') }}
        when moves_only_durations then sum(at_stake) / max(total)
        else {{ mortality._share_of('lives', 'sum(at_stake)') }}
    end, 10) as effect,
    moves_only_durations
from heaps
group by input, events, moves_only_durations
