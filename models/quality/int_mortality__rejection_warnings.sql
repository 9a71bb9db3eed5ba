{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}

-- depends_on: {{ ref('mortality__rejected_records') }}
with study as (
    select * from {{ ref('int_mortality__study_size') }}
),

grouped as (
    select * from {{ ref('int_mortality__grouped_outcomes') }}
),

-- Each rejected row with the deaths and the share of the risk that it may take out of the window.
-- A row whose age or exposure is not known counts as an average one.
rejected as (
    select
        'policies' as input,
        contracts.rule,
        contracts.lost_deaths as deaths,
        coalesce(contracts.lost_risk / nullif(study.risk, 0), 1 / greatest(study.lives, 1)) as risk_share
    from {{ ref('int_mortality__contract_outcomes') }} as contracts
    cross join study
    where {{ mortality._is_fault('contracts.rule') }}
    union all
    select
        'claims' as input,
        rule,
        case
            when not {{ mortality._in_window(settings, 'death_date') }} and rule != 'death_without_date' then 0
            else 1
        end as deaths,
        0 as risk_share
    from {{ ref('int_mortality__claims') }}
    where {{ mortality._is_fault('rule') }}
    union all
    select
        'experience' as input,
        rule,
        case when in_window then abs(coalesce(deaths, 0)) else 0 end as deaths,
        case
            when not in_window or exposure = 0 then 0
            when exposure is null then 1 / greatest(used_rows, 1)
            when age is null or rule = 'implausible_age'
                then {{ mortality._share_of('exposure_years', 'abs(exposure)') }}
            else {{ mortality._share_of('risk', mortality._risk('abs(exposure)', 'age + 0.5')) }}
        end as risk_share
    from (
        select
            *,
            coalesce(calendar_year between {{ window.first_year }} and {{ window.last_year }}, true) as in_window,
            (
                select count(*) from {{ ref('int_mortality__grouped_outcomes') }}
                where outcome = 'used'
            ) as used_rows
        from grouped
    ) as marked
    where {{ mortality._is_fault('rule') }}
),

-- A duplicate loses nothing, because its first copy counts.
rules as (
    select
        input,
        rule,
        rule in (
            'exit_before_entry', 'birth_after_entry', 'payment_before_birth', 'person_conflict', 'entry_after_death'
        ) as is_contradiction,
        count(*) as records,
        case when rule = 'duplicate' then 0 else {{ mortality._exact_sum('deaths') }} end as deaths,
        case when rule = 'duplicate' then 0 else {{ mortality._exact_sum('risk_share') }} end as risk_share
    from rejected
    group by input, rule
)

select
    'inputs.' || input as subject,
    'rejected_deaths' as code,
    format(
        '{:,.0f} deaths that may fall in the window are on rejected rows, and do not count: {}. '
        || 'mortality__rejected_records lists them, and says how to mend each.',
        sum(deaths), string_agg(format('{} ({:,.0f})', rule, deaths), ', ' order by deaths desc, rule asc)
    ) as message,
    sum(deaths) as deaths,
    {{ mortality._share_of('deaths', 'sum(deaths)') }} as effect
from rules
where deaths > 0
group by input
union all by name
select
    'inputs.' || input as subject,
    case when is_contradiction then 'contradictory_rows' else 'rejected_rows' end as code,
    format(
        '{:,} rows are left out{}: {}. mortality__rejected_records lists them, and says how to mend each.',
        cast(sum(records) as bigint),
        case when is_contradiction then ', as their dates or their life''s records disagree' else '' end,
        string_agg(format('{} ({:,})', rule, records), ', ' order by records desc, rule asc)
    ) as message,
    cast(sum(records) as double) as records,
    -- Both kinds are judged by what the input loses in all, so that two small losses cannot pass for being apart.
    case
        when sum(risk_share) = 0 then 0
        else round(sum(sum(risk_share)) over (partition by input), 10)
    end as effect
from rules
group by input, is_contradiction
{%- for rule in settings.derived.exclusions or [] %}
union all by name
select
    'quality.exclude' as subject,
    'excluded_records' as code,
    {{ mortality._literal(rule.message) }} || case
        when count(*) = 0 then ' No record is such. Check the entry.'
        else format(' That bears on {:,} rows, with {:,.0f} deaths. mortality__rejected_records lists them.', count(*), sum(deaths))
    end as message,
    cast(count(*) as double) as records,
    sum(deaths) as deaths
from {{ ref('mortality__rejected_records') }}
where rule = '{{ rule.name }}' and input != 'claims'
{%- endfor %}
