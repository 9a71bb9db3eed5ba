select
    valuation,
    table_name,
    version,
    segments,
    count(case when rule is null then 1 end) as loans_valued,
    count(case when rule in {{ mortality._ended_loans() }} then 1 end) as loans_not_in_force,
    count(case when rule not in {{ mortality._ended_loans() }} then 1 end) as loans_not_valued,
    {%- for measure in ['balance', 'risk_premium', 'commercial_premium', 'reserve', 'rule_of_78_reserve'] %}
    {{ mortality._exact_sum(measure) }} as {{ measure ~ ('' if loop.last else ',') }}
    {%- endfor %}
from {{ ref('mortality__loan_values') }}
group by valuation, table_name, version, segments
