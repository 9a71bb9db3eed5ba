{#- A period opens (+1) at the start of its first day, and closes (-1) at the end of its last. From sums of these
    events, patterns/book.py works out the exposure of every month and every age, without a row for each. #}
{%- set settings = mortality._settings() %}
{%- set files = settings.derived.policy_files or [] %}
{%- set ends = [(1, 'first_day'), (-1, 'last_day')] %}

-- The linter cannot parse these grouping sets, and so misreads the whole query.
-- noqa: disable=PRS,ST03,LT02
with events as (
    {%- for sign, day in ends %}
    select
        sex,
        birth_date,
        cast(year(birth_date) as integer) as birth_year,
        cast(12 * year({{ day }}) + month({{ day }}) - 1 as integer) as month,
        {{ mortality._rough_age('duration_date') }} as entry_age,
        cast(floor({{ mortality._days_between('birth_date', day) }} / 365.25) as integer) as age,
        {{ sign }} as sign,
        {{ mortality._days_between("date '1970-01-01'", day) }} + {{ loop.index0 }} as days,
        {{ mortality._days_between('birth_date', day) }} + {{ loop.index0 }} as age_days,
        {{ 'case when opens_spell then 1 else 0 end' if loop.first else 0 }} as lives,
        {{ 0 if loop.first else 'case when ends_in_death then 1 else 0 end' }} as deaths
    from {{ ref('int_mortality__periods') }}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
),

-- A life's period may come from several files, so each file is measured by its own contracts.
file_events as (
    {%- for sign, day in ends %}
    select
        sex,
        case
            {%- for _, last_record in files %}
            when record_number <= {{ last_record }} then {{ loop.index0 }}
            {%- endfor %}
            when false then 0
        end as source_file,
        cast(floor({{ mortality._days_between('birth_date', day) }} / 365.25) as integer) as age,
        {{ sign }} as sign,
        {{ mortality._days_between('birth_date', day) }} + {{ loop.index0 }} as age_days,
        {{ 0 if loop.first else 'case when ends_in_death then 1 else 0 end' }} as deaths
    from ({{ mortality._observed_contracts(settings) }}) as contracts
    where {{ 'true' if files else 'false' }}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    sex,
    birth_year,
    month,
    entry_age,
    cast(null as integer) as source_file,
    age,
    birth_date,
    cast(sum(sign) as double) as opened,
    cast(sum(sign * days) as double) as days,
    cast(sum(sign * age_days) as double) as age_days,
    cast(sum(lives) as double) as lives,
    cast(sum(deaths) as double) as deaths
from events
group by grouping sets ((sex, birth_year, month), (sex, entry_age, age), (birth_date))
union all
select
    sex,
    null as birth_year,
    null as month,
    null as entry_age,
    source_file,
    age,
    null as birth_date,
    cast(sum(sign) as double) as opened,
    null as days,
    cast(sum(sign * age_days) as double) as age_days,
    null as lives,
    cast(sum(deaths) as double) as deaths
from file_events
group by sex, source_file, age
