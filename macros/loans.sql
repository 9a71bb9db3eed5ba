{#- The same day `months` later, or the last day of a shorter month. -#}
{% macro _add_months(date, months) -%}
    cast({{ date }} + to_months(cast({{ months }} as integer)) as date)
{%- endmacro %}


{#- The whole months from `since` to `until`, by the days of _add_months. -#}
{% macro _whole_months(since, until) -%}
    (12 * (year({{ until }}) - year({{ since }})) + month({{ until }}) - month({{ since }})
        - case when day({{ until }}) < least(day({{ since }}), day(last_day({{ until }}))) then 1 else 0 end)
{%- endmacro %}


{#- The share of a loan outstanding with `left` level instalments to go, as in engine/assurances.py. -#}
{% macro _loan_balance(left, term, force, balloon) -%}
    ({{ balloon }} + (1 - {{ balloon }}) * case
        when {{ force }} < 1e-9 then {{ left }} / {{ term }}
        else (1 - exp(-{{ force }} * {{ left }})) / (1 - exp(-{{ force }} * {{ term }}))
    end)
{%- endmacro %}


{#- Why a loan has no value, and how to mend it. -#}
{% macro _loan_message(rule) -%}
    case {{ rule }}
    {%- for name, message in {
        'unreadable_value': 'A value cannot be read. Correct it. It is in:',
        'duplicate': 'An earlier row is the same in every column that is read. That one counts.',
        'unknown_sex': 'The sex is not recognised. Correct it, or list its code under sex_values.',
        'missing_date': 'The birth date or the start date is empty. Fill it in.',
        'implausible_age': 'The age at the start is below 0 or above 130. Check the dates.',
        'invalid_amount': 'The amount is empty, not positive or above 1e12. Correct it.',
        'invalid_term': 'The term is empty or not within 1 to 600 months. Correct it.',
        'invalid_loan_rate': 'The loan rate is empty, negative, or 0.5 or more. Give it as a fraction, as in 0.06.',
        'invalid_balloon': 'The balloon is negative, above the amount, or given beside a schedule. Correct it.',
        'invalid_premium': 'The premium is empty, negative or above 1e12. Correct it.',
        'unknown_schedule': 'No schedule has this name and term. Add it to inputs.loans.schedules.',
        'not_started': 'The loan starts after the valuation date.',
        'expired': 'The loan ended by the valuation date.',
        'exited': 'The cover ended early, by the valuation date.',
        'died': 'The borrower died by the valuation date.',
        'past_age_of_cover': 'The borrower has reached the age at which cover ends.',
        'sex_not_in_table': 'The table has no rates for this sex. Give the sex, or use a unisex table.',
        'outside_table': 'The table lacks an age or a year within the term. Extend the table.',
        'beyond_last_age': 'By the table nobody lives to this age. Check the dates, or close the table later.',
    }.items() %}
        when '{{ name }}' then '{{ message }}'
    {%- endfor %}
    end
{%- endmacro %}


{#- The rules of loans that are rightly without a value. -#}
{% macro _ended_loans() -%}
    ('expired', 'not_started', 'exited', 'died', 'past_age_of_cover')
{%- endmacro %}
