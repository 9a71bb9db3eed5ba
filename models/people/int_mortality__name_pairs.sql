{{ config(materialized='ephemeral') }}
{%- set records = ref('int_mortality__named_records') %}
{%- set strong = "('identical', 'spelling', 'sound', 'part', 'cut_off')" %}

{%- if mortality._matches_people() %}
with spellings as (
    select * from {{ records }}
    where record_number = spelling and not is_too_common
),

bearers as (
    select
        word,
        count(distinct birth_date) as people
    from (
        select
            birth_date,
            unnest(first_name.sounds) as word
        from spellings
    )
    group by word
),

-- A block is a birth date and one word of either name.
words as (
    select
        spelling,
        birth_date,
        unnest(list_distinct(list_concat(
            first_name.sounds, surname.sounds, [first_name.sound, surname.sound, nullif(surname.ascii, '')]
        ))) as word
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
        least(length(one.surname.letters), length(other.surname.letters)) as last_length,
        one.first_name.sounds[1] = other.surname.sounds[1] and one.surname.sounds[1] = other.first_name.sounds[1]
        and one.first_name.sounds[1] != one.surname.sounds[1] as is_swapped
    from candidates
    inner join spellings as one on candidates.spelling = one.spelling
    inner join spellings as other on candidates.other_spelling = other.spelling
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
            when {{ mortality._slips('last_a.letters', 'last_b.letters') }} <= case
                when last_length >= 6 then 2 when last_length >= 3 then 1 else 0
            end then 'typing_error'
            when
                last_length >= 4 and least(length(last_a.words[1]), length(last_b.words[1])) >= 4
                and len(last_a.words) != len(last_b.words)
                and {{ mortality._slips('last_a.words[1]', 'last_b.words[1]') }} = 1
                then 'typing_error'
            -- A double surname without its hyphen.
            when last_length >= 4 and abs(length(last_a.letters) - length(last_b.letters)) >= 3 and (
                starts_with(last_a.sound, last_b.sound) or starts_with(last_b.sound, last_a.sound)
            ) then 'part'
            else 'different'
        end as surname_agreement
    from pairs
),

-- First names are compared as far as both go, and by the first word in which they differ.
aligned as (
    select
        *,
        {{ mortality._leading_letters('first_a', 'first_b') }} as letters_a,
        {{ mortality._leading_letters('first_b', 'first_a') }} as letters_b,
        list_filter(list_zip(first_a.sounds, first_b.sounds, true), lambda pair: pair[1] != pair[2])[1] as differing
    from by_surname
    where surname_agreement != 'different'
),

measured as (
    select
        aligned.*,
        least(
            {{ mortality._slips('aligned.letters_a', 'aligned.letters_b') }},
            {{ mortality._slips('aligned.first_a.letters', 'aligned.first_b.letters') }},
            case
                when
                    aligned.first_a.sounds[1] != aligned.first_b.sounds[1]
                    and {{ mortality._initials_agree('aligned.first_a', 'aligned.first_b', start=2) }}
                    then {{ mortality._slips('aligned.first_a.words[1]', 'aligned.first_b.words[1]') }}
            end
        ) as slips,
        greatest(length(aligned.differing[1]), length(aligned.differing[2])) as word_length,
        least(one.people, other.people) as rarer,
        greatest(one.people, other.people) as commoner,
        case
            when one.people < other.people then aligned.spelling
            when one.people > other.people then aligned.other_spelling
        end as rarer_spelling
    from aligned
    left join bearers as one on aligned.differing[1] = one.word
    left join bearers as other on aligned.differing[2] = other.word
),

-- Twins share all but the first name, so one slip there needs more evidence: the file shows that one of the two is
-- no name in its own right, or the slip is of a kind that fingers make and parents do not.
by_first_name as (
    select
        spelling,
        other_spelling,
        sex_differs,
        rarer_spelling,
        surname_agreement,
        case
            when is_swapped then 'swapped'
            {{ mortality._plain_agreement('first_a', 'first_b') }}
            when differing is null then 'part'
            -- A hyphen makes one name of two, so Hans-Peter is not called Peter.
            when
                {{ mortality._is_part('first_a', 'first_b') }} and not contains(first_a.written || first_b.written, '-')
                then 'part'
            when {{ mortality._initials_agree('first_a', 'first_b') }}
                then if(least(length(first_a.sounds[1]), length(first_b.sounds[1])) > 1, 'part', 'initial')
            when slips > 2 then 'different'
            when slips = 2 or rarer > 2 + commoner / 50 then 'similar'
            when commoner >= 10 * rarer then 'typing_error'
            when word_length < 5 then 'similar'
            when levenshtein(letters_a, letters_b) = 2 and damerau_levenshtein(letters_a, letters_b) = 1
                then 'typing_error'
            when {{ mortality._is_next_key('letters_a', 'letters_b') }} then 'typing_error'
            when word_length >= 7 and right(differing[1], 2) = right(differing[2], 2) then 'typing_error'
            else 'similar'
        end as first_name_agreement
    from measured
)

select
    *,
    case
        when sex_differs or surname_agreement = 'missing' then null
        when first_name_agreement in ('identical', 'spelling') and surname_agreement in ('identical', 'spelling') then 1
        when first_name_agreement in ('identical', 'spelling', 'sound') then 2
        when first_name_agreement in ('part', 'cut_off', 'swapped') then 3
        when first_name_agreement in ('typing_error', 'initial') and surname_agreement in {{ strong }} then 3
    end as tier,
    case
        when tier is not null and first_name_agreement in ('spelling', 'cut_off', 'typing_error') then rarer_spelling
    end as misspelt
from by_first_name
{%- else %}
{{ mortality._without_rows({'spelling': 'bigint'}) }}
{%- endif %}
