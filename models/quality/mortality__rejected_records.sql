with rejected as (
    {%- for input, rows, policy_id, deaths in [
        ('policies', ref('int_mortality__contract_outcomes'), 'policy_id', "if(death_outcome = 'rejected', deaths, 0)"),
        ('claims', ref('int_mortality__claims'), 'policy_id', '1'),
        ('experience', ref('int_mortality__grouped_outcomes'), 'cast(null as string)', 'coalesce(deaths, 0)'),
    ] %}
    select
        '{{ input }}' as input,
        {{ policy_id }} as record_id,
        record_number,
        rule,
        unreadable,
        cast({{ deaths }} as double) as deaths,
        outcome != 'rejected' as is_partial
    from {{ rows }}
    where rule is not null
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    input,
    coalesce(record_id, 'row ' || cast(record_number as string)) as record_id,
    rule,
    case rule
        {%- for rule, message in mortality._rule_messages().items() %}
        when '{{ rule }}' then {{ mortality._literal(message) }}
        {%- endfor %}
        {%- for rule in mortality._settings().derived.exclusions or [] %}
        when '{{ rule.name }}' then {{ mortality._literal(rule.message) }}
        {%- endfor %}
    end || case when rule = 'unreadable_value' then ' ' || unreadable || '.' else '' end as message,
    cast(record_number as bigint) as record_number,
    deaths,
    is_partial
from rejected
