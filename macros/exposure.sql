{#- The weights that exposure and deaths are counted in, as name: expression. Decimals keep the sums exact.
    The squared amount gives the variance of deaths by amounts. -#}
{% macro _weights(settings) %}
    {%- set weights = {'lives': '1'} -%}
    {%- if 'amount' in settings.derived.columns.policies -%}
        {%- do weights.update({
            'amount': 'cast(amount as decimal(24, 4))',
            'square': 'cast(amount * amount as decimal(32, 4))',
        }) -%}
    {%- endif -%}
    {{ return(weights) }}
{% endmacro %}


{#- The lower bound of the band that an amount falls in. -#}
{% macro _amount_band(amount, bands) -%}
    {%- if bands -%}
        cast(case
            {%- for band in bands | reverse %} when {{ amount }} >= {{ band }} then {{ band }}{% endfor %} else 0
        end as double)
    {%- else -%}
        cast(null as double)
    {%- endif -%}
{%- endmacro %}


{#- The four sums T, B, A and M of docs/methods/exposure.md, up to the day offset `t`, as name: expression. -#}
{% macro _four_sums(t, is_leap) %}
    {%- set b = mortality._day_offset('birthday', is_leap) -%}
    {%- set a = mortality._day_offset('anniversary', is_leap) -%}
    {{ return({
        't': t,
        'b': 'least(' ~ t ~ ', ' ~ b ~ ')',
        'a': 'least(' ~ t ~ ', ' ~ a ~ ')',
        'm': 'least(' ~ t ~ ', ' ~ a ~ ', ' ~ b ~ ')',
    }) }}
{% endmacro %}


{#- The measures of a cell, summed. -#}
{% macro _sum_measures() -%}
    {%- for measure in [
        'exposure_days', 'exposure_years', 'initial_exposure_years', 'deaths',
        'amount_exposure_years', 'amount_initial_exposure_years', 'amount_deaths',
    ] %}
    {{ mortality._exact_sum(measure) }} as {{ measure }},
    {%- endfor %}
    {{ mortality._exact_sum('squared_amount_exposure_years', 4) }} as squared_amount_exposure_years
{%- endmacro %}
