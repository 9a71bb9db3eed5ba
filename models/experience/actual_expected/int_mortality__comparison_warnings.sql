{{ config(materialized='ephemeral') }}
{#- The weight of some findings in the records depends on what the study makes of them. They are judged here,
    because the models from the records to the cells see only their own sections of the study. #}
{%- set settings = mortality._settings() %}
{%- set uses = namespace(amounts=settings.exposure.amount_bands or settings.quality.doubtful_amounts == 'use') %}
{%- set fits = (settings.graduations or {}).values() | list + (settings.factor_models or {}).values() | list %}
{%- set uses.durations = false %}
{%- for recipe in (settings.tables or {}).values() %}
{%- for step in recipe.steps or [] %}
{%- for name, keys in step.items() if keys is mapping %}
{%- if 'basis' in keys %}{% do fits.append(keys) %}{% endif %}
{%- if name == 'volatility_margin' and not (keys.portfolio or keys.basis) %}{% set uses.amounts = true %}{% endif %}
{%- if name == 'selection' %}{% set uses.durations = true %}{% endif %}
{%- endfor %}
{%- endfor %}
{%- endfor %}
{%- for fit in fits %}
{#- Where a book is valued, a fit by lives is right only if the amounts show no other mortality. #}
{%- if fit.basis in ['amounts', 'auto'] or fit.method == 'us_pension' or settings.valuations %}
{%- set uses.amounts = true %}
{%- endif %}
{%- if fit.durations or fit.select_years or fit.scale == 'duration' or 'duration' in (fit.factors or []) %}
{%- set uses.durations = true %}
{%- endif %}
{%- endfor %}

with uncovered as (
    select
        *,
        if(decrement = 'death', 'deaths', 'exits') as events,
        concat_ws(
            ' or ',
            'for ' || nullif(array_to_string(uncovered_classes[:5], ' or '), ''),
            'for sex ' || replace(nullif(array_to_string(uncovered_sexes, ' or '), ''), 'U', 'U (not known)'),
            format('at some ages from {} to {}', min_uncovered_age, max_uncovered_age)
            || coalesce(format(' in {} to {}', min_uncovered_calendar_year, max_uncovered_calendar_year), '')
        ) as cause
    from {{ ref('int_mortality__expected_totals') }}
    where dimensions = 'total' and basis = 'lives' and uncovered_exposure_years + uncovered_deaths > 0
),

amount_doubts as (
    select
        *,
        effect >= {{ mortality._material() }} and {{ 'false' if uses.amounts else 'true' }} as is_settled
    from {{ ref('int_mortality__amount_doubts') }}
),

durations as (
    select {{ 'true' if uses.durations else 'false' }} or count(*) > 0 as are_used
    from {{ ref('int_mortality__compared_rates') }}
    where select_years > 0 or by_duration
)

select
    'actual_expected' as subject,
    'uncovered_exposure' as code,
    format(
        'The table "{}" has no rate {}. That leaves out {} of exposure with {:,.10g} of {:,.10g} {}. {}',
        table_name,
        cause,
        case
            when uncovered_exposure_years >= 2 then format('{:,.0f} years', uncovered_exposure_years)
            else format('{:,.0f} days', ceil(round(365.25 * uncovered_exposure_years, 6)))
        end,
        round(uncovered_deaths, 1),
        round(actual + uncovered_deaths, 1),
        events,
        case
            when len(uncovered_classes) > 0 then format('Give them a table under table_sets.{}.', table_name)
            when uncovered_sexes = ['U'] then 'Fill in the sexes, or set matching.share_unknown_sex.'
            else 'Compare with a table that covers them.'
        end
    ) as message,
    uncovered_deaths as deaths,
    greatest(
        uncovered_deaths / greatest(actual + uncovered_deaths, 1), {{ mortality._share_of('risk', 'uncovered_risk') }}
    ) as effect
from uncovered
union all by name
select
    'inputs.policies' as subject,
    case when is_settled then 'amounts_withheld' else code end as code,
    message || case
        when {{ mortality._amounts_are_shown() }} then ''
        else ' Crude rates and ratios by amounts are withheld, unless quality.doubtful_amounts is `use`.'
    end as message,
    deaths,
    case when not is_settled then effect end as effect
from amount_doubts
union all by name
select
    heaps.* exclude (effect, moves_only_durations),  -- noqa: RF02
    case when durations.are_used then heaps.effect else 0 end as effect
from {{ ref('int_mortality__heaps') }} as heaps
cross join durations
where heaps.moves_only_durations
union all by name
select * from {{ ref('int_mortality__class_warnings') }}
