with claims as (
    select
        {{ mortality._claim_decision('decision') }} as decision,
        -- Text that the study does not list may be a remark about a person, so it stays in the row.
        case
            when {{ mortality._claim_decision('decision') }} != 'unknown' then lower(coalesce(decision, ''))
        end as code,
        {{ mortality._claim_counts('decision') }} as is_counted,
        amount
    from {{ ref('stg_mortality__claims') }}
    where {{ 'true' if 'decision' in (mortality._settings().derived.columns.claims or []) else 'false' }}
)

select
    decision,
    code,
    is_counted,
    count(*) as claims,
    cast(count(*) / sum(count(*)) over () as double) as share,
    round(sum(amount), 2) as amount
from claims
group by decision, code, is_counted
