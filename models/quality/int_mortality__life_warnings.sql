{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set headers = settings.derived.policy_headers or {} %}
{%- set tell_apart = 'If they are different people, name inputs.policies.columns.person_id or certificate_number.' %}
{#- In each message, {0} stands for the lives, {1} for the size, and {2} for the user's name of the column. #}
{%- set kinds = {
    'several_deaths': ('records_disagree', 'policy_id', true,
        '{0:,} lives (by "{2}" or person, birth date and sex) have several dates of death. Each dies once, on the '
        ~ 'earliest, and {1:,} later deaths do not count. ' ~ tell_apart),
    'outlives_death': ('records_disagree', 'policy_id', true,
        '{0:,} lives (by "{2}" or person, birth date and sex) die in one record and live on in another. All their '
        ~ 'records end at the death. ' ~ tell_apart),
    'ends_differ': ('records_disagree', 'exit_date', false,
        '{0:,} contracts stand in several rows with one entry date and different dates in "{2}". The latest exit '
        ~ 'counts. Keep the right row of each. ' ~ tell_apart),
    'groups': ('policy_on_many_people', 'policy_id', false,
        '{0:,} lives share their number in "{2}" with others, and are told apart by birth date and sex alone: {1:,} '
        ~ 'further rows are merged into them, and a birth date with a slip makes two lives of one. '
        ~ 'Name inputs.policies.columns.person_id or certificate_number.'),
    'couples': ('joint_policies', 'policy_id', false,
        '{0:,} lives share their number in "{2}" with one of the other sex. Each counts as a life of its own.'),
    'vanished': ('vanished_members', 'policy_id', false,
        '{0:,} members are in no later census, and have no death or exit. Each leaves as a survivor, half way to the '
        ~ 'next census. See mortality__reconciliation.'),
} %}

with checks as (
    select * from {{ ref('int_mortality__life_checks') }}
    where lives > 0
),

-- Where every contract has ended, those that left alive are the yardstick.
amounts as (
    select
        dead.lives as deaths,
        dead.size as cleared,
        living.size / living.lives as usual_share
    from checks as dead
    inner join checks as living on living.kind in ('amounts_in_force', 'amounts_left')
    where dead.kind = 'amounts_of_dead'
    order by living.kind
    limit 1
)

select
    'inputs.policies' as subject,
    'amounts_cleared' as code,
    format(
        '"{}" is 0 or empty on {:,} of {:,} deaths, and on {:.1f}% of the living. If it is cleared at death, rates by '
        || 'amounts are too low. Name the amount before death under inputs.policies.columns.amount, '
        || 'or set that to null.',
        {{ mortality._literal(headers.amount or 'amount') }}, cleared, deaths, 100 * usual_share
    ) as message,
    cast(cleared as double) as deaths
from amounts
where cleared > 1.5 * deaths * usual_share + 4 * sqrt(deaths * usual_share)
{%- for kind, (code, column, is_deaths, message) in kinds.items() %}
union all
select
    'inputs.policies' as subject,
    '{{ code }}' as code,
    format(
        {{ mortality._literal(message) }}, lives, size, {{ mortality._literal(headers[column] or column) }}
    ) as message,
    {{ 'size' if is_deaths else 'null' }} as deaths
from checks
where kind = '{{ kind }}'
{%- endfor %}
