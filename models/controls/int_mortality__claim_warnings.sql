{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set controls = settings.controls or {} %}
{%- set window = mortality._window(settings) %}
{%- set is_census = 'missed_census' in settings.derived.columns.policies %}
{%- set unseen = ' (no census has one who joins and dies between two)' if is_census else '' %}
{%- set counted_twice = ' (if they are the ones not yet reported, set controls.late_reports to ignore)'
    if mortality._allows_for_late_reports(settings) else '' %}
{%- set messages = {
    'claim_without_contract': 'Claims without a contract' ~ unseen ~ ', which do not count',
    'death_without_claim': 'Deaths in the contracts without a claim, which count all the same' ~ counted_twice,
    'birth_date_differs': "Claims with another birth date than the contract's, which is used",
    'sex_differs': "Claims with another sex than the contract's, which is used",
    'death_date_differs': "Deaths in the contracts with another date than the claim's, which is used",
    'reported_before_death': 'Claims reported before the death',
} %}
{#- Without report dates, delays are taken to be exponential with this mean, so that 98% are within half a year. #}
{%- set mean_delay = 45 %}

-- Each difference in the window, with the part of a death that it could add or take away.
with differences as (
    select
        listed.difference,
        case
            when listed.difference in ('birth_date_differs', 'death_date_differs')
                then least({{ mortality._ageing() }} * abs(listed.days) / 365.25, 1)
            else 1
        end as at_stake,
        -- The contract's own date of death may lie on the other side of the window's edge.
        {{ mortality._in_window(
            settings, "claims.death_date - if(listed.difference = 'death_date_differs', listed.days, 0)"
        ) }} as contract_in_window,
        {{ mortality._in_window(settings, 'claims.death_date') }} as claim_in_window
    from {{ ref('mortality__file_differences') }} as listed
    left join {{ ref('int_mortality__claims') }} as claims
        on listed.claim_record_number = claims.record_number
    where listed.difference in ('{{ messages | join("', '") }}')  -- noqa: LT05
),

stakes as (
    select
        difference,
        case
            when contract_in_window != claim_in_window then 1
            when not claim_in_window then 0
            else at_stake
        end as at_stake
    from differences
),

-- The share of the study's risk that falls on one day of its last year.
last_days as (
    select
        {{ mortality._share_of('risk', mortality._exact_sum(mortality._risk('exposure_years', 'age + 0.5'))) }}
        / least({{ window.days_in_last_year }}, {{ mortality._days_between(window.start, window.end) }} + 1)
            as daily_share
    from {{ ref('mortality__exposure') }}
    where calendar_year = {{ window.last_year }}
),

allowance as (
    select
        count(*) > 0 as is_made,
        {{ mortality._exact_sum('lives_days') }} / 365.25 as years,
        {{ mortality._share_of('risk', mortality._exact_sum(mortality._risk('lives_days / 365.25', 'age + 0.5'))) }}
            as share
    from {{ ref('int_mortality__unreported_days') }}
),

pattern as (
    select
        *,
        reported_share - lag(reported_share, 1, 0) over (order by days) as probability
    from {{ ref('int_mortality__reporting_pattern') }}
),

extracted as (
    select
        {{ "date '" ~ controls.extract_date ~ "'" if controls.extract_date else 'max(extract_date)' }} as extract_date,
        count(*) > 0 as has_pattern
    from pattern
),

-- Delays longer than the file is old cannot have been seen. Their share is estimated from that of the second half of
-- the visible delays, as if the tail were exponential.
unseen as (
    select
        max(longest_visible_delay) as days,
        max(case when days <= longest_visible_delay / 2 then reported_share else 0 end) as first_half,
        power(least((1 - first_half) / greatest(first_half, 1e-9), 1), 2) as share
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
        coalesce(max(case when waited.days >= pattern.days then pattern.reported_share end), 0) as share,
        -- The deaths that are still to be reported amount to those of so many of the last days.
        coalesce(
            {{ mortality._exact_sum('pattern.probability * greatest(pattern.days - waited.days, 0)') }},
            {{ mean_delay }} * exp(-greatest(waited.days, 0) / {{ mean_delay }}) - least(waited.days, 0)
        ) * coalesce(max(last_days.daily_share), 0) as missing_share
    from waited
    cross join last_days
    left join pattern on true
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
    ) as message,
    count(*) as records,
    {{ mortality._share_of('deaths', mortality._exact_sum('at_stake')) }} as effect
from stakes
group by difference
union all
select
    'claim_decisions' as subject,
    'unknown_decision' as code,
    format(
        'Claims with a decision that is not listed, which count as deaths: {:,}. '
        || 'mortality__file_differences has their rows. List their codes under paid, pending or refused.',
        cast(sum(claims) as bigint)
    ) as message,
    sum(claims) as records,
    null as effect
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
    ) as message,
    null as records,
    least(greatest(missing_share, {{ settings.derived.share_lacking_at_end or 0 }}), 1) as effect
from reported
-- Without report dates, half a year is taken to be enough.
where
    not (select allowance.is_made from allowance)  -- noqa: LT09, LT14
    and (
        case when has_pattern then share when days >= 182 then 1 when days < 182 then 0 end
        < {{ controls.min_reported_share or 0 }} - 1e-9
        or (has_pattern and missing_share >= {{ mortality._material() }})
        or {{ settings.derived.share_lacking_at_end or 0 }} >= {{ mortality._material() }}
    )
union all
select
    'controls.late_reports' as subject,
    'late_reports_allowed' as code,
    format(
        'By the delays of the claims, about {:,.0f} deaths of the window were not yet reported on {}. To allow for '
        || 'them, {:,.1f} years are taken off the exposure, which raises the rates by {:.1f}%.{}',
        allowance.share * study.deaths,
        cast(extracted.extract_date as string),
        allowance.years,
        100 * allowance.share,
        '{{ '' if controls.extract_date
            else ' If the extract is later than that last report, set controls.extract_date.' }}'
    ) as message,
    null as records,
    round(allowance.share, 10) as effect
from allowance
cross join extracted
cross join {{ ref('int_mortality__study_size') }} as study
where allowance.is_made
union all
select
    'window' as subject,
    'extract_too_early' as code,
    format(
        'The claims can show delays of at most {:,} days, and many come close to that. About {:.1f}% of deaths may '
        || 'take longer, which the allowance for late reports cannot see. Add the claims of earlier years, or take a '
        || 'later extract.',
        unseen.days, 100 * unseen.share
    ) as message,
    null as records,
    round(unseen.share, 10) as effect
from unseen
inner join allowance on allowance.is_made
where unseen.share >= {{ mortality._material() }}
