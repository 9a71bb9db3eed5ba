{{ config(materialized='ephemeral') }}

{%- for bundle in [ref('int_mortality__annuities'), ref('int_mortality__portfolio'), ref('int_mortality__longevity')] %}
{{ mortality._unpack_warnings(bundle) }}
union all by name
{%- endfor %}
select
    'inputs.portfolio' as subject,
    'repeated_policy_ids' as code,
    format(
        '{:,} rows repeat the policy_id of another. Each row is valued: remove any that is there twice.',
        repeats
    ) as message
from {{ ref('int_mortality__portfolio_repeats') }}
where repeats > 0
union all by name
({{ mortality._end_findings('portfolio', ref('int_mortality__portfolio_repeats')) }})
