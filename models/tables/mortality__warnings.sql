{#- Publication waits for this model. List here every stage that must succeed before a table is published. -#}
{%- set columns = {'subject': 'string', 'code': 'string', 'message': 'string'} %}

with warnings as (
    select * from {{ ref('int_mortality__record_warnings') }}
    union all
    select * from {{ ref('int_mortality__comparison_warnings') }}
    {%- for bundle in [
        ref('int_mortality__graduations'),
        ref('int_mortality__tables'),
        ref('int_mortality__annuities'),
    ] %}
    union all
    {{ mortality._unpack(bundle, 'warnings', columns=columns) }}
    {%- endfor %}
)

select
    subject,
    code,
    message
from warnings
