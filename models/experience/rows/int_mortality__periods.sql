{%- set settings = mortality._settings() %}
{%- set spans = mortality._window_spans(settings) %}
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
),

-- A stretch of days is cut to the window, to each side of an excluded year, and to the ages that count.
observed as (
    select
        phased.*,
        greatest(phased.first_day, {{ 'spans.span_start' if spans | length > 1 else spans[0][0] }}) as first_observed,
        {{ mortality._within_age_limit(
            settings, 'least(phased.last_day, ' ~ ('spans.span_end' if spans | length > 1 else spans[0][1]) ~ ')'
        ) }} as last_observed
    from phased
    {%- if spans | length > 1 %}
    cross join (
        {%- for start, end in spans %}
        select {{ start }} as span_start, {{ end }} as span_end{{ ' union all' if not loop.last }}
        {%- endfor %}
    ) as spans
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
        when last_observed = end_date then case when is_death then 'death' else decrement end
    end as decrement,
    {%- endif %}
    birth_date,
    duration_date,
    first_observed as first_day,
    last_observed as last_day,
    is_death and last_observed = end_date as ends_in_death,
    not {{ mortality._in_window(settings, 'entry_date', 'first_observed - 1') }} as opens_spell  -- noqa: LT01, LT06
from observed
where first_observed <= last_observed
