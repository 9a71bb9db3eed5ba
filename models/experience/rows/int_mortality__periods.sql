{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set keys = mortality._period_keys(settings) %}
{%- set band = mortality._amount_band('amount', settings.exposure.amount_bands) %}

with spells as (
    select
        birth_date,
        sex,
        segments,
        entry_date,
        payment_start_date,
        amount,
        entry_date as start_date,
        end_date,
        is_death,
        decrement
    from {{ ref('int_mortality__single_policies') }}
    where in_window
    union all
    select
        birth_date,
        sex,
        segments,
        entry_date,
        payment_start_date,
        amount,
        start_date,
        end_date,
        is_death,
        decrement
    from {{ ref('int_mortality__merged_spells') }}
),

phased as (
    {%- if 'payment_start_date' in settings.derived.columns.policies %}
    select
        *,
        'deferment' as phase,
        entry_date as duration_date,
        start_date as first_day,
        least(end_date, coalesce(payment_start_date - 1, end_date)) as last_day
    from spells
    union all
    select
        *,
        'payment' as phase,
        {{ 'payment_start_date' if settings.exposure.duration_from == 'payment' else 'entry_date' }} as duration_date,
        greatest(start_date, payment_start_date) as first_day,
        end_date as last_day
    from spells
    where payment_start_date is not null
    {%- else %}
    select
        *,
        entry_date as duration_date,
        start_date as first_day,
        end_date as last_day
    from spells
    {%- endif %}
)

select
    {%- for key in keys %}
    {{ {
        'entry_year': 'cast(year(entry_date) as integer) as entry_year',
        'amount_band': 'case when amount is not null then ' ~ band ~ ' end as amount_band',
    }.get(key, key) }},
    {%- endfor %}
    {%- if 'amount' in settings.derived.columns.policies %}
    amount,
    {%- endif %}
    {%- if 'decrement' in settings.derived.columns.policies %}
    case
        when last_day = end_date and last_day <= {{ window.end }}
            then case when is_death then 'death' else decrement end
    end as decrement,
    {%- endif %}
    birth_date,
    duration_date,
    greatest(first_day, {{ window.start }}) as first_day,
    least(last_day, {{ window.end }}) as last_day,
    is_death and last_day = end_date and last_day <= {{ window.end }} as ends_in_death,
    first_day <= greatest(entry_date, {{ window.start }}) as opens_spell
from phased
where greatest(first_day, {{ window.start }}) <= least(last_day, {{ window.end }})
