{#- The hook that follows every model and seed. -#}
{% macro _stamp() %}
    {{ return('') }}
{% endmacro %}
