{#- Whether the contracts have names. -#}
{% macro _has_names() %}
    {%- set found = mortality._settings().derived.columns.policies -%}
    {{ return('first_name' in found or 'surname' in found) }}
{% endmacro %}


{#- Whether there is anything to match: names, or the user's overrides. -#}
{% macro _matches_people() %}
    {%- set matching = mortality._settings().matching or {} -%}
    {%- set wanted = true if mortality._has_names() or matching.same or matching.different else false -%}
    {%- if wanted and target.type != 'duckdb' -%}
        {{ exceptions.raise_compiler_error(
            'Matching people runs on DuckDB only. Give the contracts a person_id, set first_name and surname to null '
            ~ 'in inputs.policies.columns, and remove matching.same and matching.different.'
        ) }}
    {%- endif -%}
    {{ return(wanted) }}
{% endmacro %}


{#- A query without rows, with these columns (name: type). -#}
{% macro _without_rows(columns) -%}
    select
    {%- for name, type in columns.items() %}
        cast(null as {{ type }}) as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
    where false
{%- endmacro %}


{#- `text` after each of these replacements in turn. -#}
{% macro _replaced(text, replacements) -%}
    {{ 'replace(' * replacements | length }}{{ text }}
    {%- for old, new in replacements.items() %}, '{{ old }}', '{{ new }}'){% endfor -%}
{%- endmacro %}


{#- A lower-case name as words without accents or punctuation. Umlauts are written out, also where UTF-8 was once
    read as Windows-1252; the other letters are those that strip_accents leaves. -#}
{% macro _name_words(name) -%}
    {%- set letters = {
        'ã¤': 'ae', 'ã¶': 'oe', 'ã¼': 'ue', 'ãÿ': 'ss', 'ã©': 'e', 'ã¨': 'e', 'ã„': 'ae', 'ã–': 'oe', 'ãœ': 'ue',
        'ä': 'ae', 'ö': 'oe', 'ü': 'ue', 'ß': 'ss', 'æ': 'ae', 'œ': 'oe', 'ø': 'oe',
        'ł': 'l', 'đ': 'd', 'ð': 'd', 'þ': 'th', 'ı': 'i',
    } -%}
    {%- set plain = 'strip_accents(' ~ mortality._replaced('nfc_normalize(' ~ name ~ ')', letters) ~ ')' -%}
    trim(regexp_replace(
        regexp_replace({{ plain }}, '[^\pL\pN\pZ\p{Pd}\s.,;/_()]', '', 'g'), '[^\pL\pN]+', ' ', 'g'
    ))
{%- endmacro %}


{#- Those words without titles. A name that is nothing else stays, for Herr and Sir are surnames too. -#}
{% macro _without_titles(words) -%}
    {%- set degrees = '(dr|prof|dipl|mag)( (med|dent|vet|phil|rer|nat|pol|oec|jur|iur|theol|ing|kfm|habil|h c))*' -%}
    {%- set others = 'doktor|doctor|docteur|professor|professeur|phd|mba|herr|frau|mr|mrs|ms|miss|sir|mme|mlle'
        ~ '|monsieur|madame|jr|sr|jnr|snr|junior|senior|geb|nee' -%}
    coalesce(nullif(trim(regexp_replace(
        regexp_replace({{ words }}, '\b({{ degrees }}|{{ others }})\b', '', 'g'), ' +', ' ', 'g'
    )), ''), {{ words }})
{%- endmacro %}


{#- One form for ü, ue and u, and likewise for ä and ö. -#}
{% macro _without_umlauts(words) -%}
    {{ mortality._replaced(words, {'ae': 'a', 'oe': 'o', 'ue': 'u'}) }}
{%- endmacro %}


{#- One form for spellings that sound alike: Meier and Mayer, Stephan and Stefan. Unlike Soundex it keeps the vowels,
    which are often all that tells twins apart. -#}
{% macro _name_sound(words) -%}
    {%- set sounds = {'ph': 'f', 'th': 't', 'dt': 't', 'tz': 'z', 'y': 'i', 'ai': 'ei', 'c': 'k', 'kh': 'ch'} -%}
    {%- for letter in 'abdefgiklmnoprstuz' %}{% do sounds.update({letter * 2: letter}) %}{% endfor -%}
    {{ mortality._replaced(words, sounds) }}
{%- endmacro %}


{#- The fewest slips that turn one text into the other: a letter wrong, missing or extra, or two swapped. -#}
{% macro _slips(a, b) -%}
    least(
        damerau_levenshtein({{ a }}, {{ b }}),
        damerau_levenshtein({{ mortality._without_umlauts(a) }}, {{ mortality._without_umlauts(b) }})
    )
{%- endmacro %}


{#- The letters of the name `a`, without the words that it has beyond the number in `b`. -#}
{% macro _leading_letters(a, b) -%}
    array_to_string({{ a }}.words[:len({{ b }}.words)], '')
{%- endmacro %}


{#- Whether two names differ in one letter, and those two letters are neighbours on an English or German keyboard. -#}
{% macro _is_next_key(a, b) -%}
    (length({{ a }}) = length({{ b }}) and len(list_filter(
        range(1, length({{ a }}) + 1),
        lambda i: {{ a }}[i] != {{ b }}[i] and not (
            {%- set rows = "'qwertyuiop asdfghjkl zxcvbnm qaz wsx edc rfv tgb yhn ujm ik ol tzu zh ayx'" %}
            contains({{ rows }}, {{ a }}[i] || {{ b }}[i]) or contains({{ rows }}, {{ b }}[i] || {{ a }}[i])
        )
    )) = 0)
{%- endmacro %}


{#- The first branches of a `case` that says how two names agree. They hold for first names and surnames alike. -#}
{% macro _plain_agreement(a, b) -%}
    when {{ a }}.letters is null or {{ b }}.letters is null then 'missing'
    when {{ a }}.written = {{ b }}.written then 'identical'
    when {{ a }}.folded = {{ b }}.folded then 'spelling'
    when {{ a }}.ascii = {{ b }}.letters or {{ a }}.letters = {{ b }}.ascii then 'spelling'
    -- Numbered pseudonyms are close to each other by design.
    when regexp_matches({{ a }}.letters, '\d') and regexp_matches({{ b }}.letters, '\d') then 'different'
    when {{ a }}.sound = {{ b }}.sound then 'sound'
    {%- for short, long in [(a, b), (b, a)] %}
    when
        length({{ short }}.written) >= 12 and length({{ short }}.folded) >= 3
        and starts_with({{ long }}.folded, {{ short }}.folded)
        then 'cut_off'
    {%- endfor %}
{%- endmacro %}


{#- Whether one name has fewer words, and the other has them all. -#}
{% macro _is_part(a, b) -%}
    (len({{ a }}.sounds) != len({{ b }}.sounds)
        and (list_has_all({{ a }}.sounds, {{ b }}.sounds) or list_has_all({{ b }}.sounds, {{ a }}.sounds)))
{%- endmacro %}


{#- Whether, word by word from the word `start`, two names sound the same or one has the other's initial. -#}
{% macro _initials_agree(a, b, start=1) -%}
    (len(list_filter(
        range({{ start }}, least(len({{ a }}.words), len({{ b }}.words)) + 1),
        lambda i: {{ a }}.sounds[i] != {{ b }}.sounds[i] and not (
            {{ a }}.words[i][1] = {{ b }}.words[i][1]
            and least(length({{ a }}.sounds[i]), length({{ b }}.sounds[i])) = 1
        )
    )) = 0)
{%- endmacro %}
