{%- set header = mortality._literal((mortality._settings().derived.policy_headers or {}).amount or 'amount') %}
{%- set mend = 'Name the amount before death under inputs.policies.columns.amount, or set that to null.' %}

with checks as (
    select * from {{ ref('int_mortality__life_checks') }}
    where lives > 0
),

missing as (
    select
        periods.days_without_amount / 365.25 as years,
        periods.deaths_without_amount as deaths,
        periods.days_without_amount = periods.days as is_every_row,
        study.deaths * least(periods.risk_without_amount / study.risk, 0.999) as expected,
        study.deaths as all_deaths
    from {{ ref('int_mortality__period_totals') }} as periods
    cross join {{ ref('int_mortality__study_size') }} as study
    where periods.days_without_amount > 0
),

-- The dead are held against those in force or, where every contract has ended, against those who left alive.
zeros as (
    select
        dead.lives as deaths,
        dead.size as cleared,
        living.size / living.lives as usual_share
    from checks as dead
    inner join checks as living on living.kind in ('amounts_in_force', 'amounts_left')
    where dead.kind = 'amounts_of_dead'
    order by living.kind
    limit 1
),

ages as (
    select
        *,
        deaths / exposure_years as rate
    from {{ ref('int_mortality__age_totals') }}
    where sex = 'U'
),

amounts as (
    select
        sum(deaths) as deaths,
        sum(amount_deaths) as actual,
        {{ mortality._exact_sum('rate * amount_exposure_years') }} as expected,
        {{ mortality._exact_sum('rate * squared_amount_exposure_years', 4) }} as variance
    from ages
)

select
    'missing_amounts' as code,
    format(
        '"{}" is empty, negative or above 1e12 in {:,.1f} years of exposure with {:,} deaths, where their ages suggest '
        || '{:,.0f}. These lives count by lives, and are left out by amounts. Fill in the amounts, or set '
        || 'inputs.policies.columns.amount to null.',
        {{ header }}, years, deaths, expected
    ) as message,
    cast(deaths as double) as deaths,
    case when is_every_row then 1 else abs(deaths - expected) / greatest(all_deaths - expected, 1) end as effect
from missing
union all
select
    'amounts_cleared' as code,
    format(
        '"{}" is 0 on {:,} of {:,} deaths, and on {:.1f}% of the living. If it is cleared at death, rates by '
        || 'amounts are too low. {{ mend }}',
        {{ header }}, cleared, deaths, 100 * usual_share
    ) as message,
    cleared as deaths,
    cleared / deaths - usual_share as effect
from zeros
where cleared > 1.5 * deaths * usual_share + 4 * sqrt(deaths * usual_share)
union all
select
    'amounts_cleared' as code,
    format(
        '"{}" of the dead is {:.0f}% of that of the living at their ages. If it is cut at death, as to the part of a '
        || 'year, rates by amounts are too low. {{ mend }}',
        {{ header }}, 100 * actual / expected
    ) as message,
    deaths,
    1 - actual / expected as effect
from amounts
-- Grouped experience states its claims, and large policies of an industry extract may well die at half the rate.
where
    actual < 0.65 * expected and expected - actual > 3 * sqrt(variance)
    and {{ 'false' if mortality._settings().inputs.experience else 'true' }}
