{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set contracts = ref('int_mortality__merged_policies') %}

-- The ref stands in each query: DuckDB would copy an opening CTE that is read twice.
with spells as (
    select
        life_id,
        spell_number,
        min(birth_date) as birth_date,
        min(sex) as sex,
        min(entry_date) as entry_date,
        max(end_date) as end_date,
        min(case when death_counts then death_date end) as death_date,
        min(payment_start_date) as payment_start_date,
        bool_or(coalesce(covered_until >= entry_date, false)) as has_overlap
    from {{ contracts }}
    where rule is null
    group by life_id, spell_number
    having min(entry_date) <= {{ window.end }} and max(end_date) >= {{ window.start }}
),

-- Of the rows in force on a day, the one that started last gives the segments, or on a tie the first in the file.
overlapping as (
    select
        contracts.*,
        row_number() over (
            partition by contracts.life_id order by contracts.entry_date asc, contracts.record_number desc
        ) as precedence
    from {{ contracts }} as contracts
    inner join spells on contracts.life_id = spells.life_id and contracts.spell_number = spells.spell_number
    where contracts.rule is null and spells.has_overlap
),

-- The amount and the segments can change where a row starts or ends.
changes as (
    select
        life_id,
        spell_number,
        entry_date as day
    from overlapping
    union distinct
    select
        life_id,
        spell_number,
        end_date + 1 as day
    from overlapping
    where end_date < {{ window.end }}
),

-- The amounts of policies add up; those of the rows of one policy do not. The sum is unknown while any amount is.
policies_in_force as (
    select
        changes.life_id,
        changes.spell_number,
        changes.day,
        max(overlapping.amount) as amount,
        max(overlapping.precedence) as precedence,
        max_by(overlapping.segments, overlapping.precedence) as segments
    from changes
    inner join overlapping
        on
            changes.life_id = overlapping.life_id
            and changes.spell_number = overlapping.spell_number
            and changes.day between overlapping.entry_date and overlapping.end_date
    group by
        changes.life_id, changes.spell_number, changes.day, overlapping.policy_id,
        case when overlapping.policy_id is null then overlapping.record_number end
),

pieces as (
    select
        life_id,
        spell_number,
        true as is_cut,
        day as start_date,
        lead(day) over (partition by life_id, spell_number order by day) - 1 as end_date,
        case when count(amount) = count(*) then {{ mortality._exact_sum('amount', 4) }} end as amount,
        max_by(segments, precedence) as segments
    from policies_in_force
    group by life_id, spell_number, day
    union all
    -- Rows that only follow each other need no cutting.
    select
        life_id,
        spell_number,
        false as is_cut,
        entry_date as start_date,
        end_date,
        amount,
        segments
    from {{ contracts }}
    where rule is null
),

exits as (
    select
        life_id,
        spell_number,
        end_date,
        min(decrement) as decrement
    from {{ contracts }}
    where rule is null and decrement is not null
    group by life_id, spell_number, end_date
)

select
    spells.birth_date,
    spells.sex,
    pieces.segments,
    spells.entry_date,
    spells.payment_start_date,
    pieces.amount,
    pieces.start_date,
    coalesce(pieces.end_date, spells.end_date) as end_date,
    coalesce(coalesce(pieces.end_date, spells.end_date) = spells.death_date, false) as is_death,
    case when coalesce(pieces.end_date, spells.end_date) = spells.end_date then exits.decrement end as decrement
from spells
left join exits
    on spells.life_id = exits.life_id and spells.spell_number = exits.spell_number and spells.end_date = exits.end_date
inner join pieces
    on
        spells.life_id = pieces.life_id and spells.spell_number = pieces.spell_number
        and spells.has_overlap = pieces.is_cut
