"""Tell from a file's headers and a sample of its rows which input it is, and which of its columns is which."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import duckdb
import pandas as pd

from mortality.core.sexes import SEX_CODES
from mortality.files.rough_dates import mid_month
from mortality.ingest.checks.statuses import LEAVES, code_words
from mortality.ingest.checks.unread import are_dates
from mortality.ingest.columns.base import NO_VALUE, SourceColumn
from mortality.ingest.columns.codes import DEATH_WORDS
from mortality.ingest.columns.recognise import HINTS, hints_at, recognise, words
from mortality.ingest.open.csv_files import RAGGED
from mortality.ingest.open.origins import Origin
from mortality.ingest.sql import identifier
from mortality.study.inputs import LAYOUTS

SAMPLE = 20_000
MAX_CODES = 50
NUMBERED = r"\b(id|no|nr|num|number|ref|reference|key|life|pol|policy|pid)\b|nummer|numero|(?<=[a-z]{3})(nr|num)\b"
AGE = r"\bage\b|alter\b|leeftijd"
FOLLOW_UP = r"follow|futime|^(\w+ )?(time|months|days|years|duration)( \w+)?$|dauer|duree"
STATUS_DATE = r"\bstat"
SEX_WORDS = {*SEX_CODES["M"], *SEX_CODES["F"]}


@dataclass(frozen=True, eq=False)
class SampledColumn:
    """A column's header, and its filled values in the sample."""

    header: str
    values: "pd.Series[str]"
    filled: float

    @cached_property
    def distinct(self) -> list[str]:
        return list(self.values.value_counts().index[:500])

    @cached_property
    def codes(self) -> set[str]:
        """The distinct values as codes. A column with many values has none."""
        return set(map(code_words, self.distinct)) if len(self.distinct) <= MAX_CODES else set()

    @cached_property
    def numbers(self) -> "pd.Series[float]":
        """Empty unless most values are numbers. Their size is rough where they group their thousands."""
        bare = self.values.str.replace(r"[\s'€$£]|[.,](?=[0-9]{3}[.,])", "", regex=True).str.replace(",", ".")
        numbers = pd.to_numeric(bare, errors="coerce").dropna()
        return numbers if len(numbers) > 0.7 * len(self.values) else numbers[:0]

    @cached_property
    def is_dated(self) -> bool:
        """Whether the column may hold dates: it does, or is empty, or has numbers that can be dates."""
        if hints_at(self.header, "amount") and not hints_at(self.header, "date", "start"):
            return are_dates(self.distinct)
        is_large = len(self.numbers) > 0 and self.numbers.abs().max() >= 1700 and not self.named(f"{AGE}|time|days")
        return not self.distinct or is_large or are_dates(self.distinct) or all(map(mid_month, self.distinct[:20]))

    def named(self, pattern: str) -> bool:
        return bool(re.search(pattern, words(self.header)))

    def hints(self, *topics: str) -> bool:
        """Whether the header points to a topic of the insured life, and not of a spouse or of the paperwork."""
        return hints_at(self.header, *topics) and not hints_at(self.header, "second", "aside")


@dataclass
class Sample:
    columns: list[SampledColumn]
    taken: dict[str, SampledColumn] = field(default_factory=dict)

    @property
    def free(self) -> list[SampledColumn]:
        return [one for one in self.columns if one not in self.taken.values()]

    @property
    def amounts(self) -> list[SampledColumn]:
        """The columns of money, other than those of a spouse."""
        return [
            one
            for one in self.columns
            if (one.hints("amount") or one.named(r"gmp|excess|tranche|^(pre|post) ?[0-9]|^total$"))
            and len(one.numbers) > 0
            and one.numbers.max() > 100
            and not (hints_at(one.header, "date", "start", "second") or one.named(NUMBERED) or are_dates(one.distinct))
        ]

    def total_of(self, columns: list[SampledColumn]) -> SampledColumn | None:
        """The column that adds up the others, by its values or else by its name."""
        values = pd.DataFrame({place: one.numbers for place, one in enumerate(columns)}).fillna(0)
        for place, one in enumerate(columns if len(columns) > 2 else []):
            if ((2 * values[place] - values.sum(axis=1)).abs() <= 1 + values[place] / 1000).mean() > 0.95:
                return one
        return next((one for one in columns if one.named("total|gesamt|totaal")), None)

    def take(
        self, key: str, *tests: Callable[[SampledColumn], object], only: Callable[[SampledColumn], object] = bool
    ) -> SampledColumn | None:
        """The column under the key's own name or an alias, or else the first that passes the first of the `tests`.

        A policyholder's comes last, as the insured may be someone else.
        """
        if key in self.taken:
            return self.taken[key]
        free = sorted((one for one in self.free if only(one)), key=lambda one: hints_at(one.header, "holder"))
        alias = recognise([key], [one.header for one in free]).get(key)
        fitting = (one for test in (lambda one: one.header == alias, *tests) for one in free if test(one))
        if found := next(fitting, None):
            self.taken[key] = found
        return found

    def headers(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: self.taken[key].header for key in keys if key in self.taken}


def sample_of(connection: duckdb.DuckDBPyConnection, origin: Origin) -> Sample:
    relation = connection.sql(f"from {origin.sql}")
    given = [
        SourceColumn(connection, origin, identifier(name), identifier(name), kind.id)
        for name, kind in zip(relation.columns, relation.types, strict=True)
    ]
    texts = ", ".join(f"trim({one.text}) as c{place}" for place, one in enumerate(given))
    step = origin.rows // SAMPLE + 1
    rows = connection.sql(f"select {texts} from {origin.sql} qualify hash(row_number() over ()) % {step} = 0").df()
    columns = []
    for header, (_, cells) in zip(origin.headers, rows.items(), strict=True):
        values = cells.dropna().astype(str)
        values = values[~values.str.lower().isin(NO_VALUE)]
        if header and header != RAGGED:
            columns.append(SampledColumn(header, values, len(values) / max(1, len(rows))))
    return Sample(columns)


def take_lives(sample: Sample) -> None:
    """Find the columns of contracts or of deaths. Those that a header's word could mislead are found first."""
    _take_dates(sample)
    sample.take("sex", lambda one: one.hints("sex"), lambda one: len(one.codes) > 1 and one.codes <= SEX_WORDS)
    _take_ages(sample)

    def says_death(one: SampledColumn) -> bool:
        return any(re.fullmatch(DEATH_WORDS, code) for code in one.codes) and not hints_at(one.header, "second")

    def is_coded(one: SampledColumn) -> bool:
        return len(one.distinct) <= MAX_CODES and not (one.named("time|benefit|sum|cover") or are_dates(one.distinct))

    # A column with a word for death outweighs one that is merely called `status`.
    must = says_death if any(map(says_death, sample.free)) else is_coded
    flags = [one for one in sample.free if one.hints("death") and one.codes and len(one.codes) <= 2 and is_coded(one)]
    if "status" not in sample.taken and flags and must is is_coded and not flags[0].named("cause"):
        sample.taken["status"] = flags[0]
    else:
        sample.take("status", lambda one: one.hints("status"), says_death, only=must)
    if "status" not in sample.taken and (dated := sample.taken.get("exit_date")) and dated.named(STATUS_DATE):
        del sample.taken["exit_date"]  # without the status it tells no exit
    sample.take(
        "policy_id", lambda one: one.named(rf"(?=.*(pol|contra|vertrag|police|scheme|group))(?=.*({NUMBERED}))")
    )
    sample.take("person_id", lambda one: one.hints("member"))
    _take_numbers(sample)
    if (total := sample.total_of(sample.amounts)) and total.filled > 0.98 and total in sample.free:
        sample.taken.setdefault("amount", total)
    sample.take(
        "amount",
        lambda one: one.hints("amount"),
        only=lambda one: one.filled > 0.98 and len(one.numbers) > 0 and one.numbers.max() > 1 and not one.hints("date"),
    )
    if not (sample.take("first_name") and sample.take("surname")):
        sample.taken.pop("first_name", None)


def _take_dates(sample: Sample) -> None:
    def take(key: str, *topics: str, unless: str = "(?!)") -> SampledColumn | None:
        tests = [lambda one, topic=topic: one.hints(topic) and not one.named(unless) for topic in topics]
        return sample.take(
            key, *tests, only=lambda one: one.is_dated and (are_dates(one.distinct) or not one.named(NUMBERED))
        )

    take("birth_date", "birth", unless="place|country")
    take("death_date", "death", unless="benefit|sum|cause|flag")
    sample.take("report_date", lambda one: one.named("report|notif|declar|melde"), only=lambda one: one.is_dated)
    take("census_date", "census")
    take("payment_start_date", "payment", unless="normal|expected|planned")
    if not take("exit_date", "exit", unless=f"reason|cause|grund|motif|type|code|value|age|{HINTS['planned']}"):
        sample.take(
            "exit_date", lambda one: one.named(STATUS_DATE), only=lambda one: one.is_dated and one.hints("status")
        )
    elif sample.taken["exit_date"].named(LEAVES):
        sample.take(
            "other_exit_date",
            lambda one: one.named(LEAVES) and one.hints("exit"),
            only=lambda one: are_dates(one.distinct),
        )
    if not take("entry_date", "entry", "start") and "payment_start_date" in sample.taken:
        sample.taken["entry_date"] = sample.taken.pop("payment_start_date")


def _take_ages(sample: Sample) -> None:
    def is_age(one: SampledColumn) -> bool:
        return len(one.numbers) > 0 and (one.named(AGE) or one.named("^(entry|enter|exit)$"))

    # Ages in days or months are as large as numbered days.
    for key in ("entry_date", "exit_date"):
        if key in sample.taken and "birth_date" not in sample.taken and is_age(sample.taken[key]):
            del sample.taken[key]
    entries = (lambda one: one.hints("entry", "start")), (lambda one: one.named("^(age|alter)$"))
    trial = Sample(sample.columns, dict(sample.taken))
    if trial.take("entry", *entries, only=is_age) and (
        trial.take("exit", lambda one: one.hints("exit"), only=is_age)
        or trial.take("follow_up", lambda one: one.named(FOLLOW_UP) and len(one.numbers) and not one.hints("death"))
    ):
        is_dated = "entry_date" in sample.taken and {"exit_date", "death_date", "census_date"} & set(sample.taken)
        if not is_dated:
            dates = [column.name for column in LAYOUTS["policies"] if column.kind == "date"]
            sample.taken = {key: one for key, one in trial.taken.items() if key not in dates}
            return
    if "birth_date" not in sample.taken:
        sample.take("issue_age", *entries, only=is_age)


def _take_numbers(sample: Sample) -> None:
    """A member's number that people of different birth dates share is counted within its policy."""
    taken = sample.taken
    if "policy_id" not in taken and "person_id" in taken:
        taken["policy_id"] = taken.pop("person_id")
    elif "policy_id" not in taken:
        sample.take("policy_id", lambda one: one.named(NUMBERED) and one.values.nunique() > 0.9 * len(one.values))
    elif "person_id" in taken and "birth_date" in taken:
        births = taken["birth_date"].values.groupby(taken["person_id"].values).nunique()
        if taken["person_id"].named("cert") or (births > 1).mean() > 0.05:
            taken["certificate_number"] = taken.pop("person_id")
