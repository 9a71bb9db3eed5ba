{#- From the rows of a portfolio to its cells, and from the cells' factors back to the rows. The models, the movement
    between two valuations, `mortality explain` and the library all take this way:

    members   the rows of each extract, under the name of their `book`
    profiles  rows that differ in nothing but their amounts
    points    each profile at each valuation date, with the first rule that it breaks
    cells     points with the same terms, whose ages and starts lie within one month -#}


{#- The columns that the portfolio or the earlier one has. -#}
{% macro _portfolio_columns(settings) %}
    {{ return((settings.derived.columns.portfolio or []) + (settings.derived.columns.earlier_portfolio or [])) }}
{% endmacro %}


{#- The tranches of a row: for each the column of its amount, and the SQL of its name and its rules. -#}
{% macro _tranches(settings) %}
    {%- set found, tranches = mortality._portfolio_columns(settings), [] -%}
    {%- for name, given in ((settings.inputs.portfolio or {}).tranches or {none: {}}).items() -%}
        {%- set tranche = {'amount': 'amount' if name is none else 'amount_' ~ loop.index} -%}
        {%- for key in ['tranche', 'increases', 'revaluation'] -%}
            {%- set own = name if key == 'tranche' else (given.get(key) or '') | trim | lower or none -%}
            {%- do tranche.update({key: key if own is none and key in found else mortality._literal(own)}) -%}
        {%- endfor -%}
        {%- do tranches.append(tranche) -%}
    {%- endfor -%}
    {{ return(tranches) }}
{% endmacro %}


{#- The columns of amounts: the whole, and each tranche. -#}
{% macro _amount_columns(settings) %}
    {{ return((['amount'] + mortality._tranches(settings) | map(attribute='amount') | list) | unique | list) }}
{% endmacro %}


{#- The columns of a cell that choose its table, as name: expression on a profile. They are its levels of the factor
    models' factors, and its classes in table sets. -#}
{% macro _portfolio_levels(settings, input='portfolio') %}
    {%- set factors = (settings.factor_models or {}).values() | sum('factors', []) -%}
    {%- set classes = (settings.table_sets or {}).values() | map(attribute='by') | list -%}
    {%- set levels = {'amount_band': 'amount_band'} if 'amount_band' in factors else {} -%}
    {%- for name in (settings.inputs[input] or {}).segments or [] -%}
        {%- if name in factors + classes -%}
            {%- do levels.update({'level_' ~ loop.index0: mortality._segment('segments', name)}) -%}
        {%- endif -%}
    {%- endfor -%}
    {{ return(levels) }}
{% endmacro %}


{#- The columns that tell one person from another. A widow's row may carry the number of her late husband. -#}
{% macro _person_keys(settings) %}
    {%- set found = mortality._portfolio_columns(settings) -%}
    {%- set numbers = (['person_id'] if 'person_id' in found else []) + (['policy_id'] if 'tranche' in found else []) -%}
    {%- if not numbers -%}
        {{ return(['record_number']) }}
    {%- endif -%}
    {%- set number = 'coalesce(' ~ numbers | join(', ') ~ ", '(row ' || cast(record_number as string) || ')')" -%}
    {{ return([number, 'birth_date', 'sex']) }}
{% endmacro %}


{#- The rows of the portfolio, whose `book` is current, and those of the earlier one. -#}
{% macro _members(settings, current, earlier) -%}
    {%- set person = mortality._person_keys(settings) | join(', ') -%}
    {%- for book, staged in {'current': current, 'earlier': earlier}.items()
        if book == 'current' or settings.inputs.earlier_portfolio %}
    {{ 'union all' if not loop.first }}
    select
        *,
        '{{ book }}' as book,
        {{ mortality._is_valid_amount('amount') }} as has_amount
        {%- if 'amount_band' in mortality._portfolio_levels(settings) %}
        {%- set total = 'amount' if person == 'record_number' else 'sum(amount) over (partition by ' ~ person ~ ')' %},
        {{ mortality._amount_band(total, settings.exposure.amount_bands) }} as amount_band
        {%- endif %}
    from {{ staged }} as staged
    {%- endfor %}
{%- endmacro %}


{#- Members or profiles with the days of their death and exit. It needs all the rows of each book. -#}
{% macro _with_ends(settings, relation) -%}
    {%- set found = mortality._portfolio_columns(settings) -%}
    select
        *,
        {{ mortality._died_on(found) }} as died_on,
        {{ mortality._exited_on(found, 'partition by book' if settings.inputs.earlier_portfolio else '') }} as exited_on
    from {{ relation }} as undated
{%- endmacro %}


{#- The columns in which the contracts of one profile agree. `with_ends` is for rows that come from `_with_ends`. -#}
{% macro _portfolio_profile_keys(settings, with_ends=false) %}
    {%- set found = mortality._portfolio_columns(settings) -%}
    {%- set terms = [
        'payment_start_date', 'frequency', 'timing', 'term', 'guarantee', 'escalation', 'reversion', 'member_type',
        'tranche', 'increases', 'revaluation', 'rating_multiplier', 'age_rating', 'second_death_date',
    ] | select('in', found) | list -%}
    {%- set ends = ['status', 'has_left', 'exit_date', 'death_date'] | select('in', found) | list -%}
    {%- set second_life = ['second_birth_date', 'second_sex'] if 'second_birth_date' in found else [] -%}
    {%- set levels = mortality._portfolio_levels(settings) | list -%}
    {%- set rated = levels | select('eq', 'amount_band') | list + (['segments'] if levels | reject('eq', 'amount_band') | list else []) -%}
    {%- set book = ['book'] if with_ends or settings.inputs.earlier_portfolio else [] -%}
    {{ return(
        ['birth_date', 'sex', 'has_amount', 'unreadable'] + terms + (['died_on', 'exited_on'] if with_ends else ends)
        + second_life + rated + book
    ) }}
{% endmacro %}


{% macro _portfolio_profiles(settings, members, keys) -%}
    select
        row_number() over (order by {{ keys | join(', ') }}) as profile,
        {{ keys | join(', ') }},
        {%- for amount in mortality._amount_columns(settings) %}
        sum({{ amount }}) as {{ amount }},
        {%- endfor %}
        count(*) as contracts
    from {{ members }} as members
    group by {{ keys | join(', ') }}
{%- endmacro %}


{#- Where the value of a contract jumps as its day of payment moves through a month: the days after that of the
    valuation on which a new cell begins. A payment on the valuation date may or may not be due, so that day is a cell
    of its own. The same holds for the other date of a movement, and a payment on the day of a rise is higher. -#}
{% macro _cell_breaks(settings, name, date) %}
    {%- set now = modules.datetime.date.fromisoformat(date) -%}
    {%- set last_day = now.day if (now + modules.datetime.timedelta(days=1)).day == 1 else 31 -%}
    {%- set breaks = [1] -%}
    {%- for rule in (settings.increases or {}).values() if rule.each_year_on -%}
        {%- do breaks.append(([rule.each_year_on[3:] | int, last_day] | min - now.day) % 31) -%}
    {%- endfor -%}
    {%- for other_name, other in (settings.valuations or {}).items()
        if other.since == name or settings.valuations[name].since == other_name -%}
        {%- set days = other.date[8:] | int - now.day -%}
        {%- do breaks.extend([days % 31, (days + 1) % 31]) -%}
    {%- endfor -%}
    {{ return(breaks | select | unique | sort(reverse=true)) }}
{% endmacro %}


{#- `profiles` come from `_with_ends`. Each of `valuations` (name: keys) takes the rows of its own `portfolio`, or all
    if that is none. The columns in `kept` pass through. -#}
{% macro _portfolio_points(settings, profiles, valuations, kept=[]) -%}
{%- set found = mortality._portfolio_columns(settings) %}
{%- set levels = mortality._portfolio_levels(settings) %}
{%- set passed = ['profile', 'contracts', 'sex'] + mortality._amount_columns(settings) + kept %}
{%- set oldest = 372 * 131 - 1 %}
{%- set rules = ["'none'"] %}
{%- for name in settings.increases or {} %}
{%- do rules.append(mortality._literal(name | trim | lower)) %}
{%- endfor %}
{%- set member_type = 'member_type' if 'member_type' in found else "''" %}
-- Ages and starts are in days from the valuation date, at 31 a month and 372 a year.
with dated as (
    {%- for name, given in valuations.items() %}
    {%- set valuation = dict(given, frequency=given.frequency or mortality._frequency_of_amounts(settings)) %}
    {%- set today = "date '" ~ valuation.date ~ "'" %}
    {%- set has_starts = 'payment_start_date' in found or valuation.start_age is not none %}
    {%- set is_assumed = (
        'false' if valuation.second_life is none
        else 'not is_deceased and not is_dependant' ~ (' and second_birth_date is null' if 'second_birth_date' in found else '')
            ~ (' and not coalesce(second_death_date <= ' ~ today ~ ', false)' if 'second_death_date' in found else '')
    ) %}
    select
        {{ mortality._literal(name) }} as valuation,
        {{ passed | join(', ') }},
        has_amount,
        unreadable,
        {%- for column, level in levels.items() %}
        {{ level ~ (' as ' ~ column if level != column else '') }},
        {%- endfor %}
        {%- for column in ['tranche', 'rating_multiplier', 'age_rating'] if column in found %}
        {{ column }},
        {%- endfor %}
        {%- for column in ['increases', 'revaluation'] if column in found %}
        nullif(lower(trim({{ column }})), '') as {{ column }},
        {%- endfor %}
        is_deceased,
        -- An exit that is the death itself, or the closing of the file after it, does not end a reversion.
        exited_on <= {{ today }} and coalesce(exited_on < died_on, true) as has_exited,
        cast(year(birth_date) as integer) as birth_year,
        age_days,
        known_start is not null as has_start,
        {#- Books without any rule of a scheme keep their cells of a whole month, and so their reserves of earlier releases. #}
        {%- if settings.increases or valuation.start_age is not none or valuation.second_life is not none %}
        age_days / 372e0{{ ' + coalesce(age_rating, 0)' if 'age_rating' in found }}
        {{- ' + 10 * ln(greatest(rating_multiplier, 1))' if 'rating_multiplier' in found }} as risk_age,
        {%- else %}
        0e0 as risk_age,
        {%- endif %}
        -- Without a start date, the first payment of a member who is known or taken to be in payment is due today.
        coalesce(known_start, {{ '0' if not has_starts else 'case when is_in_payment then 0 end' }}) as start_days,
        case
            {%- set remainder = '(known_start + 372 * 10000) % 31' %}
            {%- for day in mortality._cell_breaks(settings, name, valuation.date) %}
            when {{ remainder }} >= {{ day }} then known_start - {{ remainder }} + {{ day }}
            {%- endfor %}
            else coalesce(known_start, 0)
        end as start_month,
        {{ mortality._contract_term('frequency', valuation, found, 'integer') }} as frequency,
        {%- if 'timing' in found %}
        coalesce(nullif(lower(trim(timing)), ''), '{{ valuation.timing }}') as timing,
        {%- else %}
        '{{ valuation.timing }}' as timing,
        {%- endif %}
        -- A death before the start of payment ends the guarantee. One without a date is taken to follow that start.
        coalesce(is_deceased and died_on > date '1700-01-01' and (
            {%- if 'payment_start_date' in found %}
            died_on < payment_start_date or payment_start_date is null and
            {%- endif %}
            {{ mortality._days_from_valuation(valuation.date, 'died_on') }} < known_start
        ), false) as died_in_deferment,
        {{ mortality._contract_term('term', valuation, found, 'double') }} as term,
        -- The valuation's guarantee and reversion are the member's, and not those of a dependant.
        case
            when is_dependant then {{ mortality._contract_term('guarantee', {'guarantee': 0}, found, 'double') }}
            else {{ mortality._contract_term('guarantee', valuation, found, 'double') }}
        end as guarantee,
        {{ mortality._contract_term('escalation', valuation, found, 'double') }} as escalation,
        {{ is_assumed }} as assumes_second_life,
        cast(case
            {%- if 'second_death_date' in found %}
            when second_death_date <= {{ today }} then 0
            {%- endif %}
            {%- if valuation.second_life is not none %}
            -- The spouse of a member who has died is not assumed, but has a row of their own.
            when (is_deceased or is_dependant){{ ' and second_birth_date is null' if 'second_birth_date' in found }} then 0
            {%- endif %}
            {%- if 'reversion' in found %}
            when reversion is not null then reversion
            {%- endif %}
            {%- if 'second_birth_date' in found %}
            when second_birth_date is not null then nullif({{ valuation.reversion }}, 0)
            {%- endif %}
            when {{ is_assumed }} then {{ '0' if 'reversion' in found and not valuation.reversion else 'nullif(' ~ valuation.reversion ~ ', 0)' }}
            {%- if 'second_birth_date' in found %}
            when second_sex = 'U' then 0
            else nullif({{ valuation.reversion }}, 0)
            {%- else %}
            else {{ valuation.reversion }}
            {%- endif %}
        end as double) as reversion,
        {%- if 'second_birth_date' in found %}
        second_sex,
        cast(year(second_birth_date) as integer) as second_birth_year,
        -{{ mortality._days_from_valuation(valuation.date, 'second_birth_date') }} as second_age_days
        {%- else %}
        cast(null as string) as second_sex,
        cast(null as integer) as second_birth_year,
        cast(null as integer) as second_age_days
        {%- endif %}
    from (
        select
            *,
            coalesce(
                {%- if 'payment_start_date' in found %}
                {{ mortality._days_from_valuation(valuation.date, 'payment_start_date') }},
                {%- endif %}
                {%- if valuation.start_age is not none %}
                case
                    when not is_dependant and not (is_in_payment and age_days < {{ 372 * valuation.start_age }})
                        then {{ 372 * valuation.start_age }} - age_days
                end,
                {%- endif %}
                cast(null as integer)
            ) as known_start
        from (
            select
                *,
                -{{ mortality._days_from_valuation(valuation.date, 'birth_date') }} as age_days,
                coalesce(died_on <= {{ today }}, false) as is_deceased,
                coalesce({{ member_type }} = 'dependant', false) as is_dependant,
                coalesce({{ member_type }} in ('pensioner', 'dependant'), false) as is_in_payment
            from {{ profiles }} as profiles
            {%- if settings.inputs.earlier_portfolio and valuation.portfolio %}
            where book = '{{ valuation.portfolio }}'
            {%- endif %}
        ) as aged
    ) as started
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

selected as (
    select
        *,
        reversion > 0 and not assumes_second_life as names_second_life,
        -- The value bends where a payment meets a birthday, the more so the higher the mortality and the rarer the
        -- payments. Such cells hold one day of payment, and birthdays on one side of it.
        risk_age >= case when frequency = 12 then 86 when frequency >= 4 then 74 else 60 end as splits_at_payment,
        31 - (start_days + 372 * 10000) % 31 as payment_remainder,
        age_days % 31 as age_remainder,
        -- Selection starts on the birthday nearest to the start of payment, and no later than today if that has come.
        case
            when not has_start then null
            when start_days between -186 and 0 then age_days
            else age_days + start_days + 186
        end as selection_days
    from dated
)

select
    valuation,
    {{ (passed + levels | list) | join(', ') }},
    {%- for column in ['tranche', 'increases', 'revaluation', 'rating_multiplier', 'age_rating'] if column in found %}
    {{ column }},
    {%- endfor %}
    birth_year,
    age_days,
    start_days,
    -- The keys round down by remainders, which are written alike on every engine.
    age_days - age_remainder + greatest(
        -- At the highest ages the value is too curved for cells of a whole month.
        case when risk_age >= 88 then age_remainder - age_remainder % 8 else 0 end,
        case when splits_at_payment and age_remainder >= payment_remainder then payment_remainder else 0 end
    ) as age_month,
    case when splits_at_payment then start_days else start_month end as start_month,
    selection_days - selection_days % 372 as select_age_days,
    frequency,
    timing = 'arrears' as in_arrears,
    term,
    case when died_in_deferment then 0 else guarantee end as guarantee,
    is_deceased,
    escalation,
    reversion,
    coalesce(assumes_second_life and reversion > 0, false) as assumes_second_life,
    case when names_second_life then second_sex end as second_sex,
    case when names_second_life then second_birth_year end as second_birth_year,
    case when names_second_life then second_age_days - second_age_days % 31 end as second_age_month,
    coalesce(case when names_second_life then second_age_days end, 0) as second_age_days,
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
        when start_days is null then 'missing_start_date'
        when age_days + start_days not between 0 and {{ oldest }} then 'implausible_start_date'
        when frequency not in (1, 2, 3, 4, 6, 12) then 'invalid_frequency'
        when timing not in ('advance', 'arrears') then 'invalid_timing'
        when term <= 0 or term > 150 then 'invalid_term'
        when guarantee not between 0 and coalesce(term, 150) then 'invalid_guarantee'
        when abs(escalation) >= 0.5 then 'invalid_escalation'
        {%- for column in ['increases', 'revaluation'] if column in found %}
        when {{ column }} not in ({{ rules | join(', ') }}) then 'unknown_{{ column }}'
        {%- endfor %}
        {%- if 'rating_multiplier' in found %}
        when rating_multiplier <= 0 or rating_multiplier > 20 then 'invalid_rating_multiplier'
        {%- endif %}
        {%- if 'age_rating' in found %}
        when abs(age_rating) > 40 then 'invalid_age_rating'
        {%- endif %}
        when reversion not between 0 and 1 then 'invalid_reversion'
        when not has_start and (term is not null or guarantee > 0) then 'term_without_start_date'
        when start_days + 372 * term <= 0 then 'term_ended'
        when reversion is null then 'missing_reversion'
        when
            names_second_life
            and (second_sex is null or second_birth_year is null or second_age_days not between 0 and {{ oldest }})
            then 'invalid_second_life'
    end as rule
from selected
{%- endmacro %}


{#- The columns that make a cell of the portfolio: `varying`, and `fixed` where no two rows can differ in them. -#}
{% macro _portfolio_cell_keys(settings) %}
    {%- set found = mortality._portfolio_columns(settings) -%}
    {%- set valuations = (settings.valuations or {}).values() | list -%}
    {%- set may_die = 'status' in found or 'death_date' in found -%}
    {%- set has_starts = 'payment_start_date' in found or valuations | map(attribute='start_age') | reject('none') | list -%}
    {%- set has_second = may_die or ['second_birth_date', 'second_death_date', 'reversion', 'member_type'] | select('in', found) | list -%}
    {%- set keys = {'varying': ['rule', 'sex', 'birth_year', 'age_month'], 'fixed': []} -%}
    {%- for names, varies in [
        (['valuation'], valuations | length > 1),
        (['is_deceased'], may_die),
        (['start_month', 'select_age_days'], has_starts),
        (['frequency'], 'frequency' in found),
        (['in_arrears'], 'timing' in found),
        (['term'], 'term' in found),
        (['guarantee'], 'guarantee' in found or 'member_type' in found or may_die),
        (['escalation'], 'escalation' in found),
        (['reversion', 'assumes_second_life'], has_second),
        (['second_sex', 'second_birth_year', 'second_age_month'], 'second_birth_date' in found),
    ] -%}
        {%- do keys['varying' if varies else 'fixed'].extend(names) -%}
    {%- endfor -%}
    {%- do keys.varying.extend(mortality._portfolio_levels(settings)) -%}
    {%- do keys.varying.extend(['tranche', 'increases', 'revaluation', 'rating_multiplier', 'age_rating'] | select('in', found)) -%}
    {{ return(keys) }}
{% endmacro %}


{#- The cells of these points, apart for each value of the columns in `kept`. Each tranche has a cell of its own. These
    are numbered in turn, and the contracts are counted in the first. -#}
{% macro _portfolio_cells(settings, points, kept=[]) -%}
    {%- set keys, tranches = mortality._portfolio_cell_keys(settings), mortality._tranches(settings) -%}
    {%- set varying = keys.varying + kept -%}
    {%- set axes = ['age', 'start', 'second_age'] -%}
    select
        {{ tranches | length }} * (position - 1) + number as cell,
        number as tranche_number,
        {{ (varying + keys.fixed) | reject('in', ['tranche', 'increases', 'revaluation']) | join(', ') }},
        {%- for key in ['tranche', 'increases', 'revaluation', 'amount'] %}
        case number {% for tranche in tranches %}when {{ loop.index }} then {{ tranche[key] }} {% endfor %}end as {{ key }},
        {%- endfor %}
        {%- for key in varying if key in ['tranche', 'increases', 'revaluation'] %}
        {{ key }} as row_{{ key }},
        {%- endfor %}
        {%- for axis in axes %}
        {{ axis }}_low,
        {{ axis }}_high,
        case number
            {%- for tranche in tranches %} when {{ loop.index }} then {{ axis }}_{{ tranche.amount }}{% endfor %}
        end as {{ axis }}_moment,
        {%- endfor %}
        case when number = 1 then contracts else 0 end as contracts
    from (
        select
            row_number() over (order by {{ varying | join(', ') }}) as position,
            {{ varying | join(', ') }},
            {%- for key in keys.fixed %}
            any_value({{ key }}) as {{ key }},
            {%- endfor %}
            {%- for axis in axes %}
            min({{ axis }}_days) as {{ axis }}_low,
            max({{ axis }}_days) as {{ axis }}_high,
            {%- endfor %}
            {%- for tranche in tranches %}
            sum({{ tranche.amount }}) as {{ tranche.amount }},
            {%- for axis in axes %}
            sum({{ tranche.amount }} * {{ axis }}_days) as {{ axis }}_{{ tranche.amount }},
            {%- endfor %}
            {%- endfor %}
            cast(sum(contracts) as bigint) as contracts
        from {{ points }} as points
        group by {{ varying | join(', ') }}
    ) as grouped
    cross join {{ mortality._series(1, tranches | length) }} as numbers
{%- endmacro %}


{#- The cells of some rows that come from `_with_ends`, apart for each value of the columns in `kept`. -#}
{% macro _cells_of_rows(settings, rows, valuations, kept) -%}
    {%- set keys = (mortality._portfolio_profile_keys(settings, with_ends=true) + kept) | unique | list -%}
    {%- set profiles = '(' ~ mortality._portfolio_profiles(settings, rows, keys) ~ ')' -%}
    {%- set points = '(' ~ mortality._portfolio_points(settings, profiles, valuations, kept) ~ ')' -%}
    {{ mortality._portfolio_cells(settings, points, kept) }}
{%- endmacro %}


{#- The study's valuations. Without any, a placeholder lets the models keep their columns. -#}
{% macro _valuations(settings) %}
    {{ return(settings.valuations or {'': {
        'date': '2000-01-01', 'frequency': 1, 'timing': 'advance', 'term': none, 'guarantee': 0, 'escalation': 0,
        'reversion': 0, 'start_age': none, 'second_life': none, 'portfolio': 'current',
    } }) }}
{% endmacro %}


{#- The rows of about 2,000 people of each book, with their `person` and its `weight`, from which chance is measured.
    People are taken systematically, in proportion to the square of their amounts. `keys` tell people apart. -#}
{% macro _sampled_people(rows, keys) -%}
    {%- set names = [] -%}
    {%- for key in keys %}{% do names.append('key_' ~ loop.index) %}{% endfor -%}
    {%- set order = 'order by sex, birth_date, amount, ' ~ names | join(', ') -%}
    with keyed as (
        select *{% for key in keys %}, {{ key }} as {{ names[loop.index0] }}{% endfor %}
        from {{ rows }} as members
        where has_amount and amount > 0 and birth_date is not null and sex is not null
    ),

    people as (
        select book, {{ names | join(', ') }}, sex, birth_date, sum(amount) as amount
        from keyed
        group by book, {{ names | join(', ') }}, sex, birth_date
    ),

    chances as (
        select
            people.*,
            case when totals.people <= 2000 then 1e0 else least(1e0, 2000 * amount * amount / totals.squares) end as chance
        from people
        inner join (
            select book, count(*) as people, sum(amount * amount) as squares from people group by book
        ) as totals on people.book = totals.book
    ),

    sampled as (
        select book, {{ names | join(', ') }}, row_number() over ({{ order }}, book) as person, 1 / chance as weight
        from (
            select *, 0.5e0 + sum(chance) over (partition by book {{ order }} rows unbounded preceding) as running
            from chances
        ) as summed
        where chance = 1 or floor(running) > floor(running - chance)
    )

    select keyed.*, sampled.person, sampled.weight
    from keyed
    inner join sampled
        on keyed.book = sampled.book{% for name in names %} and keyed.{{ name }} = sampled.{{ name }}{% endfor %}
{%- endmacro %}


{% macro _portfolio_people(settings, members) -%}
    {%- set rows = '(' ~ mortality._with_ends(settings, members) ~ ')' -%}
    {%- set sampled = '(' ~ mortality._sampled_people(rows, mortality._person_keys(settings)) ~ ')' -%}
    {{ mortality._cells_of_rows(settings, sampled, mortality._valuations(settings), ['person', 'weight']) }}
{%- endmacro %}


{#- The annuity factor of each profile's tranches on each table, interpolated within its cell. Every profile is in one
    cell for each tranche, and every cell has a row in `factors` for each table, with or without a factor. -#}
{% macro _profile_factors(settings, points, cells, factors) -%}
    {%- set tranches = mortality._tranches(settings) -%}
    {%- set keys = mortality._portfolio_cell_keys(settings).varying -%}
    {%- set rules = ['tranche', 'increases', 'revaluation'] -%}
    select
        points.profile,
        points.valuation,
        factors_1.table_name,
        factors_1.version,
        points.age_days / 372e0 as exact_age,
        case when points.start_days > 0 then 'deferment' when points.start_days <= 0 then 'payment' end as phase,
        {%- for tranche in tranches %}
        {%- set own = 'factors_' ~ loop.index %}
        {{ own }}.factor
        {%- for axis in ['age', 'start', 'second_age'] %}
        + {{ own }}.{{ axis }}_slope * (points.{{ axis }}_days - cells.{{ axis }}_low)
        {%- endfor %} as factor_{{ loop.index }},
        {%- endfor %}
        coalesce(points.rule, case when factors_1.factor is null then 'not_covered_by_table' end) as rule,
        factors_1.reason
    from {{ points }} as points
    inner join {{ cells }} as cells
        on cells.tranche_number = 1 and {{ mortality._portfolio_join('points', 'cells', keys | reject('in', rules) | list) }}
        {%- for key in keys if key in rules %}
        and points.{{ key }} is not distinct from cells.row_{{ key }}
        {%- endfor %}
    inner join {{ factors }} as factors_1 on cells.cell = factors_1.cell
    {%- for number in range(2, tranches | length + 1) %}
    inner join {{ factors }} as factors_{{ number }}
        on cells.cell + {{ number - 1 }} = factors_{{ number }}.cell and factors_1.table_name = factors_{{ number }}.table_name
    {%- endfor %}
{%- endmacro %}


{#- Each contract with its factors and its reserve on each table. -#}
{% macro _valued_contracts(settings, members, profiles, profile_factors) -%}
    {%- set tranches = mortality._tranches(settings) -%}
    select
        factors.*,
        {%- for column in ['policy_id', 'person_id', 'tranche', 'record_number', 'sex', 'segments', 'unreadable'] + mortality._amount_columns(settings) %}
        contracts.{{ column }},
        {%- endfor %}
        {% for tranche in tranches %}{{ ' + ' if not loop.first }}contracts.{{ tranche.amount }} * factors.factor_{{ loop.index }}{% endfor %} as reserve
    from {{ members }} as contracts
    inner join {{ profiles }} as profiles
        on {{ mortality._portfolio_join('contracts', 'profiles', mortality._portfolio_profile_keys(settings)) }}
    inner join {{ profile_factors }} as factors on profiles.profile = factors.profile
{%- endmacro %}


{% macro _contract_reserves(settings, valued, is_of_assurances=false) -%}
    select
        valuation,
        table_name,
        version,
        policy_id,
        cast(record_number as bigint) as record_number,
        sex,
        exact_age,
        phase,
        cast(segments as string) as segments,
        amount,
        {%- if is_of_assurances %}
        cast(null as double) as annuity_factor,
        {%- else %}
        {{ 'coalesce(reserve / nullif(amount, 0), factor_1)' if mortality._tranches(settings)[1:] else 'factor_1' }} as annuity_factor,
        {%- endif %}
        reserve,
        coalesce(rule, '') not in ('died', 'exited', 'term_ended', 'not_started') as is_in_force,
        {{ 'product' if is_of_assurances else 'cast(null as string)' }} as product
    from {{ valued }} as valued
{%- endmacro %}


{% macro _tranche_reserves(settings, valued) -%}
    {%- set tranches = mortality._tranches(settings) -%}
    select
        *,
        amount * annuity_factor as reserve
    from (
        select
            valuation,
            table_name,
            version,
            policy_id,
            person_id,
            cast(record_number as bigint) as record_number,
            {%- for key in ['tranche', 'amount'] %}
            case number {% for tranche in tranches %}when {{ loop.index }} then {{ tranche[key] }} {% endfor %}end as {{ key }},
            {%- endfor %}
            case number {% for tranche in tranches %}when {{ loop.index }} then factor_{{ loop.index }} {% endfor %}end as annuity_factor
        from {{ valued }} as valued
        cross join {{ mortality._series(1, tranches | length) }} as numbers
    ) as tranches
{%- endmacro %}


{% macro _unvalued_contracts(valued, messages) -%}
    select
        valuation,
        table_name,
        version,
        policy_id,
        cast(record_number as bigint) as record_number,
        amount,
        rule,
        case rule
            {%- for rule, message in messages.items() %}
            when '{{ rule }}' then {{ mortality._literal(message) }}
            {%- endfor %}
            else upper(left(reason, 1)) || substring(reason, 2)
        end || case when rule = 'unreadable_value' then ' ' || unreadable || '.' else '' end as message
    from {{ valued }} as valued
    where rule is not null
{%- endmacro %}
