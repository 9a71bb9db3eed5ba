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


{#- The dates on which a book is valued, in order. `input` is portfolio or loans. -#}
{% macro _valuation_dates(settings, input) %}
    {%- set section, key = ('valuations', 'date') if input == 'portfolio' else ('credit_life', 'valuation_date') -%}
    {{ return((settings.get(section) or {}).values() | map(attribute=key) | select | unique | sort) }}
{% endmacro %}


{#- A contract's own term of this name, or else the valuation's. -#}
{% macro _contract_term(name, valuation, found, type) -%}
    {%- set default = 'null' if valuation[name] is none else valuation[name] -%}
    cast({{ 'coalesce(' ~ name ~ ', ' ~ default ~ ')' if name in found else default }} as {{ type }})
{%- endmacro %}


{% macro _is_valid_amount(amount) -%}
    coalesce({{ amount }} between 0 and 1e12, false)
{%- endmacro %}


{#- The columns of a cell that hold its levels of the factor models' factors, as name: expression on a profile. -#}
{% macro _portfolio_levels(settings) %}
    {%- set factors = (settings.factor_models or {}).values() | sum('factors', []) -%}
    {%- set levels = {'amount_band': 'amount_band'} if 'amount_band' in factors else {} -%}
    {%- for name in (settings.inputs.portfolio or {}).segments or [] -%}
        {%- if name in factors -%}
            {%- do levels.update({'level_' ~ loop.index0: mortality._segment('segments', name)}) -%}
        {%- endif -%}
    {%- endfor -%}
    {{ return(levels) }}
{% endmacro %}


{#- The columns that a contract's profile needs beside those of the input, to follow a select list. -#}
{% macro _profile_columns(settings) -%}
    {{ mortality._is_valid_amount('amount') }} as has_amount
    {%- if 'amount_band' in mortality._portfolio_levels(settings) %},
    {{ mortality._amount_band('amount', settings.exposure.amount_bands) }} as amount_band
    {%- endif %}
{%- endmacro %}


{#- The columns in which the contracts of one profile agree. -#}
{% macro _portfolio_profile_keys(settings) %}
    {%- set found = settings.derived.columns.portfolio or [] -%}
    {%- set terms = [
        'payment_start_date', 'frequency', 'timing', 'term', 'guarantee', 'escalation', 'reversion',
        'status', 'has_left', 'exit_date', 'death_date', 'second_death_date',
    ] | select('in', found) | list -%}
    {%- set second_life = ['second_birth_date', 'second_sex'] if 'second_birth_date' in found else [] -%}
    {%- set levels = mortality._portfolio_levels(settings) | list -%}
    {%- set rated = levels | select('eq', 'amount_band') | list + (['segments'] if levels | reject('eq', 'amount_band') | list else []) -%}
    {{ return(['birth_date', 'sex', 'has_amount', 'unreadable'] + terms + second_life + rated) }}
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
    {%- do keys['varying' if 'status' in found or 'death_date' in found else 'fixed'].append('is_deceased') -%}
    {%- for column, names in {
        'payment_start_date': ['start_month', 'select_age_days'],
        'frequency': ['frequency'],
        'timing': ['in_arrears'],
        'term': ['term'],
        'guarantee': ['guarantee'],
        'escalation': ['escalation'],
        'second_birth_date': ['reversion', 'second_sex', 'second_birth_year', 'second_age_month'],
    }.items() -%}
        {#- A death in deferment ends a guarantee that the valuation gives to all. -#}
        {%- set varies = column in found or (column == 'guarantee' and 'is_deceased' in keys.varying) -%}
        {%- do keys['varying' if varies else 'fixed'].extend(names) -%}
    {%- endfor -%}
    {%- do keys.varying.extend(mortality._portfolio_levels(settings)) -%}
    {{ return(keys) }}
{% endmacro %}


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
        'missing_start_date': 'The payment start date is empty. Fill it in.',
        'implausible_start_date': 'Payment starts before birth or after age 130. Check the dates.',
        'invalid_frequency': 'The frequency is not 1, 2, 3, 4, 6 or 12 payments a year. Correct it.',
        'invalid_timing': 'The timing is neither advance nor arrears. Correct it.',
        'invalid_term': 'The term is not above 0 and up to 150 years. Leave it empty for an annuity for life.',
        'invalid_guarantee': 'The guarantee is negative, or longer than the term or 150 years. Give it in years.',
        'invalid_escalation': 'The escalation is not between -0.5 and 0.5. Give it as a fraction: 0.02 for 2%.',
        'invalid_reversion': 'The reversion is not between 0 and 1. Give it as a fraction: 0.6 for 60%.',
        'term_without_start_date': 'A term or guarantee runs from the start of payment. Add payment_start_date.',
        'term_ended': 'The term ended by the valuation date.',
        'invalid_second_life': 'A reversion needs a second life. Give second_birth_date and second_sex, or a reversion of 0.',
        'missing_reversion': 'There is a second life but no reversion. Give its share, or 0 if it gets nothing.',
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
{% macro _exited_on(found) -%}
    case
        {%- if 'has_left' in found %}
        when has_left then coalesce({{ 'exit_date, ' if 'exit_date' in found }}date '1700-01-01')
        {%- endif %}
        {%- if 'exit_date' in found %}
        when count(exit_date) over () < count(*) over () or exit_date < max(exit_date) over () then exit_date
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
    from (select * from {{ book }}) as book
    cross join (
        select case when count(exit_date) = count(*) then max(exit_date) end as last_exit from {{ book }}
    ) as exits
{%- endmacro %}


{#- Some rows of `_end_counts` as a share of those in force: by amounts, or by number where they show no amounts. -#}
{% macro _share_of_book(rows) -%}
    coalesce(nullif({{ rows }}_amount, 0) / nullif(in_force_amount, 0), {{ rows }} / nullif(in_force, 0))
{%- endmacro %}


{% macro _end_findings(input, counts) -%}
    {%- set settings = mortality._settings() -%}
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
