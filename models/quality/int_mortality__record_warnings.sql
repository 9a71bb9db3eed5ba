{%- set settings = mortality._settings() %}
{%- set lives = 'policies' if settings.inputs.policies else 'experience' %}

with profile as (
    select * from {{ ref('mortality__column_profile') }}
)

select
    'inputs.{{ lives }}' as subject,
    case when exposure_years = 0 then 'no_exposure' else 'no_deaths' end as code,
    case
        when exposure_years = 0 then 'No record is exposed in the window. Check the window and the dates.'
        else 'No death falls in the window. Check that death_values lists your status for a death.'
    end as message
from {{ ref('int_mortality__study_size') }}
where deaths = 0 and {{ 'true' if settings.inputs[lives] else 'false' }}
union all by name
select
    'inputs.' || input as subject,
    'spreadsheet_limit' as code,
    format(
        '{:,} rows is all that a spreadsheet holds, so the file was probably cut short. Extract it again as text.',
        max(records)
    ) as message,
    max(records) as records
from profile
group by input
-- A few rows go to titles and headers.
having max(records) between 65526 and 65536 or max(records) between 1048566 and 1048576
union all by name
select
    'inputs.' || input as subject,
    'empty_column' as code,
    format('No row has a usable value for {}. Check the extract and inputs.{}.columns.', column_name, input) as message,
    -- These columns only serve to check a claim against its contract or the accounts.
    case when input = 'claims' and column_name in ('birth_date', 'sex', 'amount', 'decision') then 0 end as effect
from profile
where
    filled_share = 0 and input in ('policies', 'claims')
    and column_name not in ('exit_date', 'missed_census', 'decrement')
    -- The finding missing_amounts covers this one.
    and not (input = 'policies' and column_name = 'amount')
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
union all by name
select * exclude (moves_only_durations) from {{ ref('int_mortality__heaps') }}
where not moves_only_durations
{%- for findings in [
    ref('int_mortality__matching_warnings'),
    ref('int_mortality__claim_warnings'),
    ref('int_mortality__life_warnings'),
    ref('int_mortality__rejection_warnings'),
    ref('int_mortality__cleared_values'),
] %}
union all by name
select * from {{ findings }}
{%- endfor %}
