{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set lives = 'policies' if settings.inputs.policies else 'experience' %}

with reconciliation as (
    select * from {{ ref('mortality__reconciliation') }}
),

totals as (
    select
        coalesce(sum(exposure_years), 0) as exposure_years,
        coalesce(sum(deaths), 0) as deaths
    from {{ ref('mortality__exposure') }}
    having {{ 'true' if settings.inputs[lives] else 'false' }}
)

select
    'inputs.' || input as subject,
    'rejected_deaths' as code,
    format(
        '{:,.0f} of {:,.0f} deaths are on rejected rows and do not count. See mortality__rejected_records.',
        rejected, read
    ) as message
from reconciliation
where measure = 'deaths' and rejected > 0
union all
select
    'inputs.{{ lives }}' as subject,
    case when exposure_years = 0 then 'no_exposure' else 'no_deaths' end as code,
    case
        when exposure_years = 0 then 'No record is exposed in the window. Check the window and the dates.'
        else 'No death falls in the window. Check that death_values lists your status for a death.'
    end as message
from totals
where deaths = 0
