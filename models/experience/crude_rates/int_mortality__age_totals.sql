with cells as (
    select * from {{ ref('mortality__exposure') }}
)

select
    sex,
    age,
    {{ mortality._sum_measures() }}
from cells
where sex != 'U'
group by sex, age
having sum(exposure_years) > 0
union all
select
    'U' as sex,
    age,
    {{ mortality._sum_measures() }}
from cells
group by age
having sum(exposure_years) > 0
