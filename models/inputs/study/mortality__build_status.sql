{{ config(materialized='view') }}
-- It names no catalog, so that it works in a file of any name. It follows {{ ref('stg_mortality__study') }}.

with stale as (
    select string_agg(distinct model[17:], ', ' order by model[17:]) as models
    from {{ mortality._beside_study('int_mortality__stale_models', portable=true) }}
    where starts_with(model, 'model.mortality.') and model != 'model.mortality.mortality__build_status'
),

latest as (
    select max(stamped_at) as stamped_at
    from {{ mortality._beside_study('int_mortality__stamps', portable=true) }}
)

select
    study.build_id,
    study.build_id != '' and stale.models is null as is_whole,
    study.started_at,
    case when is_whole then latest.stamped_at end as finished_at,
    stale.models as stale_models
from {{ mortality._beside_study(portable=true) }} as study
cross join stale
cross join latest
