{#- For each name in `actual_expected.tables`, the tables behind it: itself, or those of its set. Expected deaths that
    the input brings along have no table, and are left out. -#}
{% macro _comparisons(settings) %}
    {%- set given = (settings.inputs.experience or {}).expected or {} -%}
    {%- set found = {} -%}
    {%- for name in settings.actual_expected.tables if name not in given -%}
        {%- set table_set = (settings.table_sets or {}).get(name) -%}
        {%- set members = table_set.tables.values() | list + [table_set.otherwise] if table_set else [name] -%}
        {%- do found.update({name: members | select | list}) -%}
    {%- endfor -%}
    {{ return(found) }}
{% endmacro %}


{#- Texts as a list for `in`. It may be empty. -#}
{% macro _text_list(texts) -%}
    ({% for text in texts %}{{ mortality._literal(text) }}, {% endfor %}null)
{%- endmacro %}


{#- A cell's class in a table set, as `class_key` in study/table_sets.py spells it. -#}
{% macro _class_key(table_set) -%}
    lower(coalesce({{ mortality._segment('segments', table_set.by) }}, ''))
{%- endmacro %}
