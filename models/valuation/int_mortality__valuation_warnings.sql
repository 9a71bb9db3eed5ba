{{ config(materialized='ephemeral') }}

{%- for bundle in [ref('int_mortality__annuities'), ref('int_mortality__portfolio'), ref('int_mortality__longevity')] %}
{{ mortality._unpack_warnings(bundle) }}
union all
{%- endfor %}
select
    'inputs.portfolio' as subject,
    'repeated_policy_ids' as code,
    format(
        '{:,} rows repeat the policy_id of another. Each row is valued: remove any that is there twice.',
        count(policy_id) - count(distinct policy_id)
    ) as message
from {{ ref('stg_mortality__portfolio') }}
having count(policy_id) > count(distinct policy_id)
