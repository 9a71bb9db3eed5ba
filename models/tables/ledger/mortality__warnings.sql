{#- Publication waits for this model, and so for every stage that these models read. -#}
{%- for area in ['record', 'comparison', 'graduation', 'projection', 'table', 'valuation', 'credit_life'] %}
select
    subject,
    code,
    message
from {{ ref('int_mortality__' ~ area ~ '_warnings') }}
{%- if not loop.last %}
union all
{%- endif %}
{%- endfor %}
