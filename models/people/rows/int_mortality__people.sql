{%- set records = ref('int_mortality__named_records') %}
{%- set links = ref('int_mortality__record_links') %}

{%- if mortality._matches_people() %}
with recursive records as (
    select
        record_number,
        spelling,
        person_id,
        sex
    from {{ records }}
),

links as (
    select * from {{ links }}
),

-- Tier 0 has the links that numbers and overrides force. Each further tier adds weaker links by name.
edges as (
    select
        tiers.number as tier,
        unnest([links.spelling, links.other_spelling]) as spelling,
        unnest([links.other_spelling, links.spelling]) as neighbour
    from links
    inner join {{ mortality._series(0, 3) }} as tiers on links.tier <= tiers.number
),

reached (tier, spelling, root) as (
    select distinct
        tier,
        spelling,
        spelling as root
    from edges
    union distinct
    select
        edges.tier,
        edges.neighbour,
        reached.root
    from reached
    inner join edges on reached.tier = edges.tier and reached.spelling = edges.spelling
    where reached.root < edges.neighbour
),

clusters as (
    select
        tier,
        spelling,
        min(root) as root
    from reached
    group by tier, spelling
),

-- A misspelt name is no evidence of a twin. Its right form is in the same cluster, and speaks for it.
barriers as (
    select
        spelling,
        other_spelling,
        reason
    from links
    where
        tier is null and case reason
            when 'override' then true
            when 'possible_twins' then not exists (
                select 1 from links as slips
                where slips.misspelt = links.spelling
            ) and not exists (
                select 1 from links as slips
                where slips.misspelt = links.other_spelling
            )
        end
),

-- A chain of links must not join what a direct comparison keeps apart: J. Meier may be Jan or his twin Jens.
contradicted as (
    select
        clusters.tier,
        clusters.root
    from clusters
    inner join records on clusters.spelling = records.record_number
    group by clusters.tier, clusters.root
    having count(distinct nullif(records.sex, 'U')) > 1 or count(distinct records.person_id) > 1
    union distinct
    select
        one.tier,
        one.root
    from barriers
    inner join clusters as one on barriers.spelling = one.spelling
    inner join clusters as other
        on barriers.other_spelling = other.spelling and one.tier = other.tier and one.root = other.root
    -- Names do not overrule a number or an override.
    qualify
        barriers.reason = 'override'
        or min(one.tier) over (partition by barriers.spelling, barriers.other_spelling) > 0
),

-- Each spelling takes its widest cluster that is free of contradictions.
chosen as (
    select
        clusters.spelling,
        max_by(clusters.root, clusters.tier) filter (where contradicted.root is null) as root,
        bool_or(clusters.tier = 0 and contradicted.root is not null) as is_stuck
    from clusters
    left join contradicted on clusters.tier = contradicted.tier and clusters.root = contradicted.root
    group by clusters.spelling
),

placed as (
    select
        records.record_number,
        records.person_id,
        coalesce(chosen.root, records.spelling) as person_number
    from records
    left join chosen on records.spelling = chosen.spelling
    where chosen.is_stuck is not true
),

persons as (
    select
        person_number,
        -- Users' numbers are trimmed, so none starts with a space.
        coalesce(min(person_id), ' ' || person_number) as person_id
    from placed
    group by person_number
    having count(*) > 1
)

select
    placed.record_number,
    persons.person_id,
    placed.person_number
from placed
inner join persons on placed.person_number = persons.person_number
{%- else %}
{{ mortality._without_rows({'record_number': 'bigint', 'person_id': 'string', 'person_number': 'bigint'}) }}
{%- endif %}
