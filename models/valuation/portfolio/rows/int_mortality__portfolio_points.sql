{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set found = settings.derived.columns.portfolio or [] %}
{#- Without a valuation the model keeps its columns, and has no rows. #}
{%- set valuations = settings.valuations or {'': {
    'date': '2000-01-01', 'frequency': 1, 'timing': 'advance', 'term': none, 'guarantee': 0, 'escalation': 0,
    'reversion': 0,
} } %}
{%- set levels = mortality._portfolio_levels(settings) %}
{%- set oldest = 372 * 131 - 1 %}

with profiles as (
    select
        *,
        {{ mortality._died_on(found) }} as died_on,
        {{ mortality._exited_on(found) }} as exited_on
    from {{ ref('int_mortality__portfolio_profiles') }}
),

-- Ages and starts are in days from the valuation date, at 31 a month and 372 a year.
dated as (
    {%- for name, given in valuations.items() %}
    {%- set valuation = dict(given, frequency=given.frequency or mortality._frequency_of_amounts(settings)) %}
    select
        {{ mortality._literal(name) }} as valuation,
        profile,
        contracts,
        has_amount,
        unreadable,
        sex,
        amount,
        squares,
        largest,
        {%- for column, level in levels.items() %}
        {{ level ~ (' as ' ~ column if level != column else '') }},
        {%- endfor %}
        coalesce(died_on <= date '{{ valuation.date }}', false) as is_deceased,
        -- An exit that is the death itself, or the closing of the file after it, does not end a reversion.
        exited_on <= date '{{ valuation.date }}' and coalesce(exited_on < died_on, true) as has_exited,
        cast(year(birth_date) as integer) as birth_year,
        -{{ mortality._days_from_valuation(valuation.date, 'birth_date') }} as age_days,
        {%- if 'payment_start_date' in found %}
        {{ mortality._days_from_valuation(valuation.date, 'payment_start_date') }} as start_days,
        {%- else %}
        0 as start_days,
        {%- endif %}
        {{ mortality._contract_term('frequency', valuation, found, 'integer') }} as frequency,
        {%- if 'timing' in found %}
        coalesce(nullif(lower(trim(timing)), ''), '{{ valuation.timing }}') as timing,
        {%- else %}
        '{{ valuation.timing }}' as timing,
        {%- endif %}
        {%- if 'payment_start_date' in found %}
        -- A death before the start of payment ends the guarantee. One without a date is taken to follow that start.
        coalesce(
            died_on > date '1700-01-01' and died_on < payment_start_date and died_on <= date '{{ valuation.date }}',
            false
        ) as died_in_deferment,
        {%- else %}
        false as died_in_deferment,
        {%- endif %}
        {%- for term in ['term', 'guarantee', 'escalation'] %}
        {{ mortality._contract_term(term, valuation, found, 'double') }} as {{ term }},
        {%- endfor %}
        {%- if 'second_birth_date' in found %}
        -- The valuation's reversion is for the contracts that name a second life.
        coalesce(
            {%- if 'second_death_date' in found %}
            case when second_death_date <= date '{{ valuation.date }}' then 0 end,
            {%- endif %}
            {{ 'reversion' if 'reversion' in found else 'null' }},
            case
                when second_birth_date is null and second_sex = 'U' then 0
                else nullif(cast({{ valuation.reversion }} as double), 0)
            end
        ) as reversion,
        second_sex,
        cast(year(second_birth_date) as integer) as second_birth_year,
        -{{ mortality._days_from_valuation(valuation.date, 'second_birth_date') }} as second_age_days
        {%- else %}
        {{ mortality._contract_term('reversion', valuation, found, 'double') }} as reversion,
        cast(null as string) as second_sex,
        cast(null as integer) as second_birth_year,
        cast(null as integer) as second_age_days
        {%- endif %}
    from profiles
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
),

started as (
    select
        *,
        (start_days + 372 * 10000) % 31 as start_remainder,
        {%- if 'payment_start_date' in found %}
        -- Selection starts on the birthday nearest to the start of payment, and no later than today if that has come.
        case when start_days between -186 and 0 then age_days else age_days + start_days + 186 end as selection_days
        {%- else %}
        cast(null as integer) as selection_days
        {%- endif %}
    from dated
)

select
    valuation,
    profile,
    contracts,
    amount,
    squares,
    largest,
    {%- for column in levels %}
    {{ column }},
    {%- endfor %}
    sex,
    birth_year,
    age_days,
    start_days,
    -- The keys round down by remainders, which are written alike on every engine.
    age_days - age_days % 31 as age_month,
    -- A payment that falls on the valuation date may or may not be due, so that day is a cell of its own.
    start_days - start_remainder + least(start_remainder, 1) as start_month,
    selection_days - selection_days % 372 as select_age_days,
    frequency,
    timing = 'arrears' as in_arrears,
    term,
    case when died_in_deferment then 0 else guarantee end as guarantee,
    is_deceased,
    escalation,
    reversion,
    case when reversion > 0 then second_sex end as second_sex,
    case when reversion > 0 then second_birth_year end as second_birth_year,
    case when reversion > 0 then second_age_days - second_age_days % 31 end as second_age_month,
    coalesce(case when reversion > 0 then second_age_days end, 0) as second_age_days,
    case
        when unreadable is not null then 'unreadable_value'
        when has_exited then 'exited'
        when
            is_deceased and reversion = 0
            and not coalesce(start_days <= 0 and start_days + 372 * guarantee > 0 and not died_in_deferment, false)
            then 'died'
        when birth_year is null then 'missing_birth_date'
        when sex is null then 'unknown_sex'
        when not has_amount then 'invalid_amount'
        when age_days not between 0 and {{ oldest }} then 'implausible_age'
        {%- if 'payment_start_date' in found %}
        when start_days is null then 'missing_start_date'
        when age_days + start_days not between 0 and {{ oldest }} then 'implausible_start_date'
        {%- endif %}
        when frequency not in (1, 2, 3, 4, 6, 12) then 'invalid_frequency'
        when timing not in ('advance', 'arrears') then 'invalid_timing'
        when term <= 0 or term > 150 then 'invalid_term'
        when guarantee not between 0 and coalesce(term, 150) then 'invalid_guarantee'
        when abs(escalation) >= 0.5 then 'invalid_escalation'
        when reversion not between 0 and 1 then 'invalid_reversion'
        {%- if 'payment_start_date' not in found %}
        when term is not null or guarantee > 0 then 'term_without_start_date'
        {%- endif %}
        when start_days + 372 * term <= 0 then 'term_ended'
        when reversion is null then 'missing_reversion'
        when
            reversion > 0
            and (second_sex is null or second_birth_year is null or second_age_days not between 0 and {{ oldest }})
            then 'invalid_second_life'
    end as rule
from started
