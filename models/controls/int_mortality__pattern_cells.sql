{%- set splits = [('book', '', "''"), ('entry_year', '', 'cast(entry_year as string)')] %}
{%- for name in mortality._settings().derived.segments %}
{%- do splits.append(('segment', name, 'coalesce(' ~ mortality._segment('segments', name) ~ ", '')")) %}
{%- endfor %}

{%- for dimension, name, part in splits %}
select
    '{{ dimension }}' as dimension,
    {{ mortality._literal(name) }} as name,
    {{ part }} as part,
    sex,
    cast(age as double) as age,
    cast(calendar_year as double) as calendar_year,
    -- The baseline tells the policy years 1, 2 and 3 to 5 from all later ones.
    cast(case when duration > 5 then 6 when duration > 3 then 3 else duration end as double) as duration,
    cast(phase = 'deferment' as double) as is_deferred,
    {%- for measure in ['deaths', 'exposure_years', 'amount_deaths', 'amount_exposure_years'] %}
    {{ mortality._exact_sum(measure) }} as {{ measure }},
    {%- endfor %}
    {{ mortality._exact_sum('squared_amount_exposure_years', 4) }} as squared_amount_exposure_years
from {{ ref('mortality__exposure_detail' if dimension == 'entry_year' else 'mortality__exposure') }}
where {{ part }} is not null
group by all
having sum(exposure_years) > 0
{%- if not loop.last %}
union all
{%- endif %}
{%- endfor %}
