{{ config(materialized='view') }}
{{ mortality._checked_grouped_experience(ref('stg_mortality__experience'), mortality._settings()) }}
