{#- The days from `valuation_date` (ISO text) to `date`, with 31 in every month. At a month's end, later days of
    the month fall on its last, as birthdays and payment dates do. -#}
{% macro _days_from_valuation(valuation_date, date) -%}
    {%- set now = modules.datetime.date.fromisoformat(valuation_date) -%}
    {%- set last_day = now.day if (now + modules.datetime.timedelta(days=1)).day == 1 else 31 -%}
    cast(372 * year({{ date }}) + 31 * month({{ date }}) + least(day({{ date }}), {{ last_day }})
        - {{ 372 * now.year + 31 * now.month + now.day }} as integer)
{%- endmacro %}


{#- The payments a year that the unit of the book's amounts implies. More than monthly payments count as monthly. -#}
{% macro _frequency_of_amounts(settings) %}
    {{ return([(settings.derived.amount_frequency or {}).get('portfolio') or 1, 12] | min) }}
{% endmacro %}


{#- The dates on which an input is valued, in order. -#}
{% macro _valuation_dates(settings, input) %}
    {%- set section, key = ('credit_life', 'valuation_date') if input == 'loans' else ('valuations', 'date') -%}
    {%- set entries = (settings.get(section) or {}).values() -%}
    {%- if input != 'loans' -%}
        {%- set entries = entries | selectattr('portfolio', 'eq', 'earlier' if input.startswith('earlier_') else 'current') -%}
    {%- endif -%}
    {{ return(entries | map(attribute=key) | select | unique | sort) }}
{% endmacro %}


{#- A contract's own term of this name, or else the valuation's. -#}
{% macro _contract_term(name, valuation, found, type) -%}
    {%- set default = 'null' if valuation[name] is none else valuation[name] -%}
    cast({{ 'coalesce(' ~ name ~ ', ' ~ default ~ ')' if name in found else default }} as {{ type }})
{%- endmacro %}


{% macro _is_valid_amount(amount) -%}
    coalesce({{ amount }} between 0 and 1e12, false)
{%- endmacro %}


{#- Why a contract has no value, and how to mend it. -#}
{% macro _portfolio_messages() %}
    {{ return({
        'died': 'The annuitant died by the valuation date, and no guarantee or second life is left.',
        'exited': 'The contract ended by the valuation date.',
        'unreadable_value': 'A value cannot be read. Correct it. It is in:',
        'missing_birth_date': 'The birth date is empty. Fill it in.',
        'unknown_sex': 'The sex is not recognised. Correct it, or list its code under sex_values.',
        'invalid_amount': 'The amount is empty, negative or above 1e12. Correct it.',
        'implausible_age': 'The life is not born on the valuation date, or is older than 130. Check the birth date.',
        'missing_start_date': "The payment start date is empty. Fill it in, or set the valuation's start_age.",
        'implausible_start_date': 'Payment starts before birth or after age 130. Check the dates.',
        'invalid_frequency': 'The frequency is not 1, 2, 3, 4, 6 or 12 payments a year. Correct it.',
        'invalid_timing': 'The timing is neither advance nor arrears. Correct it.',
        'invalid_term': 'The term is not above 0 and up to 150 years. Leave it empty for an annuity for life.',
        'invalid_guarantee': 'The guarantee is negative, or longer than the term or 150 years. Give it in years.',
        'invalid_escalation': 'The escalation is not between -0.5 and 0.5. Give it as a fraction: 0.02 for 2%.',
        'unknown_increases': 'The rule of increases is not in the study. Add it under `increases`, or write none.',
        'unknown_revaluation': 'The rule of revaluation is not in the study. Add it under `increases`, or write none.',
        'invalid_rating_multiplier': 'The rating is not above 0 and up to 20. Give 1.5 for 150% and leave a standard life empty, or set units.rating_multiplier to percent.',
        'invalid_age_rating': 'The age rating is not between -40 and 40. Give the years to add to the age, and not the rated age.',
        'invalid_reversion': 'The reversion is not between 0 and 1. Give it as a fraction: 0.6 for 60%.',
        'term_without_start_date': 'A term or guarantee runs from the start of payment. Add payment_start_date.',
        'term_ended': 'The term ended by the valuation date.',
        'invalid_second_life': "A reversion needs a living second life. Give a second_birth_date before the valuation date and a known second_sex, or assume a spouse under the valuation's second_life, or give a reversion of 0.",
        'missing_reversion': "There is a second life but no reversion. Give its share in the column reversion or as the valuation's reversion, or 0 in that column if it gets nothing.",
    }) }}
{% endmacro %}


{#- The condition that two relations agree in these columns, where nulls agree too. -#}
{% macro _portfolio_join(left, right, keys) -%}
    {%- for key in keys -%}
        {{ ' and ' if not loop.first }}{{ left }}.{{ key }} is not distinct from {{ right }}.{{ key }}
    {%- endfor -%}
{%- endmacro %}


{#- The day of death that a row of a book shows, or null. A death without a date counts as long past. -#}
{% macro _died_on(found) -%}
    {%- set by_status = "case when status then coalesce(" ~ ('exit_date, ' if 'exit_date' in found else '') ~ "date '1700-01-01') end" -%}
    coalesce(
        {{- 'death_date, ' if 'death_date' in found }}{{ by_status ~ ', ' if 'status' in found }}cast(null as date))
{%- endmacro %}


{#- The day of an exit, or null. Where every row has one, the last is the day of the extract, and ends nothing. -#}
{% macro _exited_on(found, partition='') -%}
    case
        {%- if 'has_left' in found %}
        when has_left then coalesce({{ 'exit_date, ' if 'exit_date' in found }}date '1700-01-01')
        {%- endif %}
        {%- if 'exit_date' in found %}
        {%- set book = 'over (' ~ partition ~ ')' %}
        when count(exit_date) {{ book }} < count(*) {{ book }} or exit_date < max(exit_date) {{ book }} then exit_date
        {%- endif %}
        when false then cast(null as date)
    end
{%- endmacro %}


{#- One row of counts and amounts for `_end_findings`: what the rows of `book` say of deaths and exits. -#}
{% macro _end_counts(book, found) -%}
    {%- set has_ended = 'coalesce(status, false) or coalesce(has_left, false)' -%}
    select
        {%- for name, rows in {
            'in_force': 'not (' ~ has_ended ~ ') and death_date is null',
            'undated': '(' ~ has_ended ~ ') and death_date is null and exit_date is null',
            'disputed': 'not (status or has_left) and death_date is not null' if 'status' in found else 'false',
            'on_extract_date': 'not (' ~ has_ended ~ ') and death_date is null and exit_date = last_exit',
        }.items() %}
        count(case when {{ rows }} then 1 end) as {{ name }},
        cast(sum(case when {{ rows }} then amount end) as double) as {{ name }}_amount,
        {%- endfor %}
        max(coalesce(death_date, case when {{ has_ended }} then exit_date end)) as last_end,
        max(last_exit) as extract_date
    from (select * from {{ book }}) as all_rows
    cross join (
        select case when count(exit_date) = count(*) then max(exit_date) end as last_exit from {{ book }}
    ) as exits
{%- endmacro %}


{#- Some rows of `_end_counts` as a share of those in force: by amounts, or by number where they show no amounts. -#}
{% macro _share_of_book(rows) -%}
    coalesce(nullif({{ rows }}_amount, 0) / nullif(in_force_amount, 0), {{ rows }} / nullif(in_force, 0))
{%- endmacro %}


{% macro _end_findings(input, counts, settings=none) -%}
    {%- set settings = settings or mortality._settings() -%}
    {%- set columns = (settings.inputs.get(input) or {}).get('columns', {}) -%}
    {%- set names = {} -%}
    {%- for key in ['status', 'exit_date'] -%}
        {%- do names.update({key: mortality._literal(columns.get(key) or key)}) -%}
    {%- endfor -%}
    {%- set dates = mortality._valuation_dates(settings, input) -%}
    {%- set first_date = "date '" ~ dates[0] ~ "'" if dates else 'cast(null as date)' -%}
    {%- set last_date = "date '" ~ dates[-1] ~ "'" if dates else 'cast(null as date)' -%}
    {#- An undated end may follow the valuation date only if the book is known to describe a later day. -#}
    {%- set is_later = 'coalesce(greatest(last_end, extract_date, ' ~ last_date ~ ') > ' ~ first_date ~ ', false)' -%}
    select
        'inputs.{{ input }}' as subject,
        case when {{ is_later }} then 'undated_ends_in_book' else 'ends_taken_as_past' end as code,
        format(
            '{:,} rows with amounts of {:,.0f} have ended by "{}" but have no date, and count as ended at every '
            || 'valuation date. If some ended later, give their dates in inputs.{{ input }}.columns.exit_date.',
            undated, coalesce(undated_amount, 0), {{ names.status }}
        ) as message,
        undated as records,
        undated_amount as money,
        case when {{ is_later }} then {{ mortality._share_of_book('undated') }} end as effect
    from {{ counts }}
    where undated > 0
    union all
    select
        'inputs.{{ input }}' as subject,
        'book_status_disagrees' as code,
        format(
            '{:,} rows with amounts of {:,.0f} have a date of death, but are in force by "{}". They count as dead '
            || 'from that date. Mend the rows, or list their code under inputs.{{ input }}.death_values.',
            disputed, coalesce(disputed_amount, 0), {{ names.status }}
        ) as message,
        disputed as records,
        disputed_amount as money,
        {{ mortality._share_of_book('disputed') }} as effect
    from {{ counts }}
    where disputed > 0
    union all
    select
        'inputs.{{ input }}' as subject,
        case when is_stale then 'book_ends_before_valuation' else 'exit_on_extract_date' end as code,
        format(
            'every row has a date in "{}", so the last, {}, is taken as the day of the extract, and the {:,} rows that '
            || 'end on it alive are valued as in force.',
            {{ names.exit_date }}, extract_date, on_extract_date
        ) || case when is_stale then format(
            ' But the valuation is on {}. If they have left, mark them in inputs.{{ input }}.columns.status. '
            || 'Otherwise value an extract of that day, because this one lacks the deaths since.', {{ last_date }}
        ) else '' end as message,
        on_extract_date as records,
        on_extract_date_amount as money,
        null as effect
    -- A month's deaths are too few to matter, and an extract is seldom drawn on the very day.
    from (select *, extract_date + 31 < {{ last_date }} as is_stale from {{ counts }}) as dated
    where on_extract_date > 0 and extract_date <= {{ last_date }}
{%- endmacro %}


{#- The inputs of the portfolio that the study has, by the name of their book. -#}
{% macro _portfolio_inputs(settings, kind='portfolio') %}
    {{ return({'current': kind, 'earlier': 'earlier_' ~ kind} if settings.inputs['earlier_' ~ kind] else {'current': kind}) }}
{% endmacro %}


{#- A row of counts for each book, for `_portfolio_findings`. -#}
{% macro _portfolio_counts(settings, members) -%}
    {%- set is_untyped = "member_type not in ('pensioner', 'deferred', 'dependant')" -%}
    {%- for book, input in mortality._portfolio_inputs(settings).items() %}
    {%- set found = settings.derived.columns[input] or [] %}
    {%- set rows = '(select * from ' ~ members ~ " where book = '" ~ book ~ "')" %}
    {{ 'union all' if not loop.first }}
    select '{{ book }}' as book, totals.*, repeats.*, ends.*
    from (
        select
            count(*) as contracts,
            count(*) - count(frequency) as without_frequency,
            count(case when {{ is_untyped }} then 1 end) as untyped,
            cast(sum(case when {{ is_untyped }} then amount end) as double) as untyped_amount
        from {{ rows }}
    ) as totals
    cross join ({{ mortality._repeat_counts(settings, input, rows) }}) as repeats
    cross join ({{ mortality._end_counts(rows, found) }}) as ends
    {%- endfor %}
{%- endmacro %}


{#- The rows of an input that repeat the policy number of another. -#}
{% macro _repeat_counts(settings, input, rows) -%}
    {%- set found = settings.derived.columns[input] or [] %}
    {%- set first_date = mortality._valuation_dates(settings, input) | first | default('1700-01-01') %}
    select cast(coalesce(sum(extra_rows), 0) as bigint) as repeats, cast(sum(extra_amount) as double) as repeats_amount
    from (
        select count(*) - 1 as extra_rows, sum(amount) - min(amount) as extra_amount
        from {{ rows }}
        -- A widow's row may carry the number of her late husband's, so those who have died are no repeats.
        where policy_id is not null and coalesce({{ mortality._died_on(found) }} > date '{{ first_date }}', true)
        group by policy_id{% for key in ['tranche', 'increases', 'revaluation'] if key in found %}, {{ key }}{% endfor %}
        having count(*) > 1
    ) as repeated
{%- endmacro %}


{% macro _portfolio_findings(settings, counts, kind='portfolio') -%}
    {%- set frequency = mortality._frequency_of_amounts(settings) -%}
    {%- for book, input in mortality._portfolio_inputs(settings, kind).items() %}
    {%- set own = '(select * from ' ~ counts ~ " where book = '" ~ book ~ "')" %}
    {{ 'union all by name' if not loop.first }}
    select
        'inputs.{{ input }}' as subject,
        'repeated_policy_ids' as code,
        format(
            '{:,} rows repeat the policy_id of another. Each row is valued: remove any that is there twice.',
            repeats
        ) as message,
        repeats as records,
        repeats_amount as money,
        {{ mortality._share_of_book('repeats') }} as effect
    from {{ own }}
    where repeats > 0
    {%- for name, valuation in (settings.valuations or {}).items()
        if kind == 'portfolio' and frequency > 1 and not valuation.frequency and valuation.portfolio == book %}
    union all by name
    select
        'valuations.' || {{ mortality._literal(name) }} as subject,
        'paid_as_amounts_say' as code,
        format(
            '{:,} contracts give no frequency, and are paid {{ frequency }} times a year, by the unit of their amounts. '
            || 'Set `frequency` if they are paid otherwise.',
            without_frequency
        ) as message,
        without_frequency as records
    from {{ own }}
    where without_frequency > 0
    {%- endfor %}
    {%- if kind == 'portfolio' and ((settings.valuations or {}).values() | selectattr('second_life') | list
        or (settings.valuations or {}).values() | selectattr('start_age') | list) %}
    union all by name
    select
        'inputs.{{ input }}' as subject,
        'unknown_member_types' as code,
        format(
            '{:,} rows with amounts of {:,.0f} have a member_type that is not known. They count as members, for whom a '
            || 'spouse or a start age is assumed. List your codes under inputs.{{ input }}.member_types.',
            untyped, coalesce(untyped_amount, 0)
        ) as message,
        untyped as records,
        untyped_amount as money,
        {{ mortality._share_of_book('untyped') }} as effect
    from {{ own }}
    where untyped > 0
    {%- endif %}
    union all by name
    ({{ mortality._end_findings(input, own, settings) }})
    {%- endfor %}
{%- endmacro %}
