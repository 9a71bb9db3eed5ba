{#- A sum that does not depend on the order of rows, and so not on the number of threads. -#}
{% macro _exact_sum(value, scale=12) -%}
    cast(sum(cast({{ value }} as decimal(38, {{ scale }}))) as double)
{%- endmacro %}


{#- The same for millions of rows, where the cast of a double to a wide decimal is slow. -#}
{% macro _quick_exact_sum(value) -%}
    (
        cast(sum(cast(floor({{ value }}) as hugeint)) as double)
        + cast(sum(cast(({{ value }}) - floor({{ value }}) as decimal(13, 12))) as double)
    )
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


{#- Actual over expected deaths, or a limit of it: `part` is ratio, lower or upper. It runs on PostgreSQL too.

    By amounts, one death stands for `variance / expected` of money, and the limits are those of a Poisson count of
    such deaths. By lives the variance is the expected deaths, so that this unit is 1. Every part is null where nothing
    is expected. -#}
{% macro _ratio(part, actual, expected, variance, z) -%}
    {%- set divisor = 'nullif(cast(' ~ expected ~ ' as double precision), 0)' -%}
    {%- set unit = 'nullif((' ~ variance ~ ') / ' ~ divisor ~ ', 0)' -%}
    {%- if part == 'ratio' -%}
    ({{ actual }}) / {{ divisor }}
    {%- else -%}
    case
        when ({{ actual }}) is not null
            then ({{ mortality._poisson_limit('(' ~ actual ~ ') / ' ~ unit, z, -1 if part == 'lower' else 1) }})
            * {{ unit }} / {{ divisor }}
    end
    {%- endif -%}
{%- endmacro %}
