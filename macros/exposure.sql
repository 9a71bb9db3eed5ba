{#- The weights that exposure and deaths are counted in, as name: expression. Decimals keep the sums exact.
    The squared amount gives the variance of deaths by amounts. A life without an amount counts by lives alone. -#}
{% macro _weights(settings) %}
    {%- set weights = {'lives': '1'} -%}
    {%- if 'amount' in settings.derived.columns.policies -%}
        {%- do weights.update({
            'amount': 'cast(coalesce(amount, 0) as decimal(24, 4))',
            'square': 'cast(coalesce(amount * amount, 0) as decimal(32, 4))',
        }) -%}
    {%- endif -%}
    {{ return(weights) }}
{% endmacro %}


{#- An amount that is negative or absurdly large counts as missing. -#}
{% macro _usable_amount() -%}
    case when amount between 0 and 1e12 then amount end
{%- endmacro %}


{#- The lower bound of the band that an amount falls in. -#}
{% macro _amount_band(amount, bands) -%}
    cast(case
        {%- for band in bands | reverse %} when {{ amount }} >= {{ band }} then {{ band }}{% endfor %} else 0
    end as double)
{%- endmacro %}


{#- The columns of int_mortality__periods that split the exposure. Those that cannot vary are left out, for speed. -#}
{% macro _period_keys(settings) %}
    {{ return(
        ['sex']
        + (['segments'] if settings.derived.segments else [])
        + (['phase'] if 'payment_start_date' in settings.derived.columns.policies else [])
        + (['entry_year'] if settings.exposure.duration_from == 'payment' else [])
        + (['amount_band'] if settings.exposure.amount_bands else [])
    ) }}
{% endmacro %}


{#- A birth date that follows from an issue age cannot be 29 February of a common year, so the entry date stands in. -#}
{% macro _ages_step_on_anniversaries(settings) %}
    {{ return(settings.derived.has_issue_ages and settings.exposure.duration_from == 'entry') }}
{% endmacro %}


{#- The periods of `relation` with the cell of their last day, and the days from it to the next birthday and anniversary. -#}
{% macro _placed_exits(relation, settings) -%}
    {%- set birthday = 'duration_date' if mortality._ages_step_on_anniversaries(settings) else 'birth_date' -%}
    {%- set origins = {'birthday': birthday, 'anniversary': 'duration_date'} -%}
    select
        *,
        calendar_year - year(birth_date) - case when _today < _birthday then 1 else 0 end as age,
        calendar_year - year(duration_date) + case when _today < _anniversary then 0 else 1 end as duration,
        {%- if 'entry_year' not in mortality._period_keys(settings) %}
        year(duration_date) as entry_year,
        {%- endif %}
        {%- for name in origins %}
        case
            when _today < _{{ name }} then _{{ name }}
            else {{ mortality._day_offset('_leap_' ~ name, '_is_next_leap') }} + case when _is_leap then 366 else 365 end
        end - _today - 1 as days_to_{{ name }},
        {%- endfor %}
        _today = _anniversary as is_anniversary
    from (
        {#- Each day is an offset in the year of the exit. Within a `case`, DuckDB would take a date apart anew. #}
        select *{% for name in origins %}, {{ mortality._day_offset('_leap_' ~ name, '_is_leap') }} as _{{ name }}{% endfor %}
        from (
            select
                *,
                {%- for name, date in origins.items() %}
                {{ mortality._leap_day(date) }} as _leap_{{ name }},
                {%- endfor %}
                year(last_day) as calendar_year,
                dayofyear(last_day) - 1 as _today,
                {{ mortality._is_leap('year(last_day)') }} as _is_leap,
                {{ mortality._is_leap('(year(last_day) + 1)') }} as _is_next_leap
            from {{ relation }}
        ) as parted
    ) as offsets
{%- endmacro %}


{#- The days from one row of the calendar to another, with 366 in every year. 28 February of a common year stands for
    the 29th too: as a birthday, and where `is_survived` as the last day survived. -#}
{% macro _days_since(origin, today, is_survived) -%}
    366 * ({{ today }}.year - {{ origin }}.year) + {{ today }}.leap_offset - {{ origin }}.leap_offset + case
        when {{ today }}.leap_offset != 58 or {{ today }}.is_leap then 0
        when {{ origin }}.leap_offset = 59 or {{ is_survived }} then 1
        else 0
    end
{%- endmacro %}


{#- All the keys of a cell, with a constant for each that is not among the period's `keys`. -#}
{% macro _cell_keys(keys) -%}
    sex, age, calendar_year, duration, entry_year
    {%- for name, constant in {
        'phase': "'unknown'", 'amount_band': 'cast(null as double)', 'segments': 'cast(null as string)',
    }.items() %}, {{ name if name in keys else constant ~ ' as ' ~ name }}{% endfor -%}
{%- endmacro %}


{#- The four sums T, B, A and M of docs/methods/exposure.md, up to the day offset `t`, as name: expression.
    `year_kind` picks the offsets of birthday and anniversary. -#}
{% macro _four_sums(t, year_kind) %}
    {%- set b, a = year_kind ~ '_birthday', year_kind ~ '_anniversary' -%}
    {%- set limit = '' if t == {'common': 365, 'leap': 366}.get(year_kind) else t ~ ', ' -%}
    {{ return({
        't': t,
        'b': 'least(' ~ limit ~ b ~ ')' if limit else b,
        'a': 'least(' ~ limit ~ a ~ ')' if limit else a,
        'm': 'least(' ~ limit ~ a ~ ', ' ~ b ~ ')',
    }) }}
{% endmacro %}


{#- The days in the four cells of a year, from those sums in `relation`. -#}
{% macro _four_cells(relation, settings, further_columns=[]) -%}
    {%- set keys = mortality._period_keys(settings) -%}
    {%- for birthday_passed, anniversary_passed, days in [
        (0, 0, '@m'), (1, 0, '@a - @m'), (0, 1, '@b - @m'), (1, 1, '@t - @a - @b + @m'),
    ] %}
    select
        {{ (keys + further_columns) | join(', ') }},
        {%- if 'entry_year' not in keys %}
        duration_year as entry_year,
        {%- endif %}
        {%- for name in mortality._weights(settings) %}
        {{ days | replace('@', name ~ '_') }} as {{ name }}_days,
        {%- endfor %}
        {{ birthday_passed }} as birthday_passed,
        calendar_year - birth_year - {{ 1 - birthday_passed }} as age,
        calendar_year,
        calendar_year - duration_year + {{ anniversary_passed }} as duration
    from {{ relation }}
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
{%- endmacro %}


{#- The fifth of the lives that factor models can hold out. It needs `periods`, and the calendar's row `born`. -#}
{% macro _is_held_out(settings) -%}
    (born.leap_offset + {{ 'dayofyear(periods.duration_date)' if (settings.inputs.policies or {}).ages else 0 }}) % 5 = 0
{%- endmacro %}


{#- The measures of a cell, summed. -#}
{% macro _sum_measures() -%}
    {%- for measure in [
        'exposure_days', 'exposure_years', 'initial_exposure_years', 'deaths', 'exposure_years_before_birthday',
        'amount_exposure_years', 'amount_initial_exposure_years', 'amount_deaths',
    ] %}
    {{ mortality._exact_sum(measure) }} as {{ measure }},
    {%- endfor %}
    {{ mortality._exact_sum('squared_amount_exposure_years', 4) }} as squared_amount_exposure_years
{%- endmacro %}
