{%- set settings = mortality._settings() %}
{%- set lives = 'policies' if settings.inputs.policies else 'experience' %}

with reconciliation as (
    select * from {{ ref('mortality__reconciliation') }}
),

profile as (
    select * from {{ ref('mortality__column_profile') }}
),

-- Claims that the study leaves out by their decision are no fault of the data, and a duplicate's death does count.
lost_deaths as (
    select
        input,
        sum(deaths) as deaths
    from {{ ref('mortality__rejected_records') }}
    where rule not in ('claim_not_counted', 'duplicate')
    group by input
),

broken_rules as (
    select
        input,
        rule,
        rule in (
            'exit_before_entry', 'birth_after_entry', 'payment_before_birth', 'person_conflict', 'entry_after_death'
        ) as is_contradiction,
        count(*) as records,
        sum(deaths) as deaths
    from {{ ref('mortality__rejected_records') }}
    where rule != 'claim_not_counted'
    group by input, rule
),

totals as (
    select
        coalesce(sum(exposure_years), 0) as exposure_years,
        coalesce(sum(deaths), 0) as deaths
    from {{ ref('mortality__exposure') }}
    having {{ 'true' if settings.inputs[lives] else 'false' }}
)

select
    'inputs.' || reconciliation.input as subject,
    'rejected_deaths' as code,
    format(
        '{:,.0f} of {:,.0f} deaths are on rejected rows other than duplicates, and do not count. '
        || 'See mortality__rejected_records.',
        lost_deaths.deaths, reconciliation.read
    ) as message,
    lost_deaths.deaths
from reconciliation
inner join lost_deaths on reconciliation.input = lost_deaths.input
where reconciliation.measure = 'deaths' and lost_deaths.deaths > 0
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
    sum(deaths) as deaths
from broken_rules
group by input, is_contradiction
union all by name
select
    'inputs.{{ lives }}' as subject,
    case when exposure_years = 0 then 'no_exposure' else 'no_deaths' end as code,
    case
        when exposure_years = 0 then 'No record is exposed in the window. Check the window and the dates.'
        else 'No death falls in the window. Check that death_values lists your status for a death.'
    end as message
from totals
where deaths = 0
union all by name
select
    'inputs.' || input as subject,
    'spreadsheet_limit' as code,
    format(
        '{:,} rows is all that a spreadsheet holds, so the file was probably cut short. Extract it again as text.',
        max(records)
    ) as message
from profile
group by input
-- A few rows go to titles and headers.
having max(records) between 65526 and 65536 or max(records) between 1048566 and 1048576
union all by name
select
    'inputs.' || input as subject,
    'empty_column' as code,
    format('No row has a usable value for {}. Check the extract and inputs.{}.columns.', column_name, input) as message
from profile
where
    filled_share = 0 and input in ('policies', 'claims')
    and column_name not in ('exit_date', 'missed_census', 'decrement')
union all by name
select
    'inputs.policies.decrements' as subject,
    'exits_on_anniversary' as code,
    format(
        '{:,} of {:,} exits by {} fall on an anniversary. The exit day is exposed, so they count in the policy year '
        || 'that begins on it.',
        cast(sum(on_anniversary) as bigint), cast(sum(exits) as bigint), decrement
    ) as message
from {{ ref('int_mortality__exits') }}
where decrement != 'death'
group by decrement
having sum(on_anniversary) > 0
{%- for finding in settings.derived.findings or [] %}
union all by name
select
    {{ mortality._literal(finding.subject) }} as subject,
    {{ mortality._literal(finding.code) }} as code,
    {{ mortality._literal(finding.message) }} as message,
    cast({{ finding.deaths or 'null' }} as double) as deaths,
    cast({{ finding.money or 'null' }} as double) as money
{%- endfor %}
{%- for findings in [
    ref('int_mortality__matching_warnings'),
    ref('int_mortality__claim_warnings'),
    ref('int_mortality__life_warnings'),
    ref('int_mortality__heaps'),
    ref('int_mortality__cleared_values'),
    ref('int_mortality__thin_years'),
] %}
union all by name
select * from {{ findings }}
{%- endfor %}
