{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set compared = mortality._text_list(mortality._comparisons(settings).values() | sum(start=[])) %}

-- It stands apart so that a change to any other table stops here.
with rates as (
    select * from {{ ref('int_mortality__candidate_rates') }}
    where
        table_name in {{ compared }}
        and coalesce(calendar_year between {{ window.first_year - 1 }} and {{ window.last_year }}, true)
)

select
    tables.table_name,
    tables.select_years,
    tables.has_deferment,
    tables.is_generational,
    tables.sexes,
    rates.sex,
    rates.age,
    rates.calendar_year,
    rates.duration,
    rates.qx,
    coalesce(json_extract_string(tables.traits, '$.decrement'), 'death') as decrement,
    coalesce(json_extract_string(tables.traits, '$.scale') = 'duration', false) as by_duration,
    coalesce(json_extract_string(tables.traits, '$.age_basis'), 'exact') as age_basis
from {{ ref('int_mortality__table_shapes') }} as tables
left join rates on tables.table_name = rates.table_name
where tables.table_name in {{ compared }}
