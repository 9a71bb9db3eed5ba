{%- set settings = mortality._settings() %}
{#- Records that give ages share one notional birth date, so their day of entry tells them apart. #}
{%- set mark = 'duration_date' if (settings.inputs.policies or {}).ages else 'birth_date' %}

with deaths as (
    select
        sex,
        last_day,
        {{ mark }} as mark,
        count(*) as deaths
    from {{ ref('int_mortality__periods') }}
    where ends_in_death and {{ 'true' if settings.factor_models else 'false' }}
    group by sex, last_day, {{ mark }}
)

-- Lives born exactly four years apart show how many deaths agree by chance, even where dates are rounded.
select
    cast(sum(deaths.deaths) as double) as deaths,
    cast(sum(deaths.deaths * (deaths.deaths - 1)) as double) as pairs,
    cast(sum(deaths.deaths * coalesce(apart.deaths, 0)) as double) as chance_pairs
from deaths
left join deaths as apart
    on
        deaths.sex = apart.sex
        and deaths.mark + 1461 = apart.mark
        and deaths.last_day + {{ 0 if mark == 'birth_date' else 1461 }} = apart.last_day
