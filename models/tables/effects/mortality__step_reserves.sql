with shares as (
    {{ mortality._unpack(ref('int_mortality__tables'), 'step_reserves', columns={
        'valuation': 'string', 'table_name': 'string', 'step': 'integer', 'step_name': 'string',
        'share': 'double', 'is_sampled': 'boolean',
    }) }}
)

select
    shares.valuation,
    shares.table_name,
    reserves.version,
    shares.step,
    shares.step_name,
    shares.share * reserves.reserve as reserve,
    shares.is_sampled
from shares
inner join {{ ref('mortality__reserves') }} as reserves
    on shares.valuation = reserves.valuation and shares.table_name = reserves.table_name
where reserves.dimension = 'total'
