{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}

with policies as (
    select
        policies.*,
        coalesce(policies.exit_date, date '9999-12-31') as end_date
    from {{ ref('stg_mortality__policies') }} as policies
    anti join {{ ref('int_mortality__linked_policies') }} as linked on policies.record_number = linked.record_number
)

select
    birth_date,
    sex,
    entry_date,
    end_date,
    status as is_death,
    decrement,
    {{ mortality._increased_amount(settings, mortality._usable_amount(), 'end_date') }} as amount,
    payment_start_date,
    segments,
    {{ mortality._in_window(settings, 'entry_date', 'end_date') }} as in_window,
    {{ mortality._in_window(settings, 'end_date') }} as ends_in_window
from policies
