-- A singular test on the insurer's own input.
select * from {{ ref('extract') }} where {{ var('fail', '') == 'input' }}
