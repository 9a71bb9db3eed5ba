{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set headers = settings.derived.policy_headers or {} %}
{%- set tell_apart = 'If they are different people, name inputs.policies.columns.person_id or certificate_number.' %}
{#- In each message, {0} stands for the lives, {1} for the size, and {2} for the user's name of the column.
    Before it stand the code, that column, and what is at stake: how many of the study's deaths or lives. #}
{%- set kinds = {
    'several_deaths': ('records_disagree', 'policy_id', 'size', 'deaths',
        '{0:,} lives (by "{2}" or person, birth date and sex) have several dates of death. Each dies once, on the '
        ~ 'earliest, and {1:,} later deaths do not count. ' ~ tell_apart),
    'outlives_death': ('records_disagree', 'policy_id', 'size', 'deaths',
        '{0:,} lives (by "{2}" or person, birth date and sex) die in one record and live on in another. All their '
        ~ 'records end at the death. ' ~ tell_apart),
    'ends_differ': ('records_disagree', 'exit_date', 'lives', 'lives',
        '{0:,} contracts stand in several rows with one entry date and different dates in "{2}". The latest exit '
        ~ 'counts. Keep the right row of each. ' ~ tell_apart),
    'groups': ('policy_on_many_people', 'policy_id', 'size', 'lives',
        '{0:,} lives share their number in "{2}" with others, and are told apart by birth date and sex alone: {1:,} '
        ~ 'further rows are merged into them, and a birth date with a slip makes two lives of one. '
        ~ 'Name inputs.policies.columns.person_id or certificate_number.'),
    'classes_overlap': ('classes_overlap', 'policy_id', '0', 'lives',
        '{0:,} lives have rows that overlap and differ in a segment; {1:,} rows start while such another is in force. '
        ~ 'Each day, and the death, goes to the row that started last, or on a tie to the first in the file.'),
    'couples': ('joint_policies', 'policy_id', '0', 'lives',
        '{0:,} lives share their number in "{2}" with one of the other sex. Each counts as a life of its own.'),
    'vanished_used': ('vanished_members', 'policy_id', 'lives', 'deaths',
        '{0:,} members are in no later census, and have no death or exit. Each leaves as a survivor, half way to the '
        ~ 'next census. If they died, the rates are too low. Complete inputs.claims, or give the leavers an exit date.'),
} %}

{% for kind, (code, column, at_stake, total, message) in kinds.items() %}
select
    'inputs.policies' as subject,
    '{{ code }}' as code,
    format(
        {{ mortality._literal(message) }}, lives, size, {{ mortality._literal(headers[column] or column) }}
    ) as message,
    cast({{ at_stake if total == 'deaths' else 'null' }} as double) as deaths,
    lives as records,
    {{ mortality._share_of(total, at_stake) }} as effect
from {{ ref('int_mortality__life_checks') }}
where kind = '{{ kind }}' and lives > 0
{{ 'union all' if not loop.last }}
{%- endfor %}
