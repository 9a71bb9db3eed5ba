{#- The days from `valuation_date` (ISO text) to `date`, with 31 in every month. At a month's end, later days of
    the month fall on its last, as birthdays and payment dates do. -#}
{% macro _days_from_valuation(valuation_date, date) -%}
    {%- set now = modules.datetime.date.fromisoformat(valuation_date) -%}
    {%- set last_day = now.day if (now + modules.datetime.timedelta(days=1)).day == 1 else 31 -%}
    cast(372 * year({{ date }}) + 31 * month({{ date }}) + least(day({{ date }}), {{ last_day }})
        - {{ 372 * now.year + 31 * now.month + now.day }} as integer)
{%- endmacro %}


{#- A contract's own term of this name, or else the valuation's. -#}
{% macro _contract_term(name, valuation, found, type) -%}
    {%- set default = 'null' if valuation[name] is none else valuation[name] -%}
    cast({{ 'coalesce(' ~ name ~ ', ' ~ default ~ ')' if name in found else default }} as {{ type }})
{%- endmacro %}


{% macro _is_valid_amount(amount) -%}
    coalesce({{ amount }} between 0 and 1e12, false)
{%- endmacro %}


{#- The columns in which the contracts of one profile agree. -#}
{% macro _portfolio_profile_keys(settings) %}
    {%- set found = settings.derived.columns.portfolio or [] -%}
    {%- set terms = [
        'payment_start_date', 'frequency', 'timing', 'term', 'guarantee', 'escalation', 'reversion'
    ] | select('in', found) | list -%}
    {%- set second_life = ['second_birth_date', 'second_sex'] if 'second_birth_date' in found else [] -%}
    {{ return(['birth_date', 'sex', 'has_amount', 'unreadable'] + terms + second_life) }}
{% endmacro %}


{#- The columns that make a cell of the portfolio, as `varying` and `fixed` for an input with these columns. -#}
{% macro _portfolio_cell_keys(settings) %}
    {%- set found = settings.derived.columns.portfolio or [] -%}
    {%- set keys = {'varying': ['rule', 'sex', 'birth_year', 'age_month'], 'fixed': []} -%}
    {%- if settings.valuations and settings.valuations | length > 1 -%}
        {%- do keys.varying.append('valuation') -%}
    {%- else -%}
        {%- do keys.fixed.append('valuation') -%}
    {%- endif -%}
    {%- for column, names in {
        'payment_start_date': ['start_month', 'select_age_days'],
        'frequency': ['frequency'],
        'timing': ['in_arrears'],
        'term': ['term'],
        'guarantee': ['guarantee'],
        'escalation': ['escalation'],
        'second_birth_date': ['reversion', 'second_sex', 'second_birth_year', 'second_age_month'],
    }.items() -%}
        {%- do keys['varying' if column in found else 'fixed'].extend(names) -%}
    {%- endfor -%}
    {{ return(keys) }}
{% endmacro %}


{#- Why a contract has no value, and how to mend it. -#}
{% macro _portfolio_messages() %}
    {{ return({
        'unreadable_value': 'A value cannot be read. Correct it. It is in:',
        'missing_birth_date': 'The birth date is empty. Fill it in.',
        'unknown_sex': 'The sex is not recognised. Correct it, or list its code under sex_values.',
        'invalid_amount': 'The amount is empty, negative or above 1e12. Correct it.',
        'implausible_age': 'The life is not born on the valuation date, or is older than 130. Check the birth date.',
        'missing_start_date': 'The payment start date is empty. Fill it in.',
        'implausible_start_date': 'Payment starts before birth or after age 130. Check the dates.',
        'invalid_frequency': 'The frequency is not 1, 2, 3, 4, 6 or 12 payments a year. Correct it.',
        'invalid_timing': 'The timing is neither advance nor arrears. Correct it.',
        'invalid_term': 'The term is not above 0 and up to 150 years. Leave it empty for an annuity for life.',
        'invalid_guarantee': 'The guarantee is negative, or longer than the term or 150 years. Give it in years.',
        'invalid_escalation': 'The escalation is not between -0.5 and 0.5. Give it as a fraction: 0.02 for 2%.',
        'invalid_reversion': 'The reversion is not between 0 and 1. Give it as a fraction: 0.6 for 60%.',
        'term_without_start_date': 'A term or guarantee runs from the start of payment. Add payment_start_date.',
        'term_ended': 'The term ended before the valuation date. Correct it, or remove the contract.',
        'invalid_second_life': 'A reversion needs a living second life. Check second_birth_date and second_sex.',
        'missing_reversion': 'There is a second life but no reversion. Give its share, or 0 if it gets nothing.',
    }) }}
{% endmacro %}


{#- The condition that two relations agree in these columns, where nulls agree too. -#}
{% macro _portfolio_join(left, right, keys) -%}
    {%- for key in keys -%}
        {{ ' and ' if not loop.first }}{{ left }}.{{ key }} is not distinct from {{ right }}.{{ key }}
    {%- endfor -%}
{%- endmacro %}
