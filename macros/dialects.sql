{#- The few places where DuckDB and Spark differ. -#}

{% macro _days_between(earlier, later) -%}
    {%- if target.type == 'spark' -%}
        datediff({{ later }}, {{ earlier }})
    {%- else -%}
        ({{ later }} - {{ earlier }})
    {%- endif -%}
{%- endmacro %}


{#- A relation with one row for each of the whole numbers from `first` to `last`, in the column `number`. -#}
{% macro _series(first, last) -%}
    {%- if target.type == 'spark' -%}
        (select cast(id as integer) as number from range({{ first }}, {{ last }} + 1))
    {%- else -%}
        (select cast(range as integer) as number from range({{ first }}, {{ last }} + 1))
    {%- endif -%}
{%- endmacro %}


{#- A hash of 64 bits. Spark's `hash` has 32, which collide too often in a large book. -#}
{% macro _hash(value) -%}
    {{ 'xxhash64' if target.type == 'spark' else 'hash' }}({{ value }})
{%- endmacro %}


{#- The values that stand more than once in a column. On DuckDB a sort takes half the time of a count, and spills better. -#}
{% macro _repeated(relation, column) -%}
    {%- if target.type == 'spark' -%}
        select {{ column }} from {{ relation }} group by {{ column }} having count(*) > 1
    {%- else -%}
        select {{ column }} from {{ relation }} qualify {{ column }} = lag({{ column }}) over (order by {{ column }})
    {%- endif -%}
{%- endmacro %}
