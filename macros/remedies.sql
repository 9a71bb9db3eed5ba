{#- The remedies that a study can state. ingest/remedies.py prepares them, and docs/remedies.md has their rules. -#}

{#- The first rule of `quality.exclude` that leaves a whole record out, or null. `is_too_old` is the condition for that
    under `age_above`. Without it, that rule is passed over. -#}
{% macro _exclusion(settings, is_too_old='false', has_birth_dates=true) -%}
    case
        {%- for rule in settings.derived.exclusions or [] if has_birth_dates or not rule.born %}
        when {% if rule.born -%}
            birth_date between date '{{ rule.born[0] }}' and date '{{ rule.born[1] }}'
        {%- elif rule.segment -%}
            {%- for name, values in rule.segment.items() -%}
            {{ ' and ' if not loop.first }}(false {%- for value in values %}
                or lower(coalesce({{ mortality._segment('segments', name) }}, '')) = lower({{ mortality._literal(value | trim) }})
            {%- endfor %})
            {%- endfor -%}
        {%- else -%}
            {{ is_too_old }}
        {%- endif %} then '{{ rule.name }}'
        {%- endfor %}
        when false then cast(null as string)
    end
{%- endmacro %}


{#- Whether a rule is one of the study's own exclusions. -#}
{% macro _is_exclusion(rule) -%}
    coalesce({{ rule }} like 'excluded%', false)
{%- endmacro %}


{#- Whether a rule shows a fault of the data, and not a choice of the study. -#}
{% macro _is_fault(rule) -%}
    ({{ rule }} != 'claim_not_counted' and not {{ mortality._is_exclusion(rule) }})
{%- endmacro %}


{#- The rule with `age_above`, or none. -#}
{% macro _age_rule(settings) %}
    {{ return((settings.derived.exclusions or []) | selectattr('age_above', 'defined') | first | default(none)) }}
{% endmacro %}


{#- `day`, or the last day before the life is too old to count if that comes first. -#}
{% macro _within_age_limit(settings, day) -%}
    {%- set rule = mortality._age_rule(settings) -%}
    {%- if rule -%}
        least({{ day }}, {{ mortality._anniversary('birth_date', 'year(birth_date) + ' ~ (rule.age_above + 1)) }} - 1)
    {%- else -%}
        {{ day }}
    {%- endif -%}
{%- endmacro %}


{#- Whether the life is too old to count on that day. -#}
{% macro _is_too_old(settings, day) -%}
    {{ '(' ~ mortality._within_age_limit(settings, day) ~ ' < ' ~ day ~ ')' if mortality._age_rule(settings) else 'false' }}
{%- endmacro %}


{#- An amount that was last paid on `last_day`, at the level of the window's end. It is rounded by hand, because the
    engines round a tie differently. -#}
{% macro _increased_amount(settings, amount, last_day) -%}
    {%- if settings.derived.amount_factors -%}
        floor({{ amount }} * case
            {%- for factor in settings.derived.amount_factors %}
            when {{ 'true' if loop.last else 'year(' ~ last_day ~ ') <= ' ~ (mortality._window(settings).first_year + loop.index0) }}
                then {{ '%.17e' % factor }}
            {%- endfor %}
        end * 1e4 + 0.5) / 1e4
    {%- else -%}
        {{ amount }}
    {%- endif -%}
{%- endmacro %}


{#- Whether the study asks to allow for late reports, and the claims have the dates for it. -#}
{% macro _allows_for_late_reports(settings) %}
    {{ return((settings.controls or {}).late_reports == 'allow' and 'report_date' in (settings.derived.columns.claims or [])) }}
{% endmacro %}


{#- The share of the exposure that is left after the allowance for late reports, by sex (U is all lives) and by `time`,
    which is `age` or `duration`. `weight` is `lives` or `amount`. Estimators that go day by day scale their lives by it. -#}
{% macro _reported_shares(time, weight='lives') -%}
    (
        select
            sex,
            {{ time }} as time,
            1 - sum(unreported) / sum(days) as reported_share
        from (
            {%- for days, unreported, rows in [
                (weight ~ '_days', '0', ref('int_mortality__exposed_days')),
                ('0', weight ~ '_days', ref('int_mortality__unreported_days')),
            ] %}
            select unnest(list_distinct([sex, 'U'])) as sex, {{ time }}, {{ days }} as days, {{ unreported }} as unreported
            from {{ rows }}
            where {{ 'true' if mortality._allows_for_late_reports(mortality._settings()) else 'false' }}
            {{ 'union all' if loop.first }}
            {%- endfor %}
        ) as parts
        group by sex, {{ time }}
        having sum(days) > 0
    )
{%- endmacro %}
