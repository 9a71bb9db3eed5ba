{#- From the policies of inputs.assurances to their cells, and from the cells' factors back to the policies.
    valuation/assurances/book.py says what a cell is. Days count as in the portfolio: 31 a month and 372 a year. -#}


{#- The columns that the assurances or their earlier extract have. -#}
{% macro _assurance_columns(settings) %}
    {{ return((settings.derived.columns.assurances or []) + (settings.derived.columns.earlier_assurances or [])) }}
{% endmacro %}


{#- The rows of both extracts under the name of their `book`. `amount` is the sum assured. -#}
{% macro _assurance_policies(settings, current, earlier) -%}
    {%- for book, input, staged in [('current', 'assurances', current), ('earlier', 'earlier_assurances', earlier)]
        if book == 'current' or settings.inputs.get(input) %}
    {%- set found = settings.derived.columns.get(input, []) %}
    {%- set months = {'last': 6, 'next': -6}.get((settings.inputs.get(input) or {}).age_basis, 0) %}
    {{ 'union all' if not loop.first }}
    select
        *
        {%- if 'issue_age' in found %} replace (
            case
                when issue_age between 0 and 130
                    then {{ mortality._add_months('start_date', '-round(12 * issue_age) - ' ~ months) }}
            end as birth_date
        )
        {%- endif %},
        '{{ book }}' as book,
        sum_assured as amount,
        coalesce(sum_assured > 0 and sum_assured <= 1e12, false) as has_amount,
        {%- if 'amount_band' in mortality._portfolio_levels(settings, 'assurances') %}
        {{ mortality._amount_band('sum_assured', settings.exposure.amount_bands) }} as amount_band,
        {%- endif %}
        {{ mortality._died_on(found) }} as died_on,
        {{ mortality._exited_on(found) }} as exited_on
    from {{ staged }} as staged
    {%- endfor %}
{%- endmacro %}


{#- The columns on which a policy's value depends, beside its amounts. -#}
{% macro _assurance_terms() %}
    {{ return([
        'birth_date', 'sex', 'start_date', 'product', 'term', 'premium_term', 'rating_multiplier', 'age_rating',
        'second_birth_date', 'second_sex', 'second_death_date', 'segments', 'unreadable', 'died_on', 'exited_on',
    ]) }}
{% endmacro %}


{#- Each row at each of `valuations` (name: keys), with the first rule that it breaks and its place in a cell. A
    valuation takes the rows of its own `portfolio`, or all if that is none. The columns in `kept` pass through.
    With `is_small`, every policy is valued on its own dates. -#}
{% macro _assurance_points(settings, rows, valuations, is_small, kept=[]) -%}
    {%- set found, products = mortality._assurance_columns(settings), settings.products or {} -%}
    {%- set levels = mortality._portfolio_levels(settings, 'assurances') -%}
    {%- set has_second = products.values() | rejectattr('lives', 'eq', 'single') | list -%}
    {%- for name, valuation in valuations.items() %}
    {%- set today = "date '" ~ valuation.date ~ "'" %}
    {%- set breaks = mortality._cell_breaks(settings, name, valuation.date) + [0] %}
    {{ 'union all' if not loop.first }}
    select *, cast(hash({{ mortality._assurance_cell_keys(settings) | join(', ') }}) >> 1 as bigint) as cell
    from (
        select
            {{ mortality._literal(name) }} as valuation,
            {%- for column in kept + ['record_number', 'sex', 'amount', 'rule', 'product_number', 'age_days'] %}
            {{ column }},
            {%- endfor %}
            {%- for column, level in levels.items() %}
            {{ level }} as {{ column }},
            {%- endfor %}
            {%- for column in ['rating_multiplier', 'age_rating'] if column in found %}
            {{ column }},
            {%- endfor %}
            {%- if has_second %}
            case when lives != 'single' then second_sex end as second_sex,
            case when lives != 'single' then year(second_birth_date) end as second_birth_year,
            case when lives != 'single' then second_age_days - age_days end as second_is_older_by,
            first_has_died,
            second_has_died,
            {%- endif %}
            coalesce(premium, 0) as premium,
            -- Rows that break a rule are only counted, and so need no cells by their dates.
            case when rule is null then cast(year(birth_date) as integer) end as birth_year,
            term_months,
            paying_months,
            case when rule is null then issue_days // 372 end as issue_age,
            -- A year of ages at issue is cut where the valuation date would be a birthday.
            issue_days % 372 > since_anniversary as is_upper_part,
            case
                when is_upper_part then (issue_days % 372 - since_anniversary) / (372 - since_anniversary)
                else (issue_days % 372) / greatest(since_anniversary, 1)
            end as age,
            start_days as "start",
            case when is_exact then age else 0 end as age_low,
            case when is_exact or age = 0 then age else 1 end as age_high,
            case
                when rule is not null then null
                when is_exact then start_days
                {%- for day in breaks %}
                when since_anniversary % 31 >= {{ day }} then start_days - since_anniversary % 31 + {{ day }}
                {%- endfor %}
            end as start_low,
            case
                when rule is not null then null
                when is_exact then start_days
                {%- for day in breaks %}
                when since_anniversary % 31 >= {{ day }}
                    then start_days - since_anniversary % 31 + {{ (loop.previtem if not loop.first else 31) - 1 }}
                {%- endfor %}
            end as start_high,
            -- A floor holds for each policy, so none may then share its cell.
            {{ 'record_number' if valuation.floor_reserves else 'cast(null as bigint)' }} as own_cell
        from (
            select
                *,
                age_days + start_days as issue_days,
                (start_days + 372 * 10000) % 372 as since_anniversary,
                {{ is_small | lower }} or lives != 'single' or coalesce(term_months % 12 != 0, false) as is_exact,
                case
                    when unreadable is not null then 'unreadable_value'
                    when exited_on <= {{ today }} and coalesce(exited_on < died_on, true) then 'exited'
                    when
                        case coalesce(lives, 'single')
                            when 'single' then first_has_died
                            when 'first_death' then first_has_died or second_has_died
                            -- Without dates of the second life's death, a death is that which ends the policy.
                            else first_has_died and {{ 'second_has_died' if 'second_death_date' in found else 'true' }}
                        end
                        then 'died'
                    when product_number is null then 'unknown_product'
                    when start_date is null then 'missing_policy_start'
                    when start_days > 0 then 'not_started'
                    when not is_for_life and not coalesce(term_months between 1 and 12 * 130, false) then 'invalid_cover_term'
                    when start_days + 31 * term_months <= 0 then 'term_ended'
                    when birth_date is null then 'missing_age'
                    when sex is null then 'unknown_sex'
                    when not has_amount then 'invalid_sum_assured'
                    when issue_days < 0 or age_days >= 372 * 131 then 'implausible_issue_age'
                    when paying_months < 1 or 12 * premium_term > term_months + 0.5 then 'invalid_premium_term'
                    when
                        premium < 0 or premium > 1e12
                        or premium is null and (returns_premiums or coalesce(start_days + 31 * paying_months > 0, true))
                        then 'invalid_premium'
                    when rating_multiplier <= 0 or rating_multiplier > 20 then 'invalid_rating_multiplier'
                    when abs(age_rating) > 40 then 'invalid_age_rating'
                    when
                        lives != 'single' and not coalesce(
                            second_sex is not null and second_age_days + start_days >= 0 and second_age_days < 372 * 131, false
                        )
                        then 'missing_second_life'
                    when lives = 'single' and second_birth_date is not null then 'unexpected_second_life'
                end as rule
            from (
                select
                    policies.*,
                    products.* exclude (name, term, paying),
                    -{{ mortality._days_from_valuation(valuation.date, 'birth_date') }} as age_days,
                    -{{ mortality._days_from_valuation(valuation.date, 'second_birth_date') }} as second_age_days,
                    {{ mortality._days_from_valuation(valuation.date, 'start_date') }} as start_days,
                    coalesce(died_on <= {{ today }}, false) as first_has_died,
                    coalesce(second_death_date <= {{ today }}, false) as second_has_died,
                    case
                        when not is_for_life then cast(round(12 * least(greatest(coalesce(policies.term, products.term, 0), 0), 999)) as integer)
                    end as term_months,
                    case
                        when is_single then least(12, term_months)
                        when policies.premium_term is not null then cast(round(12 * least(greatest(policies.premium_term, 0), 999)) as integer)
                        else least(12 * products.paying, term_months)
                    end as paying_months
                from {{ rows }} as policies
                left join {{ mortality._product_rows(products) }}
                    on {{ 'true' if 'product' not in found and products | length == 1 else 'lower(trim(policies.product)) = products.name' }}
                {%- if valuation.portfolio %}
                where policies.book = '{{ valuation.portfolio }}'
                {%- endif %}
            ) as dated
        ) as checked
    ) as placed
    {%- endfor %}
{%- endmacro %}


{#- What the rules need to know of the study's products. They are numbered in the order of their names. -#}
{% macro _product_rows(products) -%}
    (
        values
        {%- for name, product in products | dictsort(true) %}
        (
            {{ loop.index0 }}, {{ mortality._literal(name | trim | lower) }}, '{{ product.lives }}',
            {{ product.cover == 'whole_life' }}, {{ product.premium_term == 'single' }},
            {{ product.surrender_values_of == 'premiums' }}, cast({{ product.term or 'null' }} as integer),
            cast({{ product.premium_term if product.premium_term is number else 'null' }} as integer)
        ){{ ',' if not loop.last }}
        {%- else %}
        (cast(null as integer), '', '', false, false, false, 0, 0)
        {%- endfor %}
    ) as products (product_number, name, lives, is_for_life, is_single, returns_premiums, term, paying)
{%- endmacro %}


{% macro _assurance_cell_keys(settings) %}
    {%- set keys = [
        'valuation', 'rule', 'product_number', 'sex', 'birth_year', 'term_months', 'paying_months', 'issue_age',
        'is_upper_part', 'age_low', 'age_high', 'start_low', 'start_high', 'own_cell',
    ] -%}
    {%- do keys.extend(mortality._portfolio_levels(settings, 'assurances')) -%}
    {%- do keys.extend(['rating_multiplier', 'age_rating'] | select('in', mortality._assurance_columns(settings))) -%}
    {%- if (settings.products or {}).values() | rejectattr('lives', 'eq', 'single') | list -%}
        {%- do keys.extend(['second_sex', 'second_birth_year', 'second_is_older_by', 'first_has_died', 'second_has_died']) -%}
    {%- endif -%}
    {{ return(keys) }}
{% endmacro %}


{#- The cells of these points, apart for each value of the columns in `kept`. The number `cell` is a hash of the keys. -#}
{% macro _assurance_cells(settings, points, kept=[]) -%}
    select
        {{ 'cast(hash(points.cell, ' ~ kept | join(', ') ~ ') >> 1 as bigint)' if kept else 'points.cell' }} as cell,
        {{ (kept + mortality._assurance_cell_keys(settings)) | join(', ') }},
        count(*) as contracts,
        0 as second_age_low,
        0 as second_age_high,
        0 as second_age_moment,
        sum(amount) as amount,
        sum(premium) / sum(amount) as premium_share,
        count(*) / sum(amount) as policy_share,
        {%- for axis in ['age', 'start'] %}
        sum(amount * "{{ axis }}") as {{ axis }}_moment,
        sum(premium * "{{ axis }}") / nullif(sum(premium), 0) as premium_{{ axis }},
        avg("{{ axis }}") as policy_{{ axis }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ points }} as points
    group by points.cell, {{ (kept + mortality._assurance_cell_keys(settings)) | join(', ') }}
{%- endmacro %}


{#- The policies of a sample of people, as cells, from which chance is measured. -#}
{% macro _assurance_people(settings, policies) -%}
    {%- set person = "coalesce(person_id, '(row ' || cast(record_number as string) || ')')" -%}
    {%- set keys = [person, 'birth_date', 'sex'] if 'person_id' in mortality._assurance_columns(settings) else ['record_number'] -%}
    {%- set sampled, kept = '(' ~ mortality._sampled_people(policies, keys) ~ ')', ['person', 'weight'] -%}
    {%- set points = mortality._assurance_points(settings, sampled, mortality._valuations(settings), true, kept) -%}
    {{ mortality._assurance_cells(settings, '(' ~ points ~ ')', kept) }}
{%- endmacro %}


{#- The cells of the books between two valuations (see `_movement_books`). A policy that starts in between is new. -#}
{% macro _assurance_movement_cells(settings, policies, is_small) -%}
    {%- set amounts = ['amount', 'premium', 'has_amount'] + mortality._portfolio_levels(settings, 'assurances') | select('eq', 'amount_band') | list -%}
    {%- set data = mortality._assurance_terms() -%}
    {%- for name, later in (settings.valuations or {}).items() if later.since %}
    {%- set earlier = settings.valuations[later.since] %}
    {%- set sides %}(
        select * replace ('earlier' as book) from {{ policies }} as policies
        where book = '{{ earlier.portfolio }}' and start_date <= date '{{ earlier.date }}'
        union all
        select * replace ('current' as book) from {{ policies }} as policies where book = '{{ later.portfolio }}'
    ){% endset %}
    {%- set books = mortality._movement_books(
        sides, dict(earlier, portfolio='earlier'), dict(later, portfolio='current'), ['policy_id'], amounts, data
    ) %}
    {%- set points = mortality._assurance_points(
        settings, '(select *, 0 as record_number from (' ~ books ~ ') as books)',
        {name: {'date': later.date, 'portfolio': none}}, is_small, ['book'],
    ) %}
    {{ 'union all' if not loop.first }}
    {{ mortality._assurance_cells(settings, '(' ~ points ~ ')', ['book']) }}
    {%- endfor %}
{%- endmacro %}


{#- Each policy with its reserve on each table: its three amounts times their factors, which are planes in its cell. -#}
{% macro _valued_assurances(settings, points, factors) -%}
    {%- set floored = [] -%}
    {%- for name, valuation in (settings.valuations or {}).items() if valuation.floor_reserves -%}
        {%- do floored.append(mortality._literal(name)) -%}
    {%- endfor -%}
    select
        points.valuation,
        factors.table_name,
        factors.version,
        points.policy_id,
        points.record_number,
        points.sex,
        points.age_days / 372 as exact_age,
        'assurance' as phase,
        points.segments,
        points.amount,
        case points.product_number
            when -1 then ''
            {%- for name, _ in (settings.products or {}) | dictsort(true) %}
            when {{ loop.index0 }} then {{ mortality._literal(name) }}
            {%- endfor %}
        end as product,
        {%- for measure, amount in {'sum_assured': 'points.amount', 'premium': 'points.premium', 'policy': '1'}.items() %}
        {{ '+ ' if not loop.first }}{{ amount }} * (
            factors.{{ measure }}_factor + factors.{{ measure }}_age_slope * (points.age - points.age_low)
            + factors.{{ measure }}_start_slope * (points."start" - points.start_low)
        )
        {%- endfor %} as unfloored,
        {{ 'case when unfloored < 0 and points.valuation in (' ~ floored | join(', ') ~ ') then 0 else unfloored end' if floored else 'unfloored' }} as reserve,
        coalesce(points.rule, case when unfloored is null then 'not_covered_by_table' end) as rule,
        factors.reason,
        points.unreadable
    from {{ points }} as points
    inner join {{ factors }} as factors on points.cell = factors.cell
{%- endmacro %}


{#- Why a policy has no value, and how to mend it. -#}
{% macro _assurance_messages() %}
    {{ return(dict(mortality._portfolio_messages(), **{
        'died': 'The insured died by the valuation date. A claim that is still to be paid is not in the reserve.',
        'not_started': 'The policy starts after the valuation date.',
        'unknown_product': 'The product is empty, or is not in the study. Add it under `products`.',
        'missing_policy_start': 'The start date is empty. Fill it in.',
        'invalid_cover_term': 'The term is empty, or not between a month and 130 years. Give it in years, here or under the product.',
        'missing_age': 'The birth date or the age at issue is empty, or that age is not between 0 and 130. Correct it.',
        'invalid_sum_assured': 'The sum assured is empty, not positive or above 1e12. Correct it.',
        'implausible_issue_age': 'The policy starts before the birth, or the life is older than 130. Check the dates.',
        'invalid_premium_term': 'The premium term is shorter than a month, or longer than the term. Give it in years.',
        'invalid_premium': 'The premium is empty, negative or above 1e12. Give the yearly premium, or 0 if none is paid.',
        'missing_second_life': 'The product is on two lives. Give a second_birth_date before the start, and a known second_sex.',
        'unexpected_second_life': 'The row has a second life, and its product is on one. Name a product with `lives`, or empty the cell.',
    })) }}
{% endmacro %}


{#- For each extract, what `_portfolio_findings` needs to know of it. -#}
{% macro _assurance_counts(settings, policies) -%}
    {%- for book, input in mortality._portfolio_inputs(settings, 'assurances').items() %}
    {%- set rows = '(select * from ' ~ policies ~ " where book = '" ~ book ~ "')" %}
    {{ 'union all' if not loop.first }}
    select '{{ book }}' as book, (select count(*) from {{ rows }}) as contracts, repeats.*, ends.*
    from ({{ mortality._repeat_counts(settings, input, rows) }}) as repeats
    cross join ({{ mortality._end_counts(rows, settings.derived.columns[input] or []) }}) as ends
    {%- endfor %}
{%- endmacro %}


{#- In a book of up to 5,000 policies each is valued on its own dates, as cells would save little. -#}
{% macro _is_small_book(staged) %}
    {%- set is_there = execute and load_relation(staged) is not none -%}
    {{ return(not is_there or run_query('select count(*) from ' ~ staged.render()).rows[0][0] <= 5000) }}
{% endmacro %}
