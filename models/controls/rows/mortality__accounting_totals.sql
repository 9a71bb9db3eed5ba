{%- set controls = mortality._settings().controls or {} %}
{%- set staged = {'policies': ref('stg_mortality__policies'), 'claims': ref('stg_mortality__claims')} %}

with totals as (
    {{ mortality._without_rows({
        'account': 'string', 'input': 'string', 'measure': 'string',
        'total': 'double', 'booked': 'double', 'tolerance': 'double',
    }) }}
    {%- for name, account in (controls.accounts or {}).items() %}
    union all
    select
        {{ mortality._literal(name) }} as account,
        '{{ account.input }}' as input,
        '{{ account.measure }}' as measure,
        round(cast({{ 'coalesce(sum(amount), 0)' if account.measure == 'amount' else 'count(*)' }} as double), 2)
            as total,
        cast('{{ account.booked }}' as double) as booked,
        cast('{{ controls.tolerance if account.tolerance is none else account.tolerance }}' as double) as tolerance
    from {{ staged[account.input] }}
    where
        true
        {%- if account.in_force_on %}
        and date '{{ account.in_force_on }}' between entry_date and coalesce(exit_date, date '9999-12-31')
        {%- endif %}
        {%- if account.decision %}
        and {{ mortality._claim_decision('decision') }} = '{{ account.decision }}'
        {%- endif %}
        {%- for event in ['death', 'report'] if account[event ~ '_year'] %}
        and year({{ event }}_date) = {{ account[event ~ '_year'] }}
        {%- endfor %}
    {%- endfor %}
)

select
    account,
    input,
    measure,
    total,
    booked,
    round(total - booked, 2) as gap,
    (total - booked) / nullif(abs(booked), 0) as gap_share,
    tolerance,
    -- Half a cent absorbs the rounding of the sum.
    abs(total - booked) <= tolerance * abs(booked) + 0.005 as agrees
from totals
