{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set controls = settings.controls or {} %}
{%- set window = mortality._window(settings) %}
{%- set is_census = 'missed_census' in settings.derived.columns.policies %}
{%- set unseen = ' (no census has one who joins and dies between two)' if is_census else '' %}
{%- set messages = {
    'claim_without_contract': 'Claims without a contract' ~ unseen ~ ', which do not count',
    'death_without_claim': 'Deaths in the contracts without a claim, which count all the same',
    'birth_date_differs': "Claims with another birth date than the contract's, which is used",
    'sex_differs': "Claims with another sex than the contract's, which is used",
    'death_date_differs': "Deaths in the contracts with another date than the claim's, which is used",
    'reported_before_death': 'Claims reported before the death',
} %}

with pattern as (
    select * from {{ ref('int_mortality__reporting_pattern') }}
),

extracted as (
    select
        {{ "date '" ~ controls.extract_date ~ "'" if controls.extract_date else 'max(extract_date)' }} as extract_date,
        count(*) > 0 as has_pattern
    from pattern
),

waited as (
    select
        *,
        {{ mortality._days_between(window.end, 'extract_date') }} as days
    from extracted
    where {{ 'true' if settings.window else 'false' }}
),

reported as (
    select
        waited.extract_date,
        waited.days,
        waited.has_pattern,
        coalesce(max(pattern.reported_share), 0) as share
    from waited
    left join pattern on waited.days >= pattern.days
    group by waited.extract_date, waited.days, waited.has_pattern
)

select
    'inputs.claims' as subject,
    difference as code,
    format(
        '{}: {:,}. See mortality__file_differences.',
        case difference
            {%- for difference, message in messages.items() %}
            when '{{ difference }}' then {{ mortality._literal(message) }}
            {%- endfor %}
        end,
        count(*)
    ) as message
from {{ ref('mortality__file_differences') }}
where difference in ('{{ messages | join("', '") }}')
group by difference
union all
select
    'claim_decisions' as subject,
    'unknown_decision' as code,
    format(
        'Claims with a decision that is not listed, which count as deaths: {:,}. '
        || 'List the codes of mortality__claim_decisions under paid, pending or refused.',
        cast(sum(claims) as bigint)
    ) as message
from {{ ref('mortality__claim_decisions') }}
where decision = 'unknown'
having count(*) > 0
union all
select
    'window' as subject,
    'extract_too_early' as code,
    format(
        'The {} is of {}, {:,} days {} the window''s end. {} End the window earlier, or take a later extract{}.',
        '{{ 'extract' if controls.extract_date else 'latest report of a claim' }}',
        cast(extract_date as string),
        abs(days),
        case when days < 0 then 'before' else 'after' end,
        case
            when has_pattern and days >= 0
                then format('Only {:.1f}% of deaths are reported so soon, so the last rates are too low.', 100 * share)
            else 'The last deaths are likely to be missing.'
        end,
        '{{ '' if controls.extract_date else ', or set controls.extract_date' }}'
    ) as message
from reported
-- Without report dates, half a year is taken to be enough.
where
    case when has_pattern then share when days >= 182 then 1 when days < 182 then 0 end
    < {{ controls.min_reported_share or 0 }} - 1e-9
