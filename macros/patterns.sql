{#- The age last birthday on a day, in years of 365.25 days. The extra day keeps a birthday itself in the new age. -#}
{% macro _rough_age(day) -%}
    cast(floor(({{ mortality._days_between('birth_date', day) }} + 1) / 365.25) as integer)
{%- endmacro %}
