{{ config(materialized='ephemeral') }}
{%- set keys = mortality._portfolio_profile_keys(mortality._settings()) %}

with contracts as (
    select
        *,
        {{ mortality._profile_columns(mortality._settings()) }}
    from {{ ref('stg_mortality__portfolio') }}
)

select
    factors.*,
    contracts.policy_id,
    contracts.record_number,
    contracts.sex,
    contracts.segments,
    contracts.amount,
    contracts.unreadable
from contracts
inner join {{ ref('int_mortality__portfolio_profiles') }} as profiles
    on {{ mortality._portfolio_join('contracts', 'profiles', keys) }}
inner join {{ ref('int_mortality__profile_factors') }} as factors on profiles.profile = factors.profile
