{#- Users' text as a SQL string. Spark reads backslashes in one, and fills in ${...}. -#}
{% macro _literal(text) -%}
    {%- if text is none -%}
        cast(null as string)
    {%- elif target.type == 'spark' -%}
        '{{ text | replace('\\', '\\\\') | replace("'", "\\'") | replace('$', '\\u0024') }}'
    {%- else -%}
        '{{ text | replace("'", "''") }}'
    {%- endif -%}
{%- endmacro %}


{#- Users' text as a SQL name. -#}
{% macro _identifier(text) -%}
    "{{ text | replace('"', '""') }}"
{%- endmacro %}


{#- One segment column's value out of the JSON in `segments`. -#}
{% macro _segment(segments, name) -%}
    {%- if target.type == 'spark' -%}
        from_json({{ segments }}, 'map<string, string>')[{{ mortality._literal(name) }}]
    {%- else -%}
        json_extract_string({{ segments }}, {{ mortality._literal('/' ~ name | replace('~', '~0') | replace('/', '~1')) }})
    {%- endif -%}
{%- endmacro %}


{#- The JSON in `segments`, cut down to these names. -#}
{% macro _some_segments(segments, names) -%}
    {%- if names -%}
        json_object({% for name in names %}
            {{ mortality._literal(name) }}, {{ mortality._segment(segments, name) }}{{ ',' if not loop.last }}
        {%- endfor %})
    {%- else -%}
        null
    {%- endif -%}
{%- endmacro %}


{#- A further column for each of these segments, to follow a select list. -#}
{% macro _segment_columns(names) -%}
    {%- for name in names %}, {{ mortality._segment('segments', name) }} as {{ mortality._identifier(name) }}{% endfor -%}
{%- endmacro %}
