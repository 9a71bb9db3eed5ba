{{ config(materialized='ephemeral') }}

-- The checks of patterns find thin years. Delete this model with its ref in int_mortality__record_warnings.
select cast(null as string) as code
where false
