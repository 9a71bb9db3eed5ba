{#- The library calls these macros too, without dbt. docs/grouped-data.md has the rules. -#}

{#- The rows of grouped experience, each with its outcome. -#}
{% macro _checked_grouped_experience(rows, settings) %}
{%- set given = settings.inputs.experience or {} %}
{%- set found = settings.derived.columns.experience or [] %}
{%- set expected = found | select('in', mortality._expected_columns(settings).split()) | list %}
{#- The years from the age that a row gives to its attained age. #}
{%- set years = 'duration - ' ~ given.first_duration if given.age_type == 'issue' else none %}

with experience as (
    select
        record_number,
        sex,
        age{{ ' + ' ~ years if years }} as age,
        calendar_year,
        duration + {{ 1 if given.first_duration == 0 else 0 }} as duration,
        segments,
        unreadable,
        {{ 'stands_for' if given else 'cast(null as string)' }} as stands_for,
        {%- if years %}
        list_transform(spread, lambda part: struct_update(part, age := part.age + {{ years }})) as spread,
        {%- else %}
        {{ 'spread' if given else 'cast(null as struct(age integer, exposure double, deaths double)[])' }} as spread,
        {%- endif %}
        {%- for column in expected %}
        {{ column }},
        {%- endfor %}
        deaths,
        exposure,
        coalesce(amount_deaths, case when deaths = 0 and amount_exposure is not null then 0 end) as amount_deaths,
        amount_exposure
    from {{ rows }}
),

checked as (
    select
        *,
        {%- for basis in ['', 'amount_'] %}
        {%- if given.exposure_type == 'initial' %}
        -- Deaths fall in the middle of the year of age. In a thin row they may have had less than a year of exposure.
        {{ basis }}exposure - 0.5 * least({{ basis }}deaths, {{ basis }}exposure) as {{ basis }}central_exposure,
        {{ basis }}exposure as {{ basis }}initial_exposure,
        {%- else %}
        {{ basis }}exposure as {{ basis }}central_exposure,
        {{ basis }}exposure + 0.5 * {{ basis }}deaths as {{ basis }}initial_exposure,
        {%- endif %}
        {%- endfor %}
        case
            when stands_for is not null then null
            when unreadable is not null then 'unreadable_value'
            when age is null or deaths is null or exposure is null then 'missing_value'
            {%- for column in ['calendar_year', 'duration', 'amount_deaths', 'amount_exposure'] if column in found %}
            when {{ column }} is null then 'missing_value'
            {%- endfor %}
            {%- for column in ['deaths', 'exposure', 'amount_deaths', 'amount_exposure'] + expected %}
            when {{ column }} < 0 then 'negative_value'
            {%- endfor %}
            when age not between 0 and {{ settings.quality.max_age }} then 'implausible_age'
            when sex is null then 'unknown_sex'
            {%- if settings.quality.unknown_sex == 'reject' and 'sex' in found %}
            when sex = 'U' then 'unknown_sex'
            {%- endif %}
            when duration < 1 then 'duration_before_first_year'
            when deaths > 0 and exposure = 0 then 'deaths_without_exposure'
            {%- if given.exposure_type == 'initial' %}
            when deaths >= greatest(2 * exposure, 10) then 'deaths_without_exposure'
            {%- endif %}
        end as rule
    from experience
)

select
    *,
    -- The single ages of the row, each with its shares of the row's exposure and deaths.
    coalesce(spread, [{ 'age': age, 'exposure': 1.0, 'deaths': 1.0 }]) as ages,
    case
        when rule is not null then 'rejected'
        when stands_for = 'subtotal' then 'merged'
        when stands_for = 'open_group' then 'outside_window'
        {%- if settings.window %}
        when calendar_year not between {{ settings.window.start[:4] }} and {{ settings.window.end[:4] }}
            then 'outside_window'
        {%- endif %}
        else 'used'
    end as outcome
from checked
{% endmacro %}


{#- The used rows of `checked`, summed into cells of single ages with the measures of mortality__exposure.

    Rows that lack one of the file's expected figures are summed apart, so a cell may take several rows. -#}
{% macro _grouped_cells(checked, settings) %}
{%- set found = settings.derived.columns.experience or [] %}
{%- set expected = found | select('in', mortality._expected_columns(settings).split()) | list %}

with used as (
    select
        *,
        amount_exposure / nullif(exposure, 0) as mean_amount,
        -- The amounts that died, counted in policies of the row's mean amount.
        amount_deaths / nullif(amount_exposure / nullif(exposure, 0), 0) as mean_policies
    from {{ checked }}
    where outcome = 'used'
),

sums as (
    select
        sex,
        age,
        calendar_year,
        duration,
        segments,
        {%- for column in expected %}
        {{ mortality._quick_exact_sum(column) }} as {{ column }},
        {%- endfor %}
        {%- for basis in ['', 'amount_'] %}
        {%- for measure in ['deaths', 'central_exposure', 'initial_exposure'] %}
        {{ mortality._quick_exact_sum(basis ~ measure) }} as {{ basis }}{{ measure }},
        {%- endfor %}
        {%- endfor %}
        {{ mortality._quick_exact_sum('amount_central_exposure * coalesce(mean_amount, 0)') }} as squares,
        {%- for name, value in {
            'd': 'deaths', 'dd': 'deaths * deaths',
            'x': 'mean_policies', 'xd': 'mean_policies * deaths', 'xx': 'mean_policies * mean_policies',
        }.items() %}
        {{ mortality._quick_exact_sum('case when deaths > 0 and mean_amount > 0 then ' ~ value ~ ' end') }} as {{ name }},
        {%- endfor %}
        any_value(spread) as spread
    from used
    group by sex, age, calendar_year, duration, segments{% for column in expected %}, {{ column }} is null{% endfor %}
),

-- A row does not tell how its amounts vary, but the deaths do: the sum x of d amounts, in units of their mean, has the
-- variance d times the squared coefficient of variation. It is estimated from the residuals of x = level * d.
moments as (
    select
        {%- for name in ['d', 'dd', 'x', 'xd', 'xx'] %}
        {{ mortality._quick_exact_sum(name) }} as {{ name }}{{ ',' if not loop.last }}
        {%- endfor %}
    from sums
),

variation as (
    select
        case
            when x > 0 and d * d > 1.000001 * dd
                then greatest((xx * (d / x) * (d / x) - 2 * xd * (d / x) + dd) / (d - dd / d), 0)
            else 0
        end as squared_coefficient
    from moments
),

single_ages as (
    select
        *,
        unnest(coalesce(spread, [{ 'age': age, 'exposure': 1.0, 'deaths': 1.0 }])) as part
    from sums
)

select
    sex,
    part.age as age,
    calendar_year,
    duration,
    segments,
    {%- for column in expected %}
    {{ column }} * part.deaths as {{ column }},
    {%- endfor %}
    {%- for basis in ['', 'amount_'] %}
    {{ basis }}deaths * part.deaths as {{ basis }}deaths,
    {{ basis }}central_exposure * part.exposure as {{ basis }}exposure_years,
    {{ basis }}initial_exposure * part.deaths + {{ basis }}central_exposure * (part.exposure - part.deaths)
        as {{ basis }}initial_exposure_years,
    {%- endfor %}
    squares * part.exposure * (1 + variation.squared_coefficient) as squared_amount_exposure_years
from single_ages
cross join variation
{% endmacro %}


{#- The names in SQL of the input's columns of expected figures, with spaces between them. -#}
{% macro _expected_columns(settings) -%}
    {%- for columns in (settings.derived.expected_columns or {}).values() %} {{ columns.values() | join(' ') }}{% endfor -%}
{%- endmacro %}
