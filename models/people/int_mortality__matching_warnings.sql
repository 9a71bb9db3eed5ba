{{ config(materialized='ephemeral') }}
{%- set found = mortality._settings().derived.columns.policies %}

with matches as (
    select * from {{ ref('mortality__person_matches') }}
),

-- A contract that could not be matched is taken to share its person as often as the other contracts do.
named as (
    select
        count(case when is_too_common and person_id is null then 1 end) as too_common,
        (select count(distinct matches.record_number) from matches where matches.is_same_person)  -- noqa: LT09, LT14
        / nullif(count(case when not is_too_common then 1 end), 0) as matched_share
    from {{ ref('int_mortality__named_records') }}
),

findings as (
    select
        'ambiguous_matches' as code,
        count(*) as number,
        count(*) as at_stake,
        'Pairs of contracts that stay apart because their matches contradict each other: {:,}. '
        || 'Look for `ambiguous` in mortality__person_matches, and settle them in matching.same.' as template
    from matches
    where reason = 'ambiguous'
    union all
    select
        'names_differ_on_policy' as code,
        count(*) as number,
        count(*) as at_stake,
        'Pairs of rows with one policy number, birth date and sex, and so one life, but two first names: {:,}. '
        || 'See mortality__person_matches. If they are twins, give each a person_id.' as template
    from matches
    where reason = 'policy_number' and first_name_agreement in ('similar', 'different')
    union all
    select
        'names_too_common' as code,
        too_common as number,
        too_common * coalesce(matched_share, 1) as at_stake,
        'Contracts that are not matched because chance alone would give them a namesake on their birth date: {:,}. '
        || 'Check for a stand-in name or birth date, or give the contracts a person_id.' as template
    from named
    {%- for name, other in [('first_name', 'surname'), ('surname', 'first_name')] %}
    {%- if other in found and name not in found %}
    union all
    select
        'one_name_only' as code,
        1 as number,
        0 as at_stake,
        'A {{ other }} alone matches nobody. Name the {{ name }} in inputs.policies.columns too.' as template
    {%- endif %}
    {%- endfor %}
)

select
    'matching' as subject,
    code,
    format(template, number) as message,
    case when code != 'one_name_only' then number end as records,
    {{ mortality._share_of('lives', 'at_stake') }} as effect
from findings
where number > 0
