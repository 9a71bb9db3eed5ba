with profiles as (
    {{ mortality._profiles({
        'experience': ref('stg_mortality__experience'),
        'population': ref('stg_mortality__population'),
        'loans': ref('stg_mortality__loans'),
    }) }}
    union all
    select * from {{ ref('int_mortality__contract_profiles') }}
    {%- if not execute or mortality._settings().inputs.portfolio %}
    union all
    select * from {{ ref('int_mortality__portfolio_columns') }}
    {%- endif %}
)

select
    input,
    column_name,
    cast(records as bigint) as records,
    cast(records - filled - unreadable as bigint) as missing,
    cast(unreadable as bigint) as unreadable,
    cast(filled / nullif(records, 0) as double) as filled_share,
    minimum,
    maximum
from profiles
