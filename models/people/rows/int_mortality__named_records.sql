{%- set policies = ref('stg_mortality__policies') %}
{%- set overrides = ref('int_mortality__overrides') %}
{%- set placeholders = 'x+|nn|na|null|none|unknown|unbekannt|inconnue?|anonym.*|redacted|geloescht|deleted' %}

{%- if mortality._matches_people() %}
with policies as (
    select
        record_number,
        coalesce(policy_id, 'row ' || record_number) as record_id,
        person_id,
        birth_date,
        sex,
        lower(first_name) as first_name,
        lower(surname) as surname
    from {{ policies }}
    where birth_date is not null and sex is not null
),

overridden_dates as (
    select
        policies.birth_date,
        bool_or(overrides.kind = 'different') as is_split
    from policies
    inner join {{ overrides }} as overrides on policies.record_id = overrides.record_id
    group by policies.birth_date
),

-- These rows will be rejected, and would take with them any row that joined them.
conflicting_persons as (
    select person_id
    from policies
    where person_id is not null
    group by person_id
    having min(birth_date) != max(birth_date) or min(nullif(sex, 'U')) != max(nullif(sex, 'U'))
),

open_dates as (
    select birth_date from overridden_dates
    union distinct
    select birth_date from policies
    where person_id is null and coalesce(first_name, surname) is not null
),

records as (
    select policies.*
    from policies
    semi join open_dates on policies.birth_date = open_dates.birth_date
    anti join conflicting_persons on policies.person_id = conflicting_persons.person_id
),

-- Names repeat, so each is cleaned once.
written_names as (
    select first_name as written from records
    union distinct
    select surname as written from records
),

worded as (
    select
        written,
        {{ mortality._name_words('written') }} as words
    from written_names
),

untitled as (
    select
        written,
        {{ mortality._without_titles('words') }} as words
    from worded
),

joined as (
    select
        *,
        replace(words, ' ', '') as letters,
        replace({{ mortality._without_umlauts('words') }}, ' ', '') as folded
    from untitled
),

forms as (
    select
        -- As a filter, DuckDB would move this before the `distinct` and so clean every row.
        case when not regexp_full_match(letters, '|{{ placeholders }}') then joined.written end as written,
        letters,
        folded,
        -- What is left in a system that drops the letters it does not know.
        regexp_replace(joined.written, '[^a-z0-9]', '', 'g') as ascii,
        {{ mortality._name_sound('folded') }} as sound,
        string_split(words, ' ') as words,
        string_split({{ mortality._name_sound(mortality._without_umlauts('words')) }}, ' ') as sounds
    from joined
),

named as (
    select
        records.* exclude (first_name, surname),
        first_names as first_name,
        surnames as surname
    from records
    left join forms as first_names on records.first_name = first_names.written
    left join forms as surnames on records.surname = surnames.written
),

full_names as (
    select
        first_name.sound as first_sound,
        surname.sound as surname_sound,
        count(distinct birth_date) - 1 as other_dates
    from named
    group by all
    having count(distinct birth_date) > 5
),

date_shares as (
    select
        birth_date,
        count(*) / sum(count(*)) over () as share
    from policies
    group by birth_date
),

-- The product is the number of namesakes that chance would put on this birth date.
judged as (
    select
        named.*,
        coalesce(full_names.other_dates * date_shares.share > 0.2, false) as is_too_common,
        coalesce(overridden_dates.is_split, false) as is_split
    from named
    inner join date_shares on named.birth_date = date_shares.birth_date
    left join full_names
        on named.first_name.sound = full_names.first_sound and named.surname.sound = full_names.surname_sound
    left join overridden_dates on named.birth_date = overridden_dates.birth_date
),

-- Rows that are written alike are compared once, as a `spelling` that has the number of its first row.
keyed as (
    select
        * exclude (is_split),
        row(
            birth_date, sex, person_id, first_name.written, surname.written,
            case
                when is_split or is_too_common or first_name.letters is null or surname.letters is null then record_id
            end
        ) as likeness
    from judged
),

spellings as (
    select
        likeness,
        min(record_number) as spelling
    from keyed
    group by likeness
)

select
    keyed.* exclude (likeness),
    spellings.spelling
from keyed
inner join spellings on keyed.likeness = spellings.likeness
{%- else %}
{{ mortality._without_rows({
    'record_number': 'bigint', 'record_id': 'string', 'person_id': 'string', 'is_too_common': 'boolean'
}) }}
{%- endif %}
