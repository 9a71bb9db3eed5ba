{%- set settings = mortality._settings() %}
{%- set is_capped = (settings.credit_life or {}).values() | selectattr('max_benefit') | list %}
{%- set shares_cap = is_capped and 'person_id' in settings.derived.columns.get('loans', []) %}
{%- set grids = ref('int_mortality__credit_life') %}

with bases as (
    {{ mortality._unpack(grids, 'bases', columns={
        'basis': 'integer', 'valuation': 'string', 'table_name': 'string',
        'valuation_date': 'date', 'loading': 'double', 'is_generational': 'boolean',
        'max_benefit': 'double', 'cover_months': 'integer',
    }) }}
),

cohorts as (
    {{ mortality._unpack(grids, 'cohorts', columns={
        'basis': 'integer', 'sex': 'string', 'birth_year': 'integer', 'age_months': 'integer',
        'cohort': 'integer', 'known_months': 'integer',
    }) }}
),

factors as (
    {{ mortality._unpack(grids, 'factors', columns={
        'cohort': 'integer', 'month': 'integer', 'alive': 'double', 'claim': 'double',
    }) }}
),

schedules as (
    {{ mortality._unpack(grids, 'schedules', columns={
        'schedule': 'string', 'term_months': 'integer', 'month': 'integer', 'share': 'double',
    }) }}
),

-- The valuation is at the end of its day, which is the start of the next.
pairs as (
    select
        loans.*,
        bases.basis,
        bases.valuation,
        bases.table_name,
        bases.loading,
        bases.max_benefit,
        least(loans.end_date, {{ mortality._add_months('loans.start_date', 'bases.cover_months - loans.age_months') }})
            as cover_end,
        bases.valuation_date + 1 as next_day,
        case when bases.is_generational then loans.birth_year else 0 end as cohort_year
    from {{ ref('int_mortality__loans') }} as loans
    cross join bases
),

placed as (
    select
        pairs.*,
        cohorts.cohort,
        {{ mortality._whole_months('pairs.start_date', 'pairs.next_day') }} as months_gone,
        case
            when pairs.end_date <= pairs.next_day then 'expired'
            when pairs.exited_on < pairs.next_day and coalesce(pairs.exited_on < pairs.died_on, true) then 'exited'
            when pairs.died_on < pairs.next_day then 'died'
            when pairs.rule is not null then pairs.rule
            when pairs.start_date >= pairs.next_day then 'not_started'
            when pairs.cover_end <= pairs.next_day or pairs.cover_end <= pairs.start_date then 'past_age_of_cover'
            when pairs.schedule is not null and schedules.schedule is null then 'unknown_schedule'
            when cohorts.cohort is null then 'sex_not_in_table'
            when cohorts.known_months < pairs.term_months then 'outside_table'
        end as obstacle
    from pairs
    left join cohorts
        on
            pairs.basis = cohorts.basis
            and pairs.sex = cohorts.sex
            and pairs.cohort_year = cohorts.birth_year
            and pairs.age_months = cohorts.age_months
    left join schedules
        on pairs.schedule = schedules.schedule and pairs.term_months = schedules.term_months and schedules.month = 0
),

loan_months as (
    select
        placed.basis,
        placed.record_number,
        placed.amount,
        placed.max_benefit,
        {%- if shares_cap %}
        placed.person_id,
        12 * year(placed.start_date) + month(placed.start_date) + factors.month as calendar_month,
        {%- endif %}
        factors.month - placed.months_gone as months_ahead,
        factors.alive,
        factors.claim,
        coalesce(schedules.share, {{ mortality._loan_balance(
            '(placed.term_months - factors.month)', 'placed.term_months', 'placed.monthly_force', 'placed.balloon_share'
        ) }}) as balance
    from placed
    inner join factors on placed.cohort = factors.cohort and placed.term_months > factors.month
    left join schedules on placed.schedule = schedules.schedule and factors.month = schedules.month
    where placed.obstacle is null
),

-- Where a person owes more than the highest benefit, each loan is covered in proportion.
covered_months as (
    select
        *,
        {%- if shares_cap %}
        least(1, max_benefit / sum(amount * balance) over (
            partition by basis, person_id, case when person_id is null then record_number end, calendar_month
        )) as cover
        {%- else %}
        {{ 'least(1, max_benefit / (amount * balance))' if is_capped else 1 }} as cover
        {%- endif %}
    from loan_months
),

-- Per unit of amount: the premium, and the reserves at the instalments before and after the valuation.
sums as (
    select
        basis,
        record_number,
        sum(balance * cover * claim) as premium,
        max(case when months_ahead = 0 then balance end) as balance,
        sum(case when months_ahead >= 0 then balance * cover * claim end)
        / max(case when months_ahead = 0 and alive > 0 then alive end) as reserve_before,
        sum(case when months_ahead >= 1 then balance * cover * claim end)
        / max(case when months_ahead = 1 and alive > 0 then alive end) as reserve_after,
        min(cover) < 1 as is_capped
    from covered_months
    group by basis, record_number
),

timed as (
    select
        placed.*,
        sums.premium as unit_premium,
        sums.balance,
        sums.is_capped,
        sums.reserve_before,
        coalesce(sums.reserve_after, 0) as reserve_after,
        coalesce(placed.obstacle, case when sums.reserve_before is null then 'beyond_last_age' end) as reason,
        {{ mortality._add_months('placed.start_date', 'placed.months_gone') }} as month_start,
        {{ mortality._add_months('placed.start_date', 'placed.months_gone + 1') }} as month_end,
        {{ mortality._days_between('placed.next_day', 'placed.cover_end') }} as days_left,
        {{ mortality._days_between('placed.start_date', 'placed.cover_end') }} as days_covered
    from placed
    left join sums on placed.basis = sums.basis and placed.record_number = sums.record_number
)

select
    valuation,
    table_name,
    record_number,
    policy_id,
    segments,
    {%- for name, value in {
        'balance': 'amount * balance',
        'risk_premium': 'amount * unit_premium',
        'commercial_premium': 'amount * unit_premium * loading',
        'reserve': 'amount * (reserve_before + (reserve_after - reserve_before) * '
            ~ mortality._days_between('month_start', 'next_day') ~ ' / '
            ~ mortality._days_between('month_start', 'month_end') ~ ')',
        'rule_of_78_reserve': 'coalesce(premium, amount * unit_premium) * days_left * (days_left + 1)'
            ~ ' / (days_covered * (days_covered + 1))',
    }.items() %}
    case when reason is null then {{ value }} end as {{ name }},
    {%- endfor %}
    reason as rule,
    is_capped,
    {{ mortality._loan_message('reason') }}
    || case when reason = 'unreadable_value' then ' ' || unreadable || '.' else '' end as message
from timed
