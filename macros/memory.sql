{#- Every row of a census is sorted several times, and DuckDB would keep all of that in memory while any is free. Under
    a limit it spills to disk, at little cost in time. A user's own profile or limit is left as it is. -#}
{% macro _limit_memory_for_censuses() %}
    {%- if execute and target.type == 'duckdb' and target.profile_name == 'mortality' -%}
        {%- set derived = mortality._settings().derived -%}
        {%- if 'missed_census' in derived.columns.policies and not env_var('MORTALITY_MEMORY_LIMIT', '') -%}
            {#- DuckDB needs about 125 MB for each thread. -#}
            {%- set threads = run_query("select current_setting('threads')").rows[0][0] | int -%}
            set memory_limit = '{{ [1000, 125 * threads, derived.policy_rows // 10000] | max }}MB'
        {%- endif -%}
    {%- endif -%}
{% endmacro %}
