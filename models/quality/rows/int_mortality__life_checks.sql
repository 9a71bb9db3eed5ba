{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set found = settings.derived.columns.policies %}

-- depends_on: {{ ref('stg_mortality__claims') }}
with linked as (
    select
        *,
        min(case when is_death then exit_date end) over (partition by life_id) as first_death
    from {{ ref('int_mortality__linked_policies') }}
    where rule is null or rule = 'duplicate'
),

lives as (
    select
        life_id,
        min(policy_id) as policy_id,
        min(sex) as sex,
        count(person_id) > 0 as is_known,
        count(*) as records,
        count(distinct case when is_death then exit_date end) as death_dates,
        -- Cover may run to the end of the month of death.
        bool_or(
            not is_death and entry_date <= first_death and first_death <= {{ window.end }}
            and coalesce(exit_date > first_death + 31, true)
        ) as outlives_death
    from linked
    group by life_id
),

-- Without person numbers, a birth date and a sex are all that tells the lives of a policy apart.
shared_policies as (
    select
        count(*) as lives,
        count(*) = 2 and min(sex) != max(sex) as is_couple,
        sum(records) - count(*) as merged
    from lives
    where not is_known and policy_id is not null
    group by policy_id
    having count(*) > 1
),

versions as (
    select life_id
    from linked
    -- A row of a single day is one that the next continues.
    where policy_id is not null and exit_date is distinct from entry_date
    group by life_id, policy_id, entry_date
    having
        min(least(exit_date, {{ window.end }})) != max(least(exit_date, {{ window.end }}))
        and count(case when is_death then 1 end) = 0
),

-- Rows that share just the day on which one ends and the other starts follow each other.
other_classes as (
    select distinct
        later.life_id,
        later.record_number
    from {{ ref('int_mortality__merged_policies') }} as later
    inner join {{ ref('int_mortality__merged_policies') }} as earlier on later.life_id = earlier.life_id
    where
        {{ 'later.segments != earlier.segments' if settings.derived.segments else 'false' }}
        and later.rule is null and earlier.rule is null and later.covered_until > later.entry_date
        and later.entry_date >= earlier.entry_date and later.entry_date < earlier.end_date
        and {{ mortality._in_window(settings, 'later.entry_date', 'least(later.end_date, earlier.end_date)') }}
),

counted as (
    select
        'classes_overlap' as kind,
        count(distinct life_id) as lives,
        count(*) as size
    from other_classes
    union all
    select
        'several_deaths' as kind,
        count(*) as lives,
        coalesce(sum(death_dates - 1), 0) as size
    from lives
    where death_dates > 1
    union all
    select
        'outlives_death' as kind,
        count(*) as lives,
        count(*) as size
    from lives
    where outlives_death
    union all
    select
        'ends_differ' as kind,
        count(*) as lives,
        0 as size
    from versions
    union all
    select
        case when is_couple then 'couples' else 'groups' end as kind,
        sum(lives) as lives,
        sum(merged) as size
    from shared_policies
    group by is_couple
    {%- if 'amount' in found %}
    union all
    select
        case when is_dead then 'amounts_of_dead' when is_open then 'amounts_in_force' else 'amounts_left' end as kind,
        count(*) as lives,
        count(case when amount = 0 then 1 end) as size
    from (
        select
            policies.amount,
            policies.status {{- ' or claimed.policy_id is not null' if settings.inputs.claims }} as is_dead,
            coalesce(policies.exit_date >= {{ window.end }}, true) as is_open
        from {{ ref('stg_mortality__policies') }} as policies
        {%- if settings.inputs.claims %}
        left join (select distinct policy_id from {{ ref('stg_mortality__claims') }}) as claimed
            on policies.policy_id = claimed.policy_id
        {%- endif %}
        where policies.unreadable is null
    ) as amounts
    group by 1  -- noqa: AM06
    {%- endif %}
),

missed as (
    select * from {{ ref('int_mortality__merged_policies') }}
    where missed_census is not null
),

vanished as (
    select policies.exit_date between {{ window.start }} and {{ window.end }} as in_window
    from {{ ref('stg_mortality__policies') }} as policies
    left join missed as merged on policies.record_number = merged.record_number
    where
        {{ 'policies.missed_census is not null' if 'missed_census' in found else 'false' }}
        and merged.rule is null and coalesce(merged.death_date > policies.missed_census, true)
)

select
    kind,
    cast(lives as bigint) as lives,
    cast(size as bigint) as size
from counted
union all
select
    'vanished' as kind,
    count(*) as lives,
    0 as size
from vanished
union all
select
    case when in_window then 'vanished_used' else 'vanished_outside_window' end as kind,
    count(*) as lives,
    0 as size
from vanished
group by in_window
