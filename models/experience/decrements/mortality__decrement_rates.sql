{%- set z = mortality._settings().derived.z %}

with by_sex as (
    select * from {{ ref('mortality__decrement_exposure') }}
    where sex != 'U'
    union all
    select * replace ('U' as sex) from {{ ref('mortality__decrement_exposure') }}
),

cells as (
    {%- for scale, initial in [('age', 'initial_exposure_years'), ('duration', 'policy_initial_exposure_years')] %}
    select
        decrement,
        '{{ scale }}' as scale,
        sex,
        {{ scale }} as time,
        {{ mortality._exact_sum('exposure_days') }} / 365.25 as exposure_years,
        {{ mortality._exact_sum(initial) }} as initial_exposure_years,
        sum(exits) as exits
    from by_sex
    group by all
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
),

-- For dependent rates, the exits of every decrement stay exposed to the year's end.
exposed as (
    select
        *,
        exposure_years + sum(initial_exposure_years - exposure_years) over (
            partition by scale, sex, time order by decrement rows between unbounded preceding and unbounded following
        ) as joint_exposure_years
    from cells
),

rates as (
    select
        *,
        least(exits / initial_exposure_years, 1) as independent,
        exits / greatest(joint_exposure_years, sum(exits) over (partition by scale, sex, time)) as dependent
    from exposed
)

select
    decrement,
    scale,
    sex,
    time,
    exits,
    exposure_years,
    {%- for rate, lives in [('independent', 'initial_exposure_years'), ('dependent', 'joint_exposure_years')] %}
    {{ rate }} as {{ rate }}_rate,
    {{ mortality._wilson_limit(rate, lives, z, -1) }} as {{ rate }}_lower,
    {{ mortality._wilson_limit(rate, lives, z, 1) }} as {{ rate }}_upper,
    {%- endfor %}
    exits / exposure_years as force
from rates
