{%- set settings = mortality._settings() %}
{%- set z = settings.derived.z %}

with totals as (
    select * from {{ ref('int_mortality__age_totals') }}
),

-- Amounts are divided by their size-weighted mean. That leaves the rates as they are, and gives the number of
-- deaths that would have the same variance.
counts as (
    select
        'lives' as basis,
        sex,
        age,
        1 as unit,
        deaths,
        exposure_years as central,
        initial_exposure_years as initial
    from totals
    union all
    select
        'amounts' as basis,
        sex,
        age,
        squared_amount_exposure_years / amount_exposure_years as unit,
        amount_deaths / (squared_amount_exposure_years / amount_exposure_years) as deaths,
        amount_exposure_years / (squared_amount_exposure_years / amount_exposure_years) as central,
        amount_initial_exposure_years / (squared_amount_exposure_years / amount_exposure_years) as initial
    from totals
    where squared_amount_exposure_years > 0 and {{ mortality._amounts_are_shown() }}
),

product_limits as (
    select
        counts.*,
        coalesce(kaplan_meier.qx, 0) as qx,
        power(1 - kaplan_meier.qx, 2) * kaplan_meier.greenwood_sum * counts.unit as variance
    from counts
    left join {{ ref('int_mortality__kaplan_meier') }} as kaplan_meier
        on counts.basis = kaplan_meier.basis and counts.sex = kaplan_meier.sex and counts.age = kaplan_meier.age
    where {{ 'true' if settings.inputs.policies else 'false' }}
),

proportions as (
    select
        basis,
        sex,
        age,
        'hoem' as estimator,
        deaths,
        initial,
        least(deaths / initial, 1) as qx,
        initial as lives
    from counts
    union all
    select
        basis,
        sex,
        age,
        'kaplan_meier' as estimator,
        deaths,
        initial,
        qx,
        -- The number of lives whose binomial variance is Greenwood's.
        case when variance > 0 then qx * (1 - qx) / variance else initial end as lives
    from product_limits
),

estimates as (
    select
        basis,
        sex,
        age,
        estimator,
        qx,
        {{ mortality._wilson_limit('qx', 'lives', z, -1) }} as lower,
        {{ mortality._wilson_limit('qx', 'lives', z, 1) }} as upper,
        sqrt(qx * (1 - qx) / lives) as standard_error,
        cast(null as double) as mx,
        deaths,
        initial as exposure,
        'initial' as exposure_type
    from proportions
    union all
    select
        basis,
        sex,
        age,
        'central' as estimator,
        1 - exp(-deaths / central) as qx,
        1 - exp(-({{ mortality._poisson_limit('deaths', z, -1) }}) / central) as lower,
        1 - exp(-({{ mortality._poisson_limit('deaths', z, 1) }}) / central) as upper,
        exp(-deaths / central) * sqrt(deaths) / central as standard_error,
        deaths / central as mx,
        deaths,
        central as exposure,
        'central' as exposure_type
    from counts
)

select
    sex,
    age,
    estimator || case when basis = 'amounts' then '_amounts' else '' end as estimator,
    qx,
    lower,
    upper,
    standard_error,
    mx,
    deaths,
    exposure,
    exposure_type
from estimates
