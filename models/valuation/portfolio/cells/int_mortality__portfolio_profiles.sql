{%- set settings = mortality._settings() %}
{%- set keys = mortality._portfolio_profile_keys(settings) %}

with portfolio as (
    select
        *,
        {{ mortality._profile_columns(settings) }}
    from {{ ref('stg_mortality__portfolio') }}
    where {{ 'true' if settings.valuations else 'false' }}
),

profiles as (
    select
        {{ keys | join(', ') }},
        sum(amount) as amount,
        sum(case when has_amount then amount * amount end) as squares,
        max(amount) as largest,
        count(*) as contracts
    from portfolio
    group by {{ keys | join(', ') }}
)

select
    row_number() over (order by {{ keys | join(', ') }}) as profile,
    *
from profiles
