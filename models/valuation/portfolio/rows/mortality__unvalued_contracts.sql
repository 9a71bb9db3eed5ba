select
    valuation,
    table_name,
    version,
    policy_id,
    cast(record_number as bigint) as record_number,
    amount,
    rule,
    case rule
        {%- for rule, message in mortality._portfolio_messages().items() %}
        when '{{ rule }}' then {{ mortality._literal(message) }}
        {%- endfor %}
        else upper(left(reason, 1)) || substring(reason, 2)
    end || case when rule = 'unreadable_value' then ' ' || unreadable || '.' else '' end as message
from {{ ref('int_mortality__valued_contracts') }}
where rule is not null
