{#- A claim's decision as paid, pending or refused; `unknown` for a code that claim_decisions does not list. -#}
{% macro _claim_decision(decision_column) -%}
    {%- set codes = mortality._settings().claim_decisions or {} -%}
    case
        {%- for decision in ['paid', 'pending', 'refused'] %}
        when {% for code in codes[decision] or [] -%}
            lower(coalesce({{ decision_column }}, '')) = lower({{ mortality._literal(code | trim) }}) or {% endfor -%}
            false then '{{ decision }}'
        {%- endfor %}
        else 'unknown'
    end
{%- endmacro %}


{#- The decisions that the study leaves out. -#}
{% macro _uncounted_decisions() %}
    {%- set decisions = ['paid', 'pending', 'refused'] -%}
    {%- set counted = (mortality._settings().claim_decisions or {}).count or decisions -%}
    {{ return(decisions | reject('in', counted) | list) }}
{% endmacro %}


{#- Whether a claim is a death of the study. An unknown code counts; int_mortality__control_failures stops the build
    where that could be wrong. -#}
{% macro _claim_counts(decision_column) -%}
    {%- set uncounted = mortality._uncounted_decisions() -%}
    {%- if uncounted -%}
        ({{ mortality._claim_decision(decision_column) }} not in ('{{ uncounted | join("', '") }}'))
    {%- else -%}
        true
    {%- endif -%}
{%- endmacro %}
