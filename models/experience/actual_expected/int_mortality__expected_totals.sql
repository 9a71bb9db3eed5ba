{%- set settings = mortality._settings() %}
{%- set derived = settings.derived %}
{%- set dimensions = {
    'sex': 'string', 'age': 'integer', 'calendar_year': 'integer', 'duration': 'integer', 'phase': 'string',
    'entry_year': 'integer', 'amount_band': 'double',
} %}
{%- set risk = mortality._risk('exposure_years', 'age + 0.5') %}

with cells as (
    select
        *,
        -- The class of a cell for which its set has no table.
        case
            when rate_table is not null then cast(null as string)
            {%- for name, table_set in (settings.table_sets or {}).items() %}
            when table_name = {{ mortality._literal(name) }}
                then
                    {{ mortality._literal(table_set.by) }} || ' "'
                    || coalesce({{ mortality._segment('segments', table_set.by) }}, '') || '"'
            {%- endfor %}
        end as class
    from {{ ref('int_mortality__expected_cells') }}
),

weighted as (
    select
        *,
        'lives' as basis,
        deaths as actual,
        expected_deaths as expected,
        variance as actual_variance
    from cells
    union all
    select
        *,
        'amounts' as basis,
        amount_deaths as actual,
        amount_expected_deaths as expected,
        amount_variance as actual_variance
    from cells
    where amount_deaths is not null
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
        coalesce(sum(case when expected is not null then exposure_years end), 0) as exposure_years,
        coalesce(sum(case when expected is not null then actual end), 0) as actual,
        sum(expected) as expected,
        sum(actual_variance) as variance,
        coalesce(sum(case when expected is null then exposure_years end), 0) as uncovered_exposure_years,
        coalesce(sum(case when expected is null then deaths end), 0) as uncovered_deaths,
        {{ mortality._exact_sum('case when expected is null then ' ~ risk ~ ' end') }} as uncovered_risk,
        list_sort(list(distinct sex) filter (where expected is null and not has_sex)) as uncovered_sexes,
        list_sort(list(distinct class) filter (where class is not null)) as uncovered_classes,
        {%- for name in ['age', 'calendar_year'] %}
        {%- for end in ['min', 'max'] %}
        {{ end }}(case when expected is null and has_sex then {{ name }} end) as {{ end }}_uncovered_{{ name }},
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
