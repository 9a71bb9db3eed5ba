{#- The books that lie between two extracts, for valuation/movement.py. Each row has the name of its `book`:

    stayed, left, vanished    the earlier rows with their amounts, and with the deaths that the later extract shows.
                              Those who left, or whom the later extract lacks, stand apart as if they were in force.
    new_amounts               those who stayed, with their later amounts
    corrected                 those who stayed, as the later extract has them
    joined, new_dependants    the rows that the earlier extract lacks
    revived                   once more, those who stayed although the earlier extract shows their death

    `rows` come from `_with_ends`, and `earlier` and `later` are the keys of the two valuations. Rows are matched by the
    columns `numbers`. `amounts` are their columns of amounts, and `data` all others on which a value depends. -#}
{% macro _movement_books(rows, earlier, later, numbers, amounts, data) -%}
    {%- set deaths = ['died_on'] + data | select('eq', 'second_death_date') | list -%}
    {%- set data = data | reject('in', deaths + amounts + ['exited_on', 'book']) | list -%}
    {%- set columns = data + amounts + deaths + ['exited_on'] -%}
    {%- set is_dependant = "coalesce(member_type = 'dependant', false)" if 'member_type' in data else 'false' -%}
    {%- set keys = ['is_dependant', 'told_apart_by'] -%}
    {%- for number in numbers %}{% do keys.append('number_' ~ loop.index) %}{% endfor -%}
    with sides as (
        {%- for side, valuation in {'old': earlier, 'new': later}.items() %}
        select
            '{{ side }}' as side,
            {%- for number in numbers %}
            {{ number }} as number_{{ loop.index }},
            {%- endfor %}
            {{ is_dependant }} as is_dependant,
            count(*) over (partition by {{ numbers | join(', ') }}) as sharing,
            record_number,
            {{ columns | join(', ') }}
        from {{ rows }} as members
        where book = '{{ valuation.portfolio }}'
        {{ 'union all' if loop.first }}
        {%- endfor %}
    ),

    -- Rows that share a number are told apart by their birth dates, and then by their order.
    numbered as (
        select *, row_number() over (partition by side, {{ keys | join(', ') }} order by record_number) as occurrence
        from (
            select *, case when max(sharing) over (partition by {{ keys[2:] | join(', ') }}) > 1 then birth_date end as told_apart_by
            from sides
        ) as marked
    ),

    pairs as (
        select
            old_row.side is not null as is_old,
            new_row.side is not null as is_new,
            new_row.is_dependant,
            {%- for column in deaths + ['exited_on'] %}
            case when new_row.side is null then old_row.{{ column }} else new_row.{{ column }} end as latest_{{ column }},
            {%- endfor %}
            {%- for column in columns %}
            old_row.{{ column }} as old_{{ column }},
            new_row.{{ column }} as new_{{ column }}{{ ',' if not loop.last }}
            {%- endfor %}
        from (select * from numbered where side = 'old') as old_row
        full join (select * from numbered where side = 'new') as new_row
            on {{ mortality._portfolio_join('old_row', 'new_row', keys + ['occurrence']) }}
    ),

    fates as (
        select
            *,
            case
                when not is_old then case when is_dependant then 'new_dependants' else 'joined' end
                when latest_exited_on <= date '{{ later.date }}' and coalesce(latest_exited_on < latest_died_on, true) then 'left'
                when not is_new then 'vanished'
                else 'stayed'
            end as fate
        from pairs
    )

    {%- for book, condition, amounts_of in [('fate', 'is_old', 'old'), ("'new_amounts'", "fate = 'stayed'", 'new')] %}
    select
        {{ book }} as book,
        {%- for column in data %} old_{{ column }} as {{ column }},{% endfor %}
        {%- for column in amounts %} {{ amounts_of }}_{{ column }} as {{ column }},{% endfor %}
        {%- for column in deaths %}
        case
            when fate != 'left' or latest_{{ column }} < latest_exited_on then latest_{{ column }}
        end as {{ column }},
        {%- endfor %}
        case when old_exited_on <= date '{{ earlier.date }}' then old_exited_on end as exited_on
    from fates
    where {{ condition }}
    union all
    {%- endfor %}
    {%- for book, condition in [
        ("case when is_old then 'corrected' else fate end", "fate = 'stayed' or not is_old"),
        ("'revived'", "fate = 'stayed' and old_died_on is not null and new_died_on is null"),
    ] %}
    select
        {{ book }} as book,
        {%- for column in columns %} new_{{ column }} as {{ column }}{{ ',' if not loop.last }}{% endfor %}
    from fates
    where {{ condition }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
{%- endmacro %}


{#- The cells of those books for each valuation with `since`: at its date, and on the earlier valuation's terms. -#}
{% macro _portfolio_movement_cells(settings, members) -%}
    {%- set found, keys = mortality._portfolio_columns(settings), mortality._portfolio_profile_keys(settings, with_ends=true) -%}
    {%- set numbers = ['coalesce(policy_id, person_id)'] + (['tranche'] if 'tranche' in found else []) -%}
    {%- set amounts = mortality._amount_columns(settings) + keys | select('in', ['has_amount', 'amount_band']) | list -%}
    {%- set rows = '(' ~ mortality._with_ends(settings, members) ~ ')' -%}
    {%- for name, later in (settings.valuations or {}).items() if later.since %}
    {%- set earlier = settings.valuations[later.since] %}
    {%- set books = '(' ~ mortality._movement_books(rows, earlier, later, numbers, amounts, keys) ~ ')' %}
    {{ 'union all' if not loop.first }}
    {{ mortality._cells_of_rows(settings, books, {name: dict(earlier, date=later.date, portfolio=none)}, ['book']) }}
    {%- else %}
    select 1 as cell from {{ mortality._series(1, 1) }} as numbers where false
    {%- endfor %}
{%- endmacro %}
