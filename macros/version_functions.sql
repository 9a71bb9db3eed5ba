{#- The SQL that chooses a table's version, and that compares two versions. `ledger` is as in life_functions.sql, and
    like that file this one is rendered without dbt for a push. -#}


{#- What a look-up must know of each version, with the days from `_from` up to `_to` on which the row answers.
    `_key` says what it answers: a call with this version's number, one without a version (0), or a question about a
    day (-1). A database of an earlier release has no `approvals`. It runs on DuckDB. -#}
{% macro _version_shapes(rates, versions, approvals) -%}
    {%- set always = "date '0001-01-01' as _from, date '9999-12-31' as _to" -%}
    with _periods as (
        {%- if approvals %}
        select table_name, version, status, valid_from, valid_to from {{ approvals }} where valid_from is not null
        {%- else %}
        select
            table_name,
            version,
            'published' as status,
            cast(cast(created_at as timestamp) as date) as valid_from,
            lead(valid_from) over (partition by table_name order by version) as valid_to
        from {{ versions }}
        {%- endif %}
    ),

    _answers as (
        select table_name, version, version as _key, {{ always }} from {{ versions }}
        union all
        select table_name, max(version), 0, {{ always }} from _periods where status = 'published' group by table_name
        union all
        select table_name, version, _key, valid_from, coalesce(valid_to, date '9999-12-31')
        from _periods
        inner join (values (0), (-1)) as _keys (_key) on _key = -1 or status = 'approved'
    )

    select
        _listed.table_name as _table,
        _listed.version as _version,
        _answers._key,
        _answers._from,
        _answers._to,
        _rated._sexes,
        _rated._first_year,
        _rated._durations,
        coalesce(json_extract_string(_listed.manifest, '$.traits.age_basis'), '') as _basis,
        json_extract_string(_listed.manifest, '$.traits.decrement') is null as _is_of_deaths
    from {{ versions }} as _listed
    inner join _answers on _listed.table_name = _answers.table_name and _listed.version = _answers.version
    inner join (
        select
            table_name,
            version,
            string_agg(distinct sex, '' order by sex) as _sexes,
            coalesce(min(first_year), 0) as _first_year,
            concat(',', string_agg(distinct duration, ',' order by duration), ',') as _durations
        from (select table_name, version, sex, duration, min(calendar_year) as first_year from {{ rates }} group by all)
        group by all
    ) as _rated on _listed.table_name = _rated.table_name and _listed.version = _rated.version
{%- endmacro %}


{#- What follows `from` to give the shape of this version or, for a null version, of the one in force today. -#}
{% macro _chosen_version(ledger, table_name, version) -%}
    ({{ ledger.shapes }}) as _shapes
    where _table = ({{ table_name }}) and _key = coalesce({{ version }}, 0) and coalesce(_version = ({{ version }}), true)
        and _from <= current_date and current_date < _to
{%- endmacro %}


{% macro _version_sql(ledger, table_name, as_of) -%}
    (
        select max(_version)
        from ({{ ledger.shapes }}) as _shapes
        where _table = ({{ table_name }}) and _key = case when ({{ as_of }}) is null then 0 else -1 end
            and _from <= coalesce(cast({{ as_of }} as date), current_date)
            and coalesce(cast({{ as_of }} as date), current_date) < _to
    )
{%- endmacro %}


{#- The rows of mortality__rate_changes for any two versions, by the rules of `rate_changes` in versions/comparison.py. -#}
{% macro _changes_sql(ledger, table_name, old_version, new_version) -%}
    with _sides as (
        select 'old' as _side, * from {{ mortality._chosen_version(ledger, table_name, old_version) }}
        union all
        select 'new' as _side, * from {{ mortality._chosen_version(ledger, table_name, new_version) }}
    ),

    _both as (
        select
            _side,
            _sexes,
            _rate.sex as _sex,
            _rate.age as _age,
            coalesce(_rate.calendar_year, 0) as _year,
            coalesce(_rate.duration, -1) as _duration,
            _rate.qx as _qx
        from {{ ledger.rates }} as _rate
        inner join _sides on _rate.table_name = _table and _rate.version = _version
    ),

    _grid as (
        select *
        from (
            select distinct _sex from _both where _sexes != 'U' or not exists (select 1 from _sides where _sexes != 'U')
        ) as _all_sexes
        cross join (select distinct _age from _both) as _all_ages
        cross join (
            select distinct _year from _both where _year > 0 or not exists (select 1 from _sides where _first_year > 0)
        ) as _all_years
        cross join (select _duration from _both union select -1) as _all_durations
    ),

    _wanted as (
        select
            _grid.*,
            _side,
            case when strpos(_sexes, _sex) > 0 then _sex else 'U' end as _own_sex,
            case when _first_year > 0 then _year else 0 end as _own_year,
            case when strpos(_durations, ',' || _duration || ',') > 0 then _duration else -1 end as _own_duration
        from _grid
        cross join _sides
    ),

    _pairs as (
        select
            _wanted._sex,
            _wanted._age,
            _wanted._year,
            _wanted._duration,
            max(case when _wanted._side = 'old' then _qx end) as _old,
            max(case when _wanted._side = 'new' then _qx end) as _new
        from _wanted
        inner join _both
            on _both._side = _wanted._side and _both._sex = _own_sex and _both._age = _wanted._age
                and _both._year = _own_year and _both._duration = _own_duration
        group by 1, 2, 3, 4
    )

    select
        _sex as sex,
        cast(_age as integer) as age,
        cast(nullif(_year, 0) as integer) as calendar_year,
        cast(nullif(_duration, -1) as integer) as duration,
        _old as old_qx,
        _new as new_qx,
        _new / nullif(_old, 0) as ratio
    from _pairs
    where coalesce(abs(_old - _new) > 1e-10 * _new, true)
{%- endmacro %}
