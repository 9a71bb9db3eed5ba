{#- What each record rule means and how to mend it. No message quotes a record's own values. -#}
{% macro _rule_messages() %}
    {{ return({
        'unreadable_value': 'A value cannot be read. Correct it. It is in:',
        'missing_birth_date': 'The birth date is empty. Fill it in.',
        'missing_entry_date': 'The entry date is empty. Fill it in.',
        'exit_before_entry': 'The exit date lies before the entry date. Correct one of them.',
        'birth_after_entry': 'The birth date lies after the entry date. Correct one of them.',
        'payment_before_birth': 'The payment start date lies before the birth date. Correct one of them.',
        'implausible_age': 'The age is below quality.min_entry_age or above quality.max_age. Check the dates.',
        'unknown_sex': 'The sex is not recognised. Correct it, or list its code under sex_values.',
        'death_without_date': 'The death has no date. Fill it in, or give it in a claims file.',
        'duplicate': 'An earlier row is the same in every column that is read. That one counts.',
        'person_conflict': 'Rows of this person differ in birth date or sex. Correct them or the person number.',
        'entry_after_death': 'The contract starts after the death of this life. Check both dates.',
        'claim_not_counted': 'Claims with this decision do not count. To count them, change claim_decisions.count.',
        'claim_without_contract': 'No contract has this policy or person number. Check the number.',
        'ambiguous_claim': 'The claim fits several lives. Give the claims a person_id or a birth_date.',
        'contract_rejected': 'Every contract of this life is rejected. Mend those first.',
        'death_outside_cover': 'No contract of this life was in force on the date of death. Check the dates.',
        'missing_value': 'The age, year, duration, deaths or exposure is empty. Fill it in.',
        'negative_value': 'The deaths or the exposure are negative. Correct them.',
        'duration_before_first_year': 'The duration is below 1. If yours start at 0, set first_duration: 0.',
        'deaths_without_exposure': 'There are more deaths than the exposure allows. Check both.',
    }) }}
{% endmacro %}
