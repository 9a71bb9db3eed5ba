{{ config(materialized='ephemeral') }}

select * from {{ ref('int_mortality__table_warnings') }}
where false
