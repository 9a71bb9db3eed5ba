{{ config(materialized='ephemeral') }}

with cells as (
    select coalesce(sum(lives_days), 0) as days from {{ ref('int_mortality__exposed_days') }}
)

select
    'reconciliation' as check_name,
    format('{} days were exposed, but the cells hold {}. Please report this.', totals.days, cells.days) as message
from {{ ref('int_mortality__period_totals') }} as totals
inner join cells on totals.days != cells.days
