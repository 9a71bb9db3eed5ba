{%- set derived = mortality._settings().derived %}
{%- set dimensions = {
    'sex': 'string', 'age': 'integer', 'calendar_year': 'integer', 'duration': 'integer', 'phase': 'string',
    'entry_year': 'integer', 'amount_band': 'double',
} %}
{%- set risk = mortality._risk('exposure_years', 'age + 0.5') %}

with cells as (
    select * from {{ ref('int_mortality__expected_cells') }}
),

weighted as (
    select
        *,
        'lives' as basis,
        deaths as actual,
        initial_exposure_years * qx as expected,
        1 as unit
    from cells
    union all
    select
        *,
        'amounts' as basis,
        amount_deaths as actual,
        amount_initial_exposure_years * qx as expected,
        squared_amount_exposure_years / nullif(amount_exposure_years, 0) as unit
    from cells
    where amount_exposure_years is not null and {{ mortality._amounts_are_shown() }}
),

totals as (
    {% for grouping in derived.groupings %}
    {%- set segments = grouping | reject('in', dimensions) | list %}
    select
        table_name,
        decrement,
        basis,
        {{ mortality._literal(grouping | join(', ') or 'total') }} as dimensions,
        {%- for name, type in dimensions.items() %}
        cast({{ name if name in grouping else 'null' }} as {{ type }}) as {{ name }},
        {%- endfor %}
        cast({{ mortality._some_segments('segments', segments) }} as string) as segments,
        coalesce(sum(case when qx is not null then exposure_years end), 0) as exposure_years,
        coalesce(sum(case when qx is not null then actual end), 0) as actual,
        sum(expected) as expected,
        sum(expected * unit) as variance,
        coalesce(sum(case when qx is null then exposure_years end), 0) as uncovered_exposure_years,
        coalesce(sum(case when qx is null then deaths end), 0) as uncovered_deaths,
        {{ mortality._exact_sum('case when qx is null then ' ~ risk ~ ' end') }} as uncovered_risk,
        list_sort(list(distinct sex) filter (where qx is null and not has_sex)) as uncovered_sexes,
        {%- for name in ['age', 'calendar_year'] %}
        {%- for end in ['min', 'max'] %}
        {{ end }}(case when qx is null and has_sex then {{ name }} end) as {{ end }}_uncovered_{{ name }},
        {%- endfor %}
        {%- endfor %}
        bool_or(table_duration = 0) as reads_deferment
    from weighted
    group by all
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    *,
    {%- for part in ['ratio', 'lower', 'upper'] %}
    {{ mortality._ratio(part, 'actual', 'expected', 'variance', derived.z) }} as {{ part }},
    {%- endfor %}
    case
        when variance > 0 then least(sqrt(actual * expected / variance / {{ derived.full_credibility }}), 1)
    end as credibility
from totals
