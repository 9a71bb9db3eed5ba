{#- A day of age is 366 * age + the days since the birthday in a leap year's calendar, so that a death falls at
    the same age here as in the exposure. -#}
{%- set weights = mortality._weights(mortality._settings()) %}

with periods as (
    select * from {{ ref('int_mortality__periods') }}
),

events as (
    {%- for day in ['first_day', 'last_day'] %}
    select
        sex,
        amount,
        {{ 1 if loop.first else 0 }} as enters,
        {{ '0' if loop.first else 'case when ends_in_death then 1 else 0 end' }} as dies,
        366 * (year({{ day }}) - year(birth_date))
        + {{ mortality._leap_day(day) }} - {{ mortality._leap_day('birth_date') }}
        + case
            when
                dayofyear({{ day }}) = 59 and month(birth_date) = 2 and day(birth_date) = 29
                and not {{ mortality._is_leap('year(' ~ day ~ ')') }}
                then 1
            -- A period that ends on 28 February of a common year lasts through the place of the 29th.
            when
                {{ 'false' if loop.first else 'not ends_in_death' }} and dayofyear({{ day }}) = 59
                and not {{ mortality._is_leap('year(' ~ day ~ ')') }}
                then 1
            else 0
        end as day_of_age
    from periods
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    sex,
    {%- for name, weight in weights.items() if name != 'square' %}
    sum(enters * {{ weight }}) as {{ name }}_entries,
    sum((1 - enters) * {{ weight }}) as {{ name }}_exits,
    sum(dies * {{ weight }}) as {{ name }}_deaths,
    {%- endfor %}
    day_of_age
from events
group by sex, day_of_age
