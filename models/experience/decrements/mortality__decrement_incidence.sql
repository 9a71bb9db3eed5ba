{%- set settings = mortality._settings() %}
{%- set first_age = settings.exposure.incidence_from_age or 0 %}
{%- set names = ['death'] + ((settings.inputs.policies or {}).decrements or {}) | list %}

with events as (
    select * from {{ ref('int_mortality__exit_days') }}
    where sex != 'U'
    union all
    select * replace ('U' as sex) from {{ ref('int_mortality__exit_days') }}
),

days as (
    select
        scale,
        sex,
        day,
        sum(entries) as entries,
        sum(exits) as exits,
        {%- for name in names %}
        coalesce(sum(exits) filter (decrement = {{ mortality._literal(name) }}), 0) as exits_{{ loop.index }},
        {%- endfor %}
        coalesce(sum(exits) filter (decrement is not null), 0) as ended
    from events
    group by scale, sex, day
),

-- A life is at risk on the day of its entry and on that of its exit.
at_risk as (
    select
        *,
        sum(entries - exits) over (partition by scale, sex order by day) + exits as lives
    from days
    qualify scale = 'duration' or day >= {{ 366 * first_age }}
),

survived as (
    select
        *,
        coalesce(product(1 - ended / lives) over (
            partition by scale, sex order by day rows between unbounded preceding and 1 preceding
        ), 1) as before
    from at_risk
    where lives > 0
),

years as (
    {%- for name in names %}
    select
        {{ mortality._literal(name) }} as decrement,
        scale,
        sex,
        cast(day // 366 as integer) as time,
        {{ mortality._exact_sum('before * exits_' ~ loop.index ~ ' / lives', 18) }} as gain,
        arg_max(before * (1 - ended / lives), day) as survival,
        cast(arg_min(lives, day) as bigint) as lives
    from survived
    group by scale, sex, day // 366
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    years.decrement,
    years.scale,
    years.sex,
    years.time + case when years.scale = 'duration' then 1 else 0 end as time,
    years.lives,
    sum(years.gain) over (partition by years.decrement, years.scale, years.sex order by years.time) as incidence,
    years.survival
from years
