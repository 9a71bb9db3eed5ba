{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set found = settings.derived.columns %}
{%- set leaves_claims_out = mortality._uncounted_decisions() | length > 0 %}

select
    'accounts' as check_name,
    format(
        'controls.accounts.{}: the {} add up to {:,.2f}, but {:,.2f} is booked. The gap of {:,.2f} is over the '
        || 'tolerance of {:g}%. Check that the extract is complete, or raise the tolerance.',
        account, input, total, booked, gap, 100 * tolerance
    ) as message
from {{ ref('mortality__accounting_totals') }}
where not agrees
union all
select
    'claim_decisions' as check_name,
    format(
        'claim_decisions: {:,} claims have a decision that is not listed, so it is open whether they count. '
        || 'mortality__file_differences has their rows under unknown_decision. Add their codes to paid, pending or '
        || 'refused.',
        claims
    ) as message
from {{ ref('mortality__claim_decisions') }}
where decision = 'unknown' and {{ 'true' if leaves_claims_out else 'false' }}
{%- set needs = [('claim_decisions', 'claim_decisions.count', 'claims', 'decision')] if leaves_claims_out else [] %}
{%- for name, account in ((settings.controls or {}).accounts or {}).items() %}
{%- for column, used in [
    ('amount', account.measure == 'amount'), ('decision', account.decision), ('report_date', account.report_year)
] if used %}
{%- do needs.append(('accounts', 'controls.accounts.' ~ name, account.input, column)) %}
{%- endfor %}
{%- endfor %}
{%- for check, place, input, column in needs if column not in found[input] %}
union all
select
    '{{ check }}' as check_name,
    {{ mortality._literal(place) }}
    || ' needs {{ input }} with `{{ column }}`. Name it in inputs.{{ input }}.columns.' as message
{%- endfor %}
