{#- A row for each of an input's `found` columns and `segments`, from one pass over `relation`.
    Text has no range and a birth date shows its year alone, so that no row tells of a person. -#}
{% macro _profile(input, relation, found, segments) -%}
    {%- set columns = [] -%}
    {%- for column in adapter.get_columns_in_relation(relation) -%}
        {%- set type = column.dtype | lower -%}
        {%- if column.name in found and type != 'boolean' -%}
            {%- do columns.append({
                'name': column.name,
                'value': "nullif(sex, 'U')" if column.name == 'sex' else column.name,
                'has_range': not type.startswith(('varchar', 'string')),
                'shown': 'year' if column.name.endswith('birth_date') else '',
            }) -%}
        {%- endif -%}
    {%- endfor -%}
    select
        '{{ input }}' as input,
        {%- set names = (columns | map(attribute='name') | list) + segments %}
        case number {% for name in names %}when {{ loop.index }} then {{ mortality._literal(name) }} {% endfor %}end,
        coalesce(sum(records), 0),
        coalesce(sum(case number
            {%- for column in columns %}
            when {{ loop.index }} then {{ column.name }}_filled
            {%- endfor %}
            {%- for name in segments %}
            when {{ columns | length + loop.index }}
                then case when {{ mortality._segment('segments', name) }} is not null then records end
            {%- endfor %}
        end), 0),
        {#- A record names only the first of its columns that cannot be read; the others count as missing. #}
        coalesce(sum(case
            {%- for column in columns %}
            when number = {{ loop.index }} and unreadable = '{{ column.name }}'
                then records - {{ column.name }}_filled
            {%- endfor %}
        end), 0)
        {%- for end in ['min', 'max'] %},
        case
            when false then cast(null as string)
            {%- for column in columns %}
            {%- if column.has_range %}
            when number = {{ loop.index }}
                then cast({{ column.shown }}({{ end }}({{ column.name }}_{{ end }})) as string)
            {%- endif %}
            {%- endfor %}
        end
        {%- endfor %}
    from {{ mortality._series(1, names | length) }} as numbers
    left join (
        select
            {%- for column in columns %}
            count({{ column.value }}) as {{ column.name }}_filled,
            {%- if column.has_range %}
            min({{ column.name }}) as {{ column.name }}_min,
            max({{ column.name }}) as {{ column.name }}_max,
            {%- endif %}
            {%- endfor %}
            count(*) as records,
            segments,
            unreadable
        from {{ relation }}
        group by segments, unreadable
    ) as totals on true
    group by number
{%- endmacro %}


{#- The profiles of those of the `staged` inputs (name: relation) that the study has. -#}
{% macro _profiles(staged) -%}
    {%- set settings = mortality._settings() -%}
    {{ mortality._without_rows({
        'input': 'string', 'column_name': 'string', 'records': 'bigint', 'filled': 'bigint', 'unreadable': 'bigint',
        'minimum': 'string', 'maximum': 'string',
    }) }}
    {%- for input, relation in staged.items() if settings.inputs[input] %}
    union all
    {{ mortality._profile(input, relation, settings.derived.columns[input], settings.inputs[input].segments or []) }}
    {%- endfor %}
{%- endmacro %}
