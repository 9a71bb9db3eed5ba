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

shares as (
    {%- for scale, first in [('age', 0), ('duration', 1)] %}
    select
        '{{ scale }}' as scale,
        sex,
        time - {{ first }} as time,
        reported_share
    from {{ mortality._reported_shares(scale) }} as by_time
    {{ 'union all' if loop.first }}
    {%- endfor %}
),

-- With late reports, each known death stands for some that are still to come in.
with_unreported as (
    select
        at_risk.*,
        least(at_risk.exits_1 * (1 / coalesce(shares.reported_share, 1) - 1), at_risk.lives - at_risk.ended)
            as unreported
    from at_risk
    left join shares on at_risk.scale = shares.scale and at_risk.sex = shares.sex and at_risk.day // 366 = shares.time
),

completed as (
    select * replace (exits_1 + unreported as exits_1, ended + unreported as ended) from with_unreported
),

survived as (
    select
        *,
        coalesce(product(1 - ended / lives) over (
            partition by scale, sex order by day rows between unbounded preceding and 1 preceding
        ), 1) as before
    from completed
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
