{%- for checks in [
    ref('int_mortality__record_failures'),
    ref('int_mortality__exposure_failures'),
    ref('int_mortality__comparison_failures'),
    ref('int_mortality__table_failures'),
] %}
select
    check_name,
    message
from {{ checks }}
{%- if not loop.last %}
union all
{%- endif %}
{%- endfor %}
