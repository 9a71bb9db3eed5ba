with sufficient as (
    select
        *,
        age - row_number() over (partition by sex order by age) as run
    from {{ ref('mortality__data_sufficiency') }}
    where is_sufficient
),

runs as (
    select
        sex,
        min(age) as first_age,
        max(age) as last_age,
        sum(deaths) as deaths,
        row_number() over (partition by sex order by count(*) desc, sum(deaths) desc, min(age) asc) as place
    from sufficient
    group by sex, run
)

select
    sex,
    first_age,
    last_age,
    deaths
from runs
where place = 1
