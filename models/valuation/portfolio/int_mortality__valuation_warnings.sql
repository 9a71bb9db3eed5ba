{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set frequency = mortality._frequency_of_amounts(settings) %}


{{ mortality._unpack_warnings(ref('int_mortality__portfolio')) }}
union all by name
select
    'inputs.portfolio' as subject,
    'repeated_policy_ids' as code,
    format(
        '{:,} rows repeat the policy_id of another. Each row is valued: remove any that is there twice.',
        repeats
    ) as message,
    repeats as records,
    repeats_amount as money,
    {{ mortality._share_of_book('repeats') }} as effect
from {{ ref('int_mortality__portfolio_repeats') }}
where repeats > 0
{%- for name, valuation in (settings.valuations or {}).items() if frequency > 1 and not valuation.frequency %}
union all by name
select
    'valuations.' || {{ mortality._literal(name) }} as subject,
    'paid_as_amounts_say' as code,
    format(
        '{:,} contracts give no frequency, and are paid {{ frequency }} times a year, by the unit of their amounts. '
        || 'Set `frequency` if they are paid otherwise.',
        without_frequency
    ) as message,
    without_frequency as records
from {{ ref('int_mortality__portfolio_repeats') }}
where without_frequency > 0
{%- endfor %}
union all by name
({{ mortality._end_findings('portfolio', ref('int_mortality__portfolio_repeats')) }})
