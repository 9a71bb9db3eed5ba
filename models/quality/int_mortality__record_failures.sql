{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}
{%- set limit = settings.quality.max_rejected_share %}

with reconciliation as (
    select * from {{ ref('mortality__reconciliation') }}
),

rejected as (
    select * from {{ ref('mortality__rejected_records') }}
),

commonest_rules as (
    select
        input,
        cast(count(*) as double) as faulty,
        mode(rule || ': ' || message) as reason
    from rejected
    where {{ mortality._is_fault('rule') }}
    group by input
),

totals as (
    select
        'deaths' as measure,
        (select sum(used) from reconciliation where measure = 'deaths') as used,  -- noqa: LT09, LT14, RF02
        coalesce(sum(deaths), 0) as counted
    from {{ ref('mortality__exposure') }}
    union all
    select
        'spells' as measure,
        (select sum(used) from reconciliation where measure = 'rows' and input = 'policies') as used,  -- noqa: LT09, LT14, RF02, LT05
        spells as counted
    from {{ ref('int_mortality__period_totals') }}
)

select
    'reconciliation' as check_name,
    format('inputs.{}: the {} read are not all accounted for. Please report this.', input, measure) as message
from reconciliation
where abs(read - used - merged - outside_window - rejected) > 1e-6
union all
select
    'reconciliation' as check_name,
    format('{} {} were used, but the exposure holds {}. Please report this.', used, measure, counted) as message
from totals
where abs(used - counted) > 1e-6
union all
select
    'rejected_share' as check_name,
    format(
        'inputs.{}: {:,.0f} of {:,.0f} rows are rejected, over the limit of {{ "%g" % (100 * limit) }}%. '
        || 'The commonest rule is {} See mortality__rejected_records, or raise quality.max_rejected_share.',
        reconciliation.input, commonest_rules.faulty, reconciliation.read, commonest_rules.reason
    ) as message
from reconciliation
inner join commonest_rules on reconciliation.input = commonest_rules.input
where reconciliation.measure = 'rows' and commonest_rules.faulty / reconciliation.read > {{ limit }}
union all
-- Dropping these rows would put every other duration one year out.
select distinct
    'first_duration' as check_name,
    'inputs.experience: ' || message as message
from rejected
where rule = 'duration_before_first_year'
{%- for findings in [ref('int_mortality__control_failures'), ref('int_mortality__override_failures')] %}
union all
select
    check_name,
    message
from {{ findings }}
{%- endfor %}
