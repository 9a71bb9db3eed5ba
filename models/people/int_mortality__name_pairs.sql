{{ config(materialized='ephemeral') }}
{%- set records = ref('int_mortality__named_records') %}
{%- set strong = "('identical', 'spelling', 'sound', 'part')" %}

{%- if mortality._matches_people() %}
with spellings as (
    select * from {{ records }}
    where record_number = spelling and not is_too_common
),

bearers as (
    select
        first_name.sound as sound,
        count(distinct birth_date) as people
    from spellings
    group by all
),

-- A block is a birth date and one word of either name.
words as (
    select
        spelling,
        birth_date,
        unnest(list_distinct(
            list_concat(first_name.sounds, surname.sounds, [first_name.sound, surname.sound])
        )) as word
    from spellings
),

blocks as (
    select
        birth_date,
        word
    from words
    group by birth_date, word
    having count(*) between 2 and 1000
),

members as (
    select words.*
    from words
    semi join blocks on words.birth_date = blocks.birth_date and words.word = blocks.word
),

candidates as (
    select distinct
        one.spelling,
        other.spelling as other_spelling
    from members as one
    inner join members as other
        on one.birth_date = other.birth_date and one.word = other.word and one.spelling > other.spelling
),

pairs as (
    select
        candidates.*,
        one.first_name as first_a,
        other.first_name as first_b,
        one.surname as last_a,
        other.surname as last_b,
        coalesce(nullif(one.sex, 'U') != nullif(other.sex, 'U'), false) as sex_differs,
        least(one_name.people, other_name.people) as rarer,
        greatest(one_name.people, other_name.people) as commoner,
        greatest(length(one.first_name.letters), length(other.first_name.letters)) as first_length,
        least(length(one.surname.letters), length(other.surname.letters)) as last_length,
        coalesce(one.first_name.sound = other.surname.sound and one.surname.sound = other.first_name.sound, false)
        and one.first_name.sound != one.surname.sound as is_swapped
    from candidates
    inner join spellings as one on candidates.spelling = one.spelling
    inner join spellings as other on candidates.other_spelling = other.spelling
    left join bearers as one_name on one.first_name.sound = one_name.sound
    left join bearers as other_name on other.first_name.sound = other_name.sound
    where one.person_id is null or other.person_id is null
),

by_surname as (
    select
        *,
        case
            when is_swapped then 'swapped'
            {{ mortality._plain_agreement('last_a', 'last_b') }}
            when {{ mortality._is_part('last_a', 'last_b') }} then 'part'
            when list_sort(last_a.sounds) = list_sort(last_b.sounds) then 'spelling'
            when {{ mortality._slips('last_a', 'last_b') }} <= case
                when last_length >= 8 then 2 when last_length >= 3 then 1 else 0
            end then 'typing_error'
            -- A double surname without its hyphen, or a name cut off at the field's end.
            when last_length >= 5 and (
                starts_with(last_a.sound, last_b.sound) or starts_with(last_b.sound, last_a.sound)
                or ends_with(last_a.sound, last_b.sound) or ends_with(last_b.sound, last_a.sound)
            ) then 'part'
            else 'different'
        end as surname_agreement
    from pairs
),

-- Twins share all but the first name, so one slip there needs more evidence: the file shows that one of the two is
-- no name in its own right, or the slip is of a kind that fingers make and parents do not.
by_first_name as (
    select
        spelling,
        other_spelling,
        sex_differs,
        surname_agreement,
        case
            when is_swapped then 'swapped'
            {{ mortality._plain_agreement('first_a', 'first_b') }}
            when {{ mortality._is_part('first_a', 'first_b') }} then 'part'
            when {{ mortality._initials_agree('first_a', 'first_b') }} then 'initial'
            when {{ mortality._slips('first_a', 'first_b') }} > 2 then 'different'
            when {{ mortality._slips('first_a', 'first_b') }} = 2 then 'similar'
            when commoner >= 20 * rarer then 'typing_error'
            when rarer > 2 or first_length < 5 then 'similar'
            when
                levenshtein(first_a.letters, first_b.letters) = 2
                and damerau_levenshtein(first_a.letters, first_b.letters) = 1
                then 'typing_error'
            when {{ mortality._is_next_key('first_a.letters', 'first_b.letters') }} then 'typing_error'
            when first_length >= 7 and right(first_a.letters, 2) = right(first_b.letters, 2) then 'typing_error'
            else 'similar'
        end as first_name_agreement
    from by_surname
    where surname_agreement != 'different'
)

select
    *,
    case
        when sex_differs then null
        when first_name_agreement in ('identical', 'spelling') and surname_agreement in ('identical', 'spelling') then 1
        when first_name_agreement in ('identical', 'spelling', 'sound') and surname_agreement != 'missing' then 2
        when first_name_agreement in ('part', 'swapped') and surname_agreement != 'missing' then 3
        when first_name_agreement in ('typing_error', 'initial') and surname_agreement in {{ strong }} then 3
    end as tier
from by_first_name
{%- else %}
{{ mortality._without_rows({'spelling': 'bigint'}) }}
{%- endif %}
