{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set comparisons = mortality._comparisons(settings) %}
{%- set table_sets = settings.table_sets or {} %}
{%- set headers = (settings.inputs.policies or settings.inputs.experience or {}).columns or {} %}
{#- The segments that are known to part the lives into classes with tables of their own. #}
{%- set classes = [] %}
{%- for name in settings.derived.segments %}
{%- set is_smoking = modules.re.search('smok|tobacco|nicotine|raucher|fumeur', (name ~ headers.get(name)) | lower) %}
{%- if is_smoking or name in table_sets.values() | map(attribute='by') %}{% do classes.append(name) %}{% endif %}
{%- endfor %}

-- depends_on: {{ ref('int_mortality__expected_cells') }}
select
    cast(null as string) as subject,
    cast(null as string) as code,
    cast(null as string) as message,
    cast(null as double) as deaths,
    cast(null as double) as effect
where false
{%- for segment in classes %}
union all
select
    'actual_expected.tables.' || table_name as subject,
    'classes_on_one_table' as code,
    format(
        'The total on "{}" holds all lives against this one table, whatever their {}: {}. With `table_sets`, each '
        || 'class has its own table.',
        table_name,
        {{ mortality._literal(segment) }},
        array_to_string(list(format('{} is at {:.0f}%', class, 100 * ratio) order by size desc, class)[:5], ', ')
    ) as message,
    null as deaths,
    null as effect
from (
    select
        table_name,
        coalesce({{ mortality._segment('segments', segment) }}, 'the empty value') as class,
        sum(deaths) / sum(expected_deaths) as ratio,
        round(sum(expected_deaths), 6) as size
    from {{ ref('int_mortality__expected_cells') }}
    where table_name = rate_table and decrement = 'death' and expected_deaths > 0
    group by all
) as ratios
group by table_name
having count(*) > 1
{%- endfor %}
{#- A value that is spelt otherwise in the data would send its lives to the table for all others, unseen. #}
{%- for name, table_set in table_sets.items() if name in comparisons and table_set.otherwise %}
{%- set listed = table_set.tables | map('trim') | map('lower') | list %}
union all
select
    {{ mortality._literal('table_sets.' ~ name) }} as subject,
    'class_not_found' as code,
    format(
        'No life has the {} "{}", while those with "{}" take the table "{}". Check the spelling, or take the value out '
        || 'of `tables`.',
        {{ mortality._literal(table_set.by) }},
        array_to_string(absent, '" or "'),
        array_to_string(other_classes[:5], '" or "'),
        {{ mortality._literal(table_set.otherwise) }}
    ) as message,
    other_deaths as deaths,
    other_deaths / greatest(all_deaths, 1) as effect
from (
    select
        list_filter(any_value(listed), lambda value: not list_contains(list(distinct class), value)) as absent,
        list_sort(list(distinct class) filter (where not list_contains(listed, class))) as other_classes,
        coalesce(sum(deaths) filter (where not list_contains(listed, class)), 0) as other_deaths,
        sum(deaths) as all_deaths
    from (
        select
            deaths,
            {{ mortality._class_key(table_set) }} as class,
            [{% for value in listed %}{{ mortality._literal(value) }}{{ ', ' if not loop.last }}{% endfor %}] as listed
        from {{ ref('int_mortality__expected_cells') }}
        where table_name = {{ mortality._literal(name) }}
    ) as cells
) as classes
where len(absent) > 0 and len(other_classes) > 0
{%- endfor %}
