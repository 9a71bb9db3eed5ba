{{ config(materialized='view') }}
-- It names no catalog, so that it works in a file of any name. It follows {{ ref('stg_mortality__study') }}.

with models as (
    select
        string_agg(model, ', ' order by model) filter (not is_current) as stale_models,
        max(built_at) as built_at
    from {{ mortality._beside_study('int_mortality__model_log', portable=true) }}
)

select
    study.build_id,
    study.build_id != '' and models.stale_models is null as is_whole,
    study.started_at,
    case when is_whole then models.built_at end as finished_at,
    models.stale_models
from {{ mortality._beside_study(portable=true) }} as study
cross join models
