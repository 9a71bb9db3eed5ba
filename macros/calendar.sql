{% macro _is_leap(year) -%}
    ({{ year }} % 4 = 0 and ({{ year }} % 100 != 0 or {{ year }} % 400 = 0))
{%- endmacro %}


{#- A date's place in the calendar of a leap year: 0 is 1 January, 59 is 29 February, 60 is 1 March. -#}
{% macro _leap_day(date) -%}
    (dayofyear({{ date }}) - case
        when dayofyear({{ date }}) < 60 or {{ mortality._is_leap('year(' ~ date ~ ')') }} then 1 else 0
    end)
{%- endmacro %}


{#- The days from 1 January to that place, in a year that is leap or not. 29 February falls on the 28th. -#}
{% macro _day_offset(leap_day, is_leap) -%}
    ({{ leap_day }} - case when {{ leap_day }} >= 59 and not {{ is_leap }} then 1 else 0 end)
{%- endmacro %}


{#- The anniversary of `date` in `year`. -#}
{% macro _anniversary(date, year) -%}
    (make_date({{ year }}, 1, 1)
        + cast({{ mortality._day_offset(mortality._leap_day(date), mortality._is_leap('(' ~ year ~ ')')) }} as integer))
{%- endmacro %}


{#- The anniversaries of `since` up to and on `until`: age last birthday, or whole years of duration. -#}
{% macro _whole_years(since, until) -%}
    (year({{ until }}) - year({{ since }})
        - case when {{ until }} < {{ mortality._anniversary(since, 'year(' ~ until ~ ')') }} then 1 else 0 end)
{%- endmacro %}


{#- The unbroken stretches of the window, between its excluded years, as pairs of SQL dates. -#}
{% macro _window_spans(settings) %}
    {%- set window = mortality._window(settings) -%}
    {%- set excluded = (settings.window or {}).exclude_years or [] -%}
    {%- set starts, ends = [window.start], [] -%}
    {%- for year in excluded -%}
        {%- do ends.append("date '" ~ (year - 1) ~ "-12-31'") if year - 1 not in excluded -%}
        {%- do starts.append("date '" ~ (year + 1) ~ "-01-01'") if year + 1 not in excluded -%}
    {%- endfor -%}
    {{ return(zip(starts, ends + [window.end]) | list) }}
{% endmacro %}


{#- Whether the window holds any day from `first_day` to `last_day`, or without the latter that one day. -#}
{% macro _in_window(settings, first_day, last_day=none) -%}
    ({% for start, end in mortality._window_spans(settings) -%}
        {%- if last_day -%}
            greatest({{ first_day }}, {{ start }}) <= least({{ last_day }}, {{ end }})
        {%- else -%}
            {{ first_day }} between {{ start }} and {{ end }}
        {%- endif -%}
        {{ ' or ' if not loop.last }}
    {%- endfor %})
{%- endmacro %}
