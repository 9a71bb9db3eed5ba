"""The columns that an input does not read, and whether one of them may change the result."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mortality.core.findings import Finding
from mortality.core.sexes import BOTH_SEXES, SEX_CODES
from mortality.ingest.checks.statuses import DEFERRED, LEAVES
from mortality.ingest.columns.base import NO_VALUE
from mortality.ingest.columns.codes import DEATH_WORDS, EXIT_WORDS
from mortality.ingest.columns.recognise import HINTS, hints_at, recognise, words
from mortality.ingest.rows import RunQuery

NEVER = "9999-12-31", "9999/12/31", "99991231", "31/12/9999", "12/31/9999", "31.12.9999", "31-12-9999"
NOTHING = (*NO_VALUE, "0", "0.0", "0,0", "0.00", "0,00", "0%", "no", "n", "false", "nein", "non", "alive", *NEVER)
"""A row with one of these values in an unread column is not affected by that column."""
DATE = r"([0-9]{1,4}[-./ ]([0-9]{1,2}|[^\W0-9]{3,9}\.?)[-./ ]+[0-9]{2,4}|[0-9]{2}[a-zA-Z]{3}[0-9]{2,4}|(19|20)[0-9]{2}[01][0-9][0-3][0-9])([ T:].*)?"  # noqa: E501
MAX_NAMED, MAX_KINDS = 40, 20


@dataclass(frozen=True)
class Topic:
    """Something that an unread column may hold, and that would change a result."""

    what: str
    key: str | None
    """The column of the layout that would read it. Once that is read, the topic is settled."""
    name: str = "(?!)"
    contents: str = "(?!)"
    """Patterns for the header's words, and for those of most values."""
    keywords: str = "(?!)"
    """A pattern for values of which one is enough."""


DEATH_DATE = Topic("a date of death", "death_date")
DEATH = Topic("deaths", "status")
CAUSE = Topic("causes of death", "status")
MARKS_OF_DEATH = DEATH, CAUSE
"""Columns on these topics raise no doubt where every row that they mark is a death already."""
OF_DEATH = DEATH_DATE, *MARKS_OF_DEATH
"""The size of a doubt on these topics is the number of marked rows that do not yet count as deaths."""
CAUSES = r"^[a-z] ?[0-9]{2}( [0-9]+)?$|cancer|neoplas|cardi|heart|stroke|respirat|covid|suicid"
"""Causes of death, as ICD codes or in words."""
RATING = Topic(
    "extra mortality",
    None,
    r"(?<!credit )\brating|\brated\b|\bloading|surprime|extra mort|substandard|zuschlag|ubersterb|impair|enhanced"
    r"|multipl|\b(mort\w*|qx?) (factor|pct|percent|adj|ratio|class)|\bage (adj|add|shift|offset|set ?back)|flat extra"
    r"|\b(risk|health|medical|uw|underwriting) (class|grade|status|category)|\bill health|^em$",
    keywords=r"^(impaired|enhanced|substandard|ill health)$",
)
SMOKING = Topic("the smoking habit", "segments", r"smok|tobacco|nicotine|raucher|fumeur|\broker", "^(non ?)?smoker$")
LIVING_CLAIMS = r"disab|invalid|incapac|critical|\btpd\b|berufsunf"
FREQUENCIES = "^(monthly|quarterly|annual|annually|yearly|half yearly|monatlich|jahrlich|mensuel|trimestriel)$"
OTHER_DATE = Topic("dates on which something changes", None)
STATUS = Topic("a status", "status", HINTS["status"], f"{EXIT_WORDS}|^(active|in ?force)$")
MEMBER = Topic("a member's number", "person_id", HINTS["member"])
SAME_PERSON = Topic("a number by which several rows are one life", None, HINTS["member"])
COUNT = Topic("the number of lives in a row", None, HINTS["count"])
SEX = Topic("the sex", "sex", HINTS["sex"], f"^({'|'.join(SEX_CODES['M'] + SEX_CODES['F'])})$")
EXIT = Topic("an exit", "exit_date", HINTS["exit"].replace(r"\bterm(in\w+)?\b", r"\btermin|\bterm date"))
EXPIRY = Topic("the day on which cover expires", "expiry_date")
TERM = Topic("the term of the cover", "term")
END_OF_COVER = r"^(?!.*(prem|pay|guar))(.*(expir|matur|ablauf|echeance|laufzeit|duree|\bterm\b(?! date)|cover end))"
"""The header of a column on either of these. A premium term or a guarantee ends no cover."""
TOTALS = Topic("rows of totals", None)
TOPICS = {
    "policies": (
        MEMBER,
        COUNT,
        SEX,
        Topic(
            "the start of payment", "payment_start_date", f"(?=.*({HINTS['date']}|start|beginn))({HINTS['payment']})"
        ),
        EXIT,
        STATUS,
        RATING,
    ),
    "claims": (
        COUNT,
        Topic("claims that are no deaths", "decision", keywords=f"{LEAVES}|{LIVING_CLAIMS}"),
        Topic("a decision", "decision", "decision|status|outcome", "^(paid|refused|declined|rejected)$"),
    ),
    "experience": (
        SEX,
        Topic("the type of the exposure, for `exposure_type`", None, keywords="^initial$"),
        Topic("counts of several kinds", None, r"^(cause|decrement|event|basis|measure|unit|weight)"),
        Topic("the calendar year", "calendar_year", r"^(\w+ )?(?<!policy )(?<!birth )(?<!issue )(year|jahr|annee)$"),
    ),
    "population": (SEX,),
    "portfolio": (
        Topic("a second life's birth", "second_birth_date", f"(?=.*({HINTS['birth']}|age))(?=.*({HINTS['second']}))"),
        Topic("a second life's sex", "second_sex", f"(?=.*({HINTS['sex']}))(?=.*({HINTS['second']}))"),
        Topic(
            "a reversion",
            "reversion",
            rf"{HINTS['second']}|\bwwr",
            keywords=r"\bjoint\b|reversion|survivor|^j ?s ?[0-9]*$",
        ),
        Topic(
            "a guarantee",
            "guarantee",
            r"guar|\bgtee|\bgtd|certain|garanti|\brgz",
            keywords=r"certain|guarant|^[0-9]+ ?cc$",
        ),
        Topic(
            "an increase",
            "escalation",
            r"escal|\besc\b|increas|\bincr?\b|indexa|indexed|\bcola|revalo|dynami|steiger|anpass|inflat|\b[rcl]pi\b",
            r"\b[rcl]pi\b|^(level|increasing|escalating)$",
        ),
        Topic(
            "the frequency of payment",
            "frequency",
            "freq|zahlw|periodic|per year$|instal",
            FREQUENCIES,
        ),
        Topic("the timing of payment", "timing", "timing|advance|arrear|schussig", "advance|arrear|schussig|echu"),
        Topic("the start of payment", "payment_start_date", f"{HINTS['payment']}|{HINTS['start']}", keywords=DEFERRED),
        EXIT,
        Topic("a term", "term", r"\bterm\b|tempora|expir|matur|laufzeit|duree"),
        STATUS,
        COUNT,
        Topic("a currency", None, r"currency|\bccy|wahrung|devise"),
        Topic("the period of an amount", None, r"(amount|pension|annuity|benefit) (basis|period|unit)"),
        Topic("a share that is ceded", None, r"quota|\bceded|reinsur|retention"),
        Topic("a suspension", None, "suspen|in payment"),
        RATING,
        SAME_PERSON,
    ),
    "assurances": (
        Topic("a second life's sex", "second_sex", f"(?=.*({HINTS['sex']}))(?=.*({HINTS['second']}))"),
        Topic("a second life", "second_birth_date", HINTS["second"], keywords=r"\bjoint\b|(first|last) death"),
        Topic("the premium term", "premium_term", r"(prem|pay|beitrag).*(term|years|dauer|end|ceas|until)|\bppt\b"),
        Topic("the frequency of premiums, which a product fixes", None, r"freq|zahlw|periodic|\bmode\b", FREQUENCIES),
        Topic("a term", "term", r"\bterm\b|expir|matur|laufzeit|duree"),
        Topic("the product", "product", r"product|\bplan\b|tarif|cover type", keywords=r"endowment|whole (of )?life"),
        Topic("a change in the sum assured", None, r"escal|increas|decreas|index|bonus|dynami|current (sum|cover)"),
        Topic("a further benefit", None, rf"rider|waiver|accident|{LIVING_CLAIMS}"),
        Topic("a policy that is paid up", None, r"paid up|beitragsfrei", keywords=r"paid up|beitragsfrei"),
        Topic("a currency", None, r"currency|\bccy|wahrung|devise"),
        Topic("a share that is ceded", None, r"quota|\bceded|reinsur|retention"),
        EXIT,
        STATUS,
        COUNT,
        RATING,
        SAME_PERSON,
    ),
    "loans": (
        Topic("a second borrower", None, HINTS["second"]),
        Topic("the loan's rate", "loan_rate", r"interest|^rate$|\bapr\b|zins|taux"),
        Topic("a balloon", "balloon", "balloon|bullet|residual|final pay"),
        Topic("a schedule", "schedule", "schedul|amorti|repayment|tilgung|grace|defer|differe", "interest only|bullet"),
        Topic("the premium", "premium", r"premium|pramie|\bprime"),
        Topic("the share that is insured", None, "quotit|(cover|insured).*(share|pct|percent)"),
        RATING,
        MEMBER,
        EXIT,
        STATUS,
        COUNT,
    ),
}
VARYING = (
    "a currency",
    "counts of several kinds",
    "a suspension",
    "a status",
    OTHER_DATE.what,
    MEMBER.what,
    SMOKING.what,
)
"""Columns on these topics matter only where the rows differ in them."""
NEUTRAL = {COUNT: ("1",), RATING: ("1", "1 0", "1 00", "100", "standard", "std", "normal")}
"""A column that has one of these values in every row changes nothing."""


@dataclass(frozen=True)
class UnreadColumn:
    header: str
    values: list[str]
    """Its commonest values."""
    queries: list[list[str]]
    """For each file, and each life of its rows, the SQL of the typed rows with this column as the text `other`."""
    refused_as: str | None = None
    """The key for which it was found by its name, if its values could not be read as that."""


@dataclass(frozen=True)
class Doubt:
    topic: Topic
    rows: int
    deaths: float
    money: float


def are_dates(values: Sequence[str]) -> bool:
    return bool(values) and sum(bool(re.fullmatch(DATE, value)) for value in values) >= 0.7 * len(values)


def topic_of(header: str, seen: Sequence[str], name: str, read: Collection[str]) -> Topic | None:
    """What an unread column may be about. `seen` are its commonest values, and `read` the keys that are read."""
    values = [value.strip() for value in seen if value.strip().lower() not in NOTHING]
    topic = _topic(header, values, name, read) if values else None
    if topic and len(seen) == 1 and (topic.what in VARYING or words(values[0]) in NEUTRAL.get(topic, ())):
        return topic if re.search(EXIT_WORDS, words(values[0])) else None
    return topic


def _topic(header: str, values: list[str], name: str, read: Collection[str]) -> Topic | None:
    plain, is_dated, topics = [words(value) for value in values], are_dates(values), TOPICS[name]
    if name in ("experience", "population") and len(plain) > 1 and {*BOTH_SEXES, "subtotal", "gesamt"} & set(plain):
        return TOTALS
    has_lives = STATUS in topics
    if name not in ("claims", "population") and _fits(SMOKING, header, plain):
        return SMOKING
    if has_lives and re.search(RATING.name, words(header)) and not is_dated:
        return RATING
    if has_lives and (hints_at(header, "aside") or (name == "policies" and hints_at(header, "second"))):
        return None
    if has_lives and hints_at(header, "death") and not hints_at(header, "amount"):
        if hints_at(header, "second"):
            return Topic("a second life's death", "second_death_date" if name in ("portfolio", "assurances") else None)
        return DEATH_DATE if is_dated or hints_at(header, "date") else DEATH
    if has_lives and any(re.search(DEATH_WORDS, value) for value in plain if len(value.split()) <= 3):
        return DEATH
    if has_lives and re.search(r"cause|\bicd|\bcod\b", words(header)) and any(re.search(CAUSES, one) for one in plain):
        return CAUSE
    if name == "policies" and re.search(END_OF_COVER, words(header)):
        is_number = all(re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", value) for value in values)
        if is_number or (is_dated and not re.search(r"\bterm\b", words(header))):
            return None if {"expiry_date", "term"} & set(read) else TERM if is_number else EXPIRY
    if has_lives and (rival := _rival(header, is_dated, name, read)):
        return rival
    if name == "policies" and is_dated and hints_at(header, "census"):
        return Topic(OTHER_DATE.what, "census_date")
    for topic in topics:
        if _fits(topic, header, plain):
            return None if topic.key in read else topic
    is_explained = hints_at(header, "entry", "start", "birth", "census") or recognise(list(read), [header])
    return OTHER_DATE if has_lives and is_dated and not is_explained else None


def _fits(topic: Topic, header: str, values: list[str]) -> bool:
    fitting = sum(bool(re.search(topic.contents, value)) for value in values)
    has_keyword = len(values) <= MAX_KINDS and any(re.search(topic.keywords, value) for value in values)
    return bool(re.search(topic.name, words(header))) or 2 * fitting > len(values) or has_keyword


def _rival(header: str, is_dated: bool, name: str, read: Collection[str]) -> Topic | None:
    """A second column for what is read already may be the right one."""
    if hints_at(header, "second", "holder", "planned"):
        return None
    if is_dated and hints_at(header, "birth") and "birth_date" in read:
        return Topic("the insured's birth date", "birth_date")
    if hints_at(header, "sex") and "sex" in read:
        return Topic("the insured's sex", "sex")
    if is_dated and re.search(EXIT.name, words(header)) and "exit_date" in read:
        return Topic("another exit", "other_exit_date" if name == "policies" else "exit_date")
    return None


def unread_findings(
    columns: Sequence[UnreadColumn], name: str, read: Collection[str], run_query: RunQuery
) -> list[Finding]:
    """A decision on the columns that may change the result, and a note on the rest. Its SQL runs on Spark too."""
    keys, doubts, findings = {*read, *["person_id"] * ("certificate_number" in read)}, {}, []
    for column in columns:
        topic = topic_of(column.header, column.values, name, keys)
        if column.refused_as and column.values:
            topic = Topic("values that cannot be read without a setting", column.refused_as)
        if topic and (doubt := _measured(topic, column, name, run_query)):
            doubts[column.header] = doubt
    if doubts:
        parts = [
            f'"{header}" may hold {doubt.topic.what} ({doubt.rows:,} rows'
            + (f", with amounts of {doubt.money:,.0f}" if doubt.money else "")
            + (f"; the key is {key})" if (key := _key_of(doubt.topic, name)) else "; no key reads it)")
            for header, doubt in doubts.items()
        ]
        group = " A number within a group policy is certificate_number." * (
            name == "policies" and any(doubt.topic is MEMBER for doubt in doubts.values())
        )
        message = (
            f"these columns are not read, and may change the result: {'; '.join(parts)}. Name each by its key under "
            f"inputs.{name} or inputs.{name}.columns, or if the result is to stand without it, list it under "
            f"inputs.{name}.set_aside.{group}"
        )
        deaths, money, rows = (
            max(getattr(one, size) for one in doubts.values()) for size in ("deaths", "money", "rows")
        )
        findings.append(Finding("unread_columns", message, deaths=deaths or None, money=money or None, records=rows))
    if others := [f'"{column.header}"' for column in columns if column.header not in doubts]:
        more = f" and {len(others) - MAX_NAMED:,} more" if len(others) > MAX_NAMED else ""
        message = f"these columns are not read, so no result allows for them: {', '.join(others[:MAX_NAMED])}{more}."
        findings.append(Finding("other_columns", message))
    return findings


def _measured(topic: Topic, column: UnreadColumn, name: str, run_query: RunQuery) -> Doubt | None:
    """The size of a doubt, or None where the rows dispel it."""
    empties = (*NOTHING, "active", "living") if topic is DEATH else NOTHING
    # The engines write a backslash differently. Without it, the empty value \N is N, which asks for no change either.
    listed = ", ".join(f"'{text}'" for text in empties if "\\" not in text)
    is_marked = f"replace(lower(trim(other)), chr(92), '') not in ({listed})"
    if topic is DEATH and not hints_at(column.header, "death"):
        death_word = DEATH_WORDS.replace(r"\b", "[^a-z]")
        is_marked = f"regexp_extract(' ' || translate(lower(other), 'äéè', 'aee') || ' ', '{death_word}', 0) != ''"
    has_lives = STATUS in TOPICS[name]
    dead = "cast(status or death_date is not null as integer)" if has_lives else "1" if name == "claims" else "deaths"
    sizes = f"count(*), sum({f'1 - {dead}' if topic in OF_DEATH else dead})"
    sizes += {"portfolio": ", sum(amount)", "loans": ", sum(amount)", "assurances": ", sum(sum_assured)"}.get(
        name, ", 0"
    )
    totals = [0.0, 0.0, 0.0]
    for lives in column.queries:
        marked = [f"select * from ({sql}) as records where {is_marked}" for sql in lives]
        if topic is SAME_PERSON:
            counted = f"select *, count(*) over (partition by other) as sharing from ({marked[0]}) as marked"
            marked = [f"select * from ({counted}) as counted where sharing > 1"]
        found = min(
            (run_query(f"select {sizes} from ({sql}) as marked")[0] for sql in marked), key=lambda row: row[1] or 0
        )
        totals = [total + float(size or 0) for total, size in zip(totals, found, strict=True)]
    rows, deaths, money = totals
    if (topic in MARKS_OF_DEATH and not deaths) or (topic is SAME_PERSON and not rows):
        return None
    return Doubt(topic, int(rows), deaths, money)


def _key_of(topic: Topic, name: str) -> str | None:
    """A book may have several columns of ratings, so reading one does not settle the topic as another key would."""
    if name in ("portfolio", "assurances"):
        return {RATING: "rating_multiplier or age_rating", SAME_PERSON: "person_id"}.get(topic, topic.key)
    return topic.key
