with by_month as (
    select
        cast(greatest(ceil(days / 30.4375), 1) as integer) as months,
        claims,
        reported_share
    from {{ ref('int_mortality__reporting_pattern') }}
)

select
    months,
    cast(sum(claims) as bigint) as claims,
    cast(sum(sum(claims)) over (order by months) / sum(sum(claims)) over () as double) as observed_share,
    cast(round(max(reported_share), 12) as double) as reported_share
from by_month
group by months
