{#- The cells of `relation`, which has the columns of mortality__exposure_detail, with unknown sex shared out if the
    study asks for it. Exposure goes by the mix of the exposure at that age, and deaths by the mix of the deaths:
    sharing deaths like exposure would pull the rates of men and women towards each other. -#}
{% macro _share_unknown_sex(relation) -%}
    {%- if not (mortality._settings().matching or {}).share_unknown_sex -%}
    select * from {{ relation }}
    {%- else -%}
    {%- set keys = 'age, calendar_year, duration, phase, entry_year, amount_band, segments' -%}
    {%- set measures = {
        'exposure_days': 'exposure_days * of_exposure',
        'exposure_years': 'exposure_years * of_exposure',
        'initial_exposure_years':
            'initial_exposure_years * of_deaths + exposure_years * (of_exposure - of_deaths)',
        'deaths': 'deaths * of_deaths',
        'exposure_years_before_birthday': 'exposure_years_before_birthday * of_exposure',
        'amount_exposure_years': 'amount_exposure_years * of_exposure',
        'amount_initial_exposure_years':
            'amount_initial_exposure_years * of_deaths + amount_exposure_years * (of_exposure - of_deaths)',
        'amount_deaths': 'amount_deaths * of_deaths',
        'squared_amount_exposure_years': 'squared_amount_exposure_years * of_exposure',
    } -%}
    select
        shared_sex as sex,
        {{ keys }}
        {%- for name, share in measures.items() %},
        sum({{ share }}) as {{ name }}
        {%- endfor %}
    from (
        with known as (
            select
                age,
                sex,
                {{ mortality._exact_sum('exposure_years') }} as exposure_years,
                {{ mortality._exact_sum('deaths') }} as deaths
            from {{ relation }}
            where sex != 'U'
            group by age, sex
            having sum(exposure_years) > 0
        ),

        mix_by_age as (
            select
                age,
                sex,
                exposure_years / sum(exposure_years) over (partition by age) as of_exposure,
                deaths / nullif(sum(deaths) over (partition by age), 0) as of_deaths
            from known
        ),

        -- An age at which nobody's sex is known takes the mix of the nearest age that has one, the lower on a tie.
        nearest as (
            select
                wanted.age,
                min_by(known.age, 2 * abs(known.age - wanted.age) + sign(known.age - wanted.age) / 2) as mix_age
            from (select distinct age from {{ relation }} where sex = 'U') as wanted
            cross join known
            group by wanted.age
        )

        select
            cells.*,
            coalesce(mix.sex, cells.sex) as shared_sex,
            coalesce(mix.of_exposure, 1) as of_exposure,
            coalesce(mix.of_deaths, mix.of_exposure, 1) as of_deaths
        from {{ relation }} as cells
        left join nearest on case when cells.sex = 'U' then cells.age end = nearest.age
        left join mix_by_age as mix on nearest.mix_age = mix.age
    ) as shares
    group by shared_sex, {{ keys }}
    {%- endif -%}
{%- endmacro %}
