{{ config(materialized='ephemeral') }}

with cells as (
    select
        calendar_year,
        age,
        sum(deaths) as deaths,
        sum(exposure_years) as exposure_years
    from {{ ref('mortality__exposure') }}
    where calendar_year is not null
    group by calendar_year, age
    having sum(exposure_years) > 0
),

pooled as (
    select
        calendar_year,
        deaths,
        exposure_years * sum(deaths) over (partition by age) / sum(exposure_years) over (partition by age) as expected
    from cells
),

years as (
    select
        calendar_year,
        sum(deaths) as deaths,
        sum(expected) as expected,
        sum(deaths) / sum(expected) as ratio
    from pooled
    group by calendar_year
    having sum(expected) > 0
),

ranked as (
    select
        *,
        sum(deaths) over (order by ratio, calendar_year) / sum(deaths) over () as share_of_deaths
    from years
),

-- The year of the median death is a yardstick that holds even where most years are thin.
typical as (
    select
        calendar_year,
        ratio
    from ranked
    where share_of_deaths >= 0.5
    order by share_of_deaths
    limit 1
),

-- Mortality may really fall by 3% a year.
thin as (
    select
        years.calendar_year,
        years.deaths,
        years.expected * typical.ratio as expected
    from years
    cross join typical
    where
        {{ mortality._poisson_limit('years.deaths', 2, 1) }}
        < 0.5 * years.expected * typical.ratio * power(0.97, greatest(years.calendar_year - typical.calendar_year, 0))
)

select
    'window' as subject,
    'thin_years' as code,
    format(
        'Implausibly few deaths in {}: {:,.0f}, where the other years suggest {:,.0f}. '
        || 'If deaths are missing, the rates are too low. Complete the data or narrow the window.',
        array_to_string(list_sort(array_agg(calendar_year)), ', '), sum(deaths), sum(expected)
    ) as message,
    round(sum(expected - deaths), 6) as deaths,
    round({{ mortality._share_of('deaths', 'sum(expected - deaths)') }}, 10) as effect
from thin
having count(*) > 0
