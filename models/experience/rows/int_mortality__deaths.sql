{%- set settings = mortality._settings() %}
{%- set keys = mortality._period_keys(settings) %}

with deaths as (
    select *
    from {{ ref('int_mortality__periods') }}
    where ends_in_death
),

placed as (
    {{ mortality._placed_exits('deaths', settings) }}
)

select
    {%- for name, weight in mortality._weights(settings).items() %}
    sum({{ weight }} * cast(days_to_birthday as smallint)) as {{ name }}_days_after_death,
    sum({{ weight }}) as {{ name }}_deaths,
    {%- endfor %}
    {{ mortality._cell_keys(keys) }}
from placed
group by {{ (keys + ['entry_year']) | unique | join(', ') }}, age, calendar_year, duration
