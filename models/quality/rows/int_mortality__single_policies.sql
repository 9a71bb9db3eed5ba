{{ config(materialized='view') }}
{%- set window = mortality._window(mortality._settings()) %}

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
    {{ mortality._usable_amount() }} as amount,
    payment_start_date,
    segments,
    entry_date <= {{ window.end }} and end_date >= {{ window.start }} as in_window,
    end_date between {{ window.start }} and {{ window.end }} as ends_in_window
from policies
