{#- Select one result of a Python model's bundle (see stages/database.py), with the columns and types that
    this model's YAML lists. With `versions`, the column `version` is that of the row's `table_name` in this
    build. `columns` (name: type) stands in for the YAML where the result feeds a larger query. -#}
{% macro _unpack(bundle, result, versions=none, columns=none) -%}
    {%- if columns is none -%}
        {%- set columns = {} -%}
        {%- for column in (model.columns.values() if execute else []) -%}
            {%- do columns.update({column.name: column.data_type}) -%}
        {%- endfor -%}
    {%- endif -%}
    {%- set filled = mortality._has_rows(bundle, result) -%}
    {#- A valuation of the portfolio takes the version in force on its own date. -#}
    {%- set is_dated = versions and model.fqn[1:3] == ['valuation', 'portfolio'] -%}
    {%- set versions = mortality._valued_versions() if is_dated else versions -%}
    select
    {%- for name, type in (columns or {'nothing': 'string'}).items() %}
        {%- set owner = 'versions' if versions and name == 'version' else 'bundle."' ~ result ~ '"' %}
        cast({{ owner ~ '."' ~ name ~ '"' if filled else 'null' }} as {{ type }}) as "{{ name }}"{{ ',' if not loop.last }}
    {%- endfor %}
    {%- if filled %}
    from (select unnest("{{ result }}") as "{{ result }}" from {{ bundle.render() }}) as bundle
    {%- if versions %}
    left join {{ versions }} as versions on bundle."{{ result }}".table_name = versions.table_name
        {%- if is_dated %} and bundle."{{ result }}".valuation = versions.valuation{% endif %}
    {%- endif %}
    {%- else %}
    from {{ bundle.render() }} as bundle
    where false
    {%- endif %}
{%- endmacro %}


{#- A result without rows has no fields, so its column is no list of structs. An unused stage has no results. -#}
{% macro _has_rows(bundle, result) %}
    {%- if not execute or load_relation(bundle) is none -%}
        {{ return(false) }}
    {%- endif -%}
    {%- for row in run_query('describe ' ~ bundle.render()).rows if row[0] == result -%}
        {{ return(row[1].startswith('STRUCT')) }}
    {%- endfor -%}
    {{ return(false) }}
{% endmacro %}


{% macro _unpack_warnings(bundle) -%}
    {{ mortality._unpack(bundle, 'warnings', columns={
        'subject': 'string', 'code': 'string', 'message': 'string',
        'deaths': 'double', 'records': 'double', 'money': 'double', 'effect': 'double',
    }) }}
{%- endmacro %}
