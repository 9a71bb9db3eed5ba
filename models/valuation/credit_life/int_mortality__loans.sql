{%- set settings = mortality._settings() %}
{%- set given = settings.inputs.get('loans') or {} %}
{%- set found = settings.derived.columns.get('loans', []) %}

with loans as (
    select
        *,
        coalesce(loan_rate, cast({{ given.get('loan_rate') | tojson }} as double)) as yearly_rate,
        {{ mortality._whole_months('birth_date', 'start_date') }} as age_months,
        {{ mortality._died_on(found) }} as died_on,
        {{ mortality._exited_on(found) }} as exited_on,
        row_number() over (
            partition by
                policy_id, sex, birth_date, start_date, amount, term_months, loan_rate, balloon, schedule, premium,
                person_id, status, has_left, exit_date, death_date, segments, unreadable
            order by record_number
        ) as copy_number
    from {{ ref('stg_mortality__loans') }}
),

checked as (
    select
        *,
        case
            when unreadable is not null then 'unreadable_value'
            when copy_number > 1 and policy_id is not null then 'duplicate'
            when sex is null then 'unknown_sex'
            when age_months is null then 'missing_date'
            when age_months not between 0 and 131 * 12 - 1 then 'implausible_age'
            when not coalesce(amount > 0 and amount <= 1e12, false) then 'invalid_amount'
            when not coalesce(term_months between 1 and 600, false) then 'invalid_term'
            when schedule is null and not coalesce(yearly_rate >= 0 and yearly_rate < 0.5, false)
                then 'invalid_loan_rate'
            when balloon < 0 or balloon > case when schedule is null then amount else 0 end then 'invalid_balloon'
            {%- if 'premium' in found %}
            when not coalesce(premium between 0 and 1e12, false) then 'invalid_premium'
            {%- endif %}
        end as rule
    from loans
)

select
    record_number,
    policy_id,
    person_id,
    died_on,
    exited_on,
    segments,
    sex,
    year(birth_date) as birth_year,
    age_months,
    start_date,
    term_months,
    amount,
    premium,
    schedule,
    rule,
    unreadable,
    case when rule is null then coalesce(balloon, 0) / amount end as balloon_share,
    case
        when rule is null and schedule is null
            then {{ 'ln(1 + yearly_rate / 12)' if given.get('rate_type') == 'nominal' else 'ln(1 + yearly_rate) / 12' }}
    end as monthly_force,
    case
        when term_months between 1 and 600 then {{ mortality._add_months('start_date', 'term_months') }}
    end as end_date
from checked
