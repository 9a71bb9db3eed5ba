{#- A sum that does not depend on the order of rows, and so not on the number of threads. -#}
{% macro _exact_sum(value, scale=12) -%}
    cast(sum(cast({{ value }} as decimal(38, {{ scale }}))) as double)
{%- endmacro %}


{#- Byar's limits for a Poisson mean, within 1% of the exact upper limit even at no deaths. `side` is -1 or 1. -#}
{% macro _poisson_limit(deaths, z, side) -%}
    {%- set count = '(' ~ deaths ~ (' + 1)' if side > 0 else ')') -%}
    case
        when {{ count }} > 0
            then {{ count }} * power(greatest(1 - 1 / (9 * {{ count }}) + ({{ side * z }}) / (3 * sqrt({{ count }})), 0), 3)
        else 0
    end
{%- endmacro %}


{#- Wilson's limits for a proportion `q` among `lives`. `side` is -1 or 1. -#}
{% macro _wilson_limit(q, lives, z, side) -%}
    case
        when {{ q }} = {{ 1 if side > 0 else 0 }} then {{ q }}
        else (
            {{ lives }} * {{ q }} + {{ z * z / 2 }}
            + ({{ side * z }}) * sqrt({{ lives }} * {{ q }} * (1 - {{ q }}) + {{ z * z / 4 }})
        ) / ({{ lives }} + {{ z * z }})
    end
{%- endmacro %}
