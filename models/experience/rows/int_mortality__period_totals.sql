select
    count(case when opens_spell then 1 end) as spells,
    coalesce(sum({{ mortality._days_between('first_day', 'last_day') }} + 1), 0) as days
from {{ ref('int_mortality__periods') }}
