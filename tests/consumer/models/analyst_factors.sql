-- depends_on: {{ ref('mortality', 'mortality__table_versions') }}
select
    {{ mortality.qx('pricing', "'M'", 99) }} as qx,
    {{ mortality.annuity_factor('pricing', "'M'", 99, 0, version=1) }} as annuity
