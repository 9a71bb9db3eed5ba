{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}

with contracts as (
    select
        *,
        first_value(segments) over (
            partition by life_id, spell_number order by entry_date, record_number
        ) as spell_segments,
        max(end_date) over (partition by life_id, spell_number) as spell_end
    from {{ ref('int_mortality__merged_policies') }}
    where rule is null
),

spells as (
    select
        life_id,
        spell_number,
        min(birth_date) as birth_date,
        min(sex) as sex,
        min(spell_segments) as segments,
        min(entry_date) as entry_date,
        max(end_date) as end_date,
        min(case when death_counts then death_date end) as death_date,
        min(case when end_date = spell_end then decrement end) as decrement,
        min(payment_start_date) as payment_start_date
    from contracts
    group by life_id, spell_number
    having min(entry_date) <= {{ window.end }} and max(end_date) >= {{ window.start }}
),

{% if 'amount' in settings.derived.columns.policies -%}
-- The amount in force changes where a contract starts or ends. Policies add up; rows of one policy do not.
-- It is unknown while that of any policy is.
changes as (
    select
        life_id,
        spell_number,
        entry_date as day
    from contracts
    union distinct
    select
        life_id,
        spell_number,
        end_date + 1 as day
    from contracts
    where end_date < {{ window.end }}
),

policy_amounts as (
    select
        changes.life_id,
        changes.spell_number,
        changes.day,
        max(contracts.amount) as amount
    from changes
    inner join contracts
        on
            changes.life_id = contracts.life_id
            and changes.spell_number = contracts.spell_number
            and changes.day between contracts.entry_date and contracts.end_date
    group by
        changes.life_id, changes.spell_number, changes.day, contracts.policy_id,
        case when contracts.policy_id is null then contracts.record_number end
),

pieces as (
    select
        life_id,
        spell_number,
        day as start_date,
        lead(day) over (partition by life_id, spell_number order by day) - 1 as end_date,
        case when count(amount) = count(*) then {{ mortality._exact_sum('amount', 4) }} end as amount
    from policy_amounts
    group by life_id, spell_number, day
)
{%- else -%}
pieces as (
    select
        life_id,
        spell_number,
        entry_date as start_date,
        end_date,
        cast(null as double) as amount
    from spells
)
{%- endif %}

select
    spells.birth_date,
    spells.sex,
    spells.segments,
    spells.entry_date,
    spells.payment_start_date,
    pieces.amount,
    pieces.start_date,
    coalesce(pieces.end_date, spells.end_date) as end_date,
    coalesce(coalesce(pieces.end_date, spells.end_date) = spells.death_date, false) as is_death,
    case when coalesce(pieces.end_date, spells.end_date) = spells.end_date then spells.decrement end as decrement
from spells
inner join pieces on spells.life_id = pieces.life_id and spells.spell_number = pieces.spell_number
