{%- set lacks_amount = 'amount is null' if 'amount' in mortality._settings().derived.columns.policies else 'false' %}
{%- set days = mortality._days_between('first_day', 'last_day') ~ ' + 1' %}
{%- set risk = mortality._risk_of_days('birth_date', 'first_day', 'last_day') %}

select
    count(case when opens_spell then 1 end) as spells,
    coalesce(sum({{ days }}), 0) as days,
    coalesce(sum(case when {{ lacks_amount }} then {{ days }} end), 0) as days_without_amount,
    count(case when {{ lacks_amount }} and ends_in_death then 1 end) as deaths_without_amount,
    {{ mortality._exact_sum('case when ' ~ lacks_amount ~ ' then ' ~ risk ~ ' end') }} as risk_without_amount
from {{ ref('int_mortality__periods') }}
