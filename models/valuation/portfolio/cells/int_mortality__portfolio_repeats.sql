{%- set settings = mortality._settings() %}
{%- set found = settings.derived.columns.portfolio or [] %}
{%- set first_date = mortality._valuation_dates(settings, 'portfolio') | first | default('1700-01-01') %}

with portfolio as (
    select * from {{ ref('stg_mortality__portfolio') }}
),

totals as (
    select
        count(*) as contracts,
        count(*) - count(frequency) as without_frequency
    from portfolio
),

-- A widow's row may carry the number of her late husband's, so those who have died are no repeats.
repeated as (
    select
        count(*) - 1 as extra_rows,
        sum(amount) - min(amount) as extra_amount
    from portfolio
    where policy_id is not null and coalesce({{ mortality._died_on(found) }} > date '{{ first_date }}', true)
    group by policy_id
    having count(*) > 1
),

repeats as (
    select
        cast(coalesce(sum(extra_rows), 0) as bigint) as repeats,
        cast(sum(extra_amount) as double) as repeats_amount
    from repeated
),

ends as (
    {{ mortality._end_counts(ref('stg_mortality__portfolio'), found) }}
)

select
    totals.*,
    repeats.*,
    ends.*
from totals
cross join repeats
cross join ends
