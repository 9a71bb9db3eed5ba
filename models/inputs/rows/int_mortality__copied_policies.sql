{{ config(pre_hook="{{ mortality._limit_memory_for_censuses() }}") }}
{%- set derived = mortality._settings().derived %}

-- Parquet is quicker to read again than to copy. Columns that the input lacks are left out, as they too take time.
select {{ mortality._copied_policy_columns(derived) | join(', ') }}
from ({{ mortality._input('policies') }}) as policies
where {{ 'false' if derived.rereads_policies else 'true' }}
