{#- Estimates of how far a fault in the records could move a result. docs/methods/controls.md lists them. -#}

{#- The effect from which a finding matters. It equals MATERIAL in core/findings. -#}
{% macro _material() -%}
    0.005
{%- endmacro %}


{#- The share by which mortality rises with a year of age. It is rough, and serves only to estimate effects. -#}
{% macro _ageing() -%}
    0.1
{%- endmacro %}


{#- A weight in proportion to the deaths expected in some years of exposure at an age. It needs no table. -#}
{% macro _risk(years, age) -%}
    {{ years }} * exp({{ mortality._ageing() }} * (least(greatest({{ age }}, 0), 110) - 70))
{%- endmacro %}


{#- That weight for the days from `first_day` to `last_day`, taken at the age half way. The year is written as a
    double, because Spark would divide by a decimal to six places only. -#}
{% macro _risk_of_days(birth_date, first_day, last_day) -%}
    {%- set days = 'greatest(' ~ mortality._days_between(first_day, last_day) ~ ' + 1, 0)' -%}
    {{ mortality._risk(
        days ~ ' / 365.25e0', '(' ~ mortality._days_between(birth_date, first_day) ~ ' + ' ~ days ~ ' / 2) / 365.25e0'
    ) }}
{%- endmacro %}


{#- A number as a share of the study's `deaths`, `lives` or `risk`. A study without any counts as having one. -#}
{% macro _share_of(total, number) -%}
    ({{ number }}) / (select coalesce(nullif({{ total }}, 0), 1) from {{ ref('int_mortality__study_size') }})
{%- endmacro %}


{#- Whether results by amounts are given. Doubtful ones are withheld unless the study asks for them. -#}
{% macro _amounts_are_shown() -%}
    (
        {{ 'true' if mortality._settings().quality.doubtful_amounts == 'use' else 'false' }}
        or not exists (
            select 1 from {{ ref('int_mortality__amount_doubts') }} where effect >= {{ mortality._material() }}
        )
    )
{%- endmacro %}
