"""What the labels of one column stand for: the ages, the years or the durations."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, MAX_AGE
from mortality.files.labels import TOTAL, Span, read_span
from mortality.study.grouped import Counted, GroupedExperience

MAX_LABELS = 2000
PLATEAU_AGE = 110
"""From here on the force of mortality hardly rises, so a population's open group has the rate of its first age."""
MIN_DEATHS = 30
"""Among fewer deaths, ages may lie five years apart by chance."""
NOUNS = {"age": "age", "duration": "duration"}


@dataclass
class Axis:
    """Labels that are in none of these cannot be read."""

    numbers: dict[str, int] = field(default_factory=dict)
    bands: dict[str, range] = field(default_factory=dict)
    """The ages of each label that is to be spread."""
    subtotals: list[str] = field(default_factory=list)
    open_groups: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def quoted(labels: list[str]) -> str:
    """A long label may be a remark, which is kept out of messages."""
    shown = (f'"{label}"' if len(label) <= 20 or read_span(label) else "a long text" for label in labels[:3])
    return ", ".join(shown) + (", ..." if len(labels) > 3 else "")


def read_axis(cells: pd.DataFrame, key: str, name: str, spec: Counted) -> Axis:
    """`cells` has the labels under `key`, with their `records`, `deaths` and `exposure`."""
    return _Labels(cells, key, name, spec).read()


class _Labels:
    def __init__(self, cells: pd.DataFrame, key: str, name: str, spec: Counted) -> None:
        self.cells, self.key, self.spec, self.input = cells, key, spec, f"inputs.{name}"
        self.column, self.noun = f'column "{spec.columns.get(key) or key}"', NOUNS.get(key, "year")
        self.sums = cells.groupby(key, sort=False)[["records", "deaths", "exposure"]].sum()
        self.spans = {label: span for label in self.sums.index[:MAX_LABELS] if (span := read_span(label))}
        self.axis = Axis()

    def read(self) -> Axis:
        self._refuse_middles()
        self._doubt_unknown()
        self._share_ends()
        self._take_open_ends()
        self._take_subtotals()
        if self.key != "duration":
            self._take_open_groups()
        bands = {label: span for label, span in self.spans.items() if not span.is_single}
        if not bands and self.key != "duration" and self.spec.bands != "single":
            bands = self._bands_by_gaps()
        self.axis.numbers = {label: span.first or 0 for label, span in (self.spans | bands).items()}
        if bands:
            self._take_bands(bands)
        elif self.key == "age" and self.spec.bands != "single" and self.spec.open_age is None:
            self._doubt_last_ages()
        return self.axis

    def _deaths(self, labels: list[str]) -> float:
        return float(self.sums["deaths"][labels].sum())

    def _add_finding(self, code: str, labels: list[str], message: str) -> None:
        deaths = self._deaths(labels)
        size = f" ({deaths:,.0f} deaths)" if deaths else ""
        self.axis.findings.append(Finding(code, f"{self.column}: {quoted(labels)}{size} {message}", deaths or None))

    def _singles(self) -> dict[int, str]:
        found = {span.first or 0: label for label, span in self.spans.items() if span.is_single}
        return dict(sorted(found.items()))

    def _refuse_middles(self) -> None:
        halves = [label for label in self.sums.index[:MAX_LABELS] if re.fullmatch("[0-9]{1,4}[.,]50*", label)]
        if len(halves) > len(self.spans):
            raise MortalityError(
                f"{self.column}: {quoted(halves)} seem to be the middles of {self.noun} bands. "
                f"Give whole {self.noun}s, or each band by its two ends, as in 60-64."
            )

    def _doubt_unknown(self) -> None:
        worded = [
            one for one in self.sums.index[:MAX_LABELS] if one not in self.spans and re.search("[0-9].*[^0-9.,]", one)
        ]
        message = f"Write a single {self.noun} as a number, a band as 60-64, and an open group as 90+."
        if len(worded) > len(self.spans):
            raise MortalityError(f"{self.column}: {quoted(worded)} cannot be read. {message}")
        if worded:
            self._add_finding("doubtful_group", worded, f"cannot be read, so these rows are rejected. {message}")

    def _share_ends(self) -> None:
        """In 60-65, 65-70 the upper end does not count."""
        closed = {
            label: (span.first, span.last)
            for label, span in self.spans.items()
            if span.first is not None and span.last is not None and span.first < span.last
        }
        if {first for first, _ in closed.values()} & {last for _, last in closed.values()}:
            self.spans |= {label: Span(first, last - 1) for label, (first, last) in closed.items()}
            if self.noun == "year" and (split := [label for label in closed if self.spans[label].is_single]):
                message = (
                    "each run from one calendar year into the next, and count in the first. The base year is then "
                    "too early by part of a year: set `base_year` if that matters, and accept this."
                )
                self._add_finding("doubtful_group", split, message)

    def _take_open_ends(self) -> None:
        """Labels that are open without saying so."""
        for label, (first, last) in self.spans.items() if self.key == "age" else ():
            if first is not None and last is not None:
                is_far = last >= PLATEAU_AGE and last - first >= 10
                if is_far or (self.spec.open_age is not None and first >= self.spec.open_age):
                    self.spans[label] = Span(first, None)
            elif first is not None and first >= PLATEAU_AGE and not isinstance(self.spec, GroupedExperience):
                self.spans[label] = Span(first, first)

    def _take_subtotals(self) -> None:
        singles = self._singles()
        totals = [label for label, span in self.spans.items() if span == TOTAL]
        if totals and len(totals) == len(self.spans):
            raise MortalityError(
                f"{self.column} holds {quoted(totals)} and no single {self.noun}. "
                f"Give the rows by {self.noun}, or set {self.input}.columns.{self.key} to null."
            )
        for label, (first, last) in self.spans.items():
            if first is not None and last is not None and first < last:
                parts, whole = self.sums.loc[[singles[n] for n in singles if first <= n <= last]], self.sums.loc[label]
                measure, width = ("exposure", 1) if whole["exposure"] else ("records", last - first + 1)
                if len(parts) and np.isclose(parts[measure].sum(), whole[measure] * width, rtol=0.01):
                    totals.append(label)
        strays = [label for n, label in singles.items() if self.noun == "year" and not FIRST_YEAR <= n <= LAST_YEAR]
        if 0 < len(strays) < len(singles):
            rest = self.sums["exposure"][[label for label in singles.values() if label not in strays]].sum()
            if np.isclose(self.sums["exposure"][strays].sum(), rest, rtol=0.01):
                totals += strays
            else:
                self._add_finding(
                    "doubtful_group", strays, "is no calendar year, but counts as one. Correct it, or set `window`."
                )
        if totals:
            self._add_finding("subtotal_rows", totals, "sums other rows, and is left out.")
        self.axis.subtotals = totals
        self.spans = {label: span for label, span in self.spans.items() if label not in totals}

    def _take_open_groups(self) -> None:
        groups = [label for label, span in self.spans.items() if span.is_open]
        if groups and len(groups) == len(self.spans):
            raise MortalityError(
                f"{self.column} holds only the open groups {quoted(groups)}. Give single {self.noun}s."
            )
        if groups:
            self._add_finding("open_group", groups, f"is an open group and no single {self.noun}, so it is left out.")
        self.axis.open_groups = groups
        self.spans = {label: span for label, span in self.spans.items() if label not in groups}

    def _bands_by_gaps(self) -> dict[str, Span]:
        """Bands that are labelled by one number: their first, or for ages five apart their middle or their last."""
        singles = {n: label for n, label in self._singles().items() if self.key != "age" or n <= MAX_AGE}
        numbers, labels = np.array(list(singles)), list(singles.values())
        gaps = np.diff(numbers)
        is_regular = len(gaps) > 1 and gaps.min() == gaps.max() > 1
        if self.key == "age":
            is_stepped = (len(gaps) > 2 and (is_regular or (gaps >= 4).all())) or self._has_run(numbers, labels)
            if not is_stepped:
                self._doubt_gaps(numbers, labels)
                return {}
        elif not is_regular:
            return {}
        if self.key == "age" and (gaps == 5).all() and numbers[0] % 5 in (2, 4):
            numbers -= numbers[0] % 5
        lasts = numbers + np.append(gaps, gaps[-1]) - 1
        return {label: Span(int(a), int(b)) for label, a, b in zip(labels, numbers, lasts, strict=True) if a < b}

    def _has_run(self, numbers: np.ndarray, labels: list[str]) -> bool:
        """Three ages in a row that lie five or ten years apart, and are not thin."""
        gaps = np.diff(numbers)
        starts = np.flatnonzero(np.isin(gaps[1:], (5, 10)) & (gaps[1:] == gaps[:-1]))
        counts = self.sums["deaths"].any()
        return len(gaps) > 2 and any(not counts or self._deaths(labels[n + 1 : n + 3]) >= MIN_DEATHS for n in starts)

    def _doubt_gaps(self, numbers: np.ndarray, labels: list[str]) -> None:
        """Too few ages to be sure; or bands in one sex, year or population alone."""
        if len(numbers) > 1 and not (np.diff(numbers) % 5).any():
            message = (
                "lie years apart, as age bands do, but each is taken as one year of age. "
                f"Write bands by both ends, as in 60-64, or set {self.input}.bands to single."
            )
            self._add_finding("doubtful_group", labels, message)
            return
        cells, ages = self.cells, self.cells["age"].map(dict(zip(labels, numbers, strict=True))).to_numpy(dtype=float)
        keys = [key for key in ("population", "segments", "sex", "year", "calendar_year") if key in cells]
        parts = cells.groupby(keys, dropna=False).ngroup().to_numpy()
        fifths, others, deaths = (np.bincount(parts, one) for one in (ages % 5 == 0, ages % 5 > 0, cells["deaths"]))
        for part in np.flatnonzero((fifths > 4 * others) & ((deaths >= MIN_DEATHS) | ~deaths.any())):
            if len(np.unique(ages[parts == part])) < 5:
                continue
            place = ", ".join(map(str, cells[parts == part][keys].iloc[0].dropna()))
            raise MortalityError(
                f"{self.column}: for {place} the ages lie five years apart, as age bands do, and elsewhere they are "
                f"single. Give single ages throughout, or if they are, set {self.input}.bands to single."
            )

    def _take_bands(self, bands: dict[str, Span]) -> None:
        labels = sorted(bands, key=self.axis.numbers.__getitem__)
        if self.key == "duration":
            if isinstance(self.spec, GroupedExperience) and self.spec.age_type == "issue":
                raise MortalityError(
                    f"{self.column}: {quoted(labels)} spans several durations, so the attained age does not follow "
                    "from the age at issue. Give single durations, or the attained age."
                )
            self.axis.numbers |= {label: 1 for label in labels if bands[label].first is None}
            message = (
                "spans several durations, and counts in the first of them. That is right only where no table or "
                "graduation tells them apart; if so, accept this."
            )
            return self._add_finding("doubtful_group", labels, message)
        ranges = {label: range(span.first or 0, (span.last or 0) + 1) for label, span in (self.spans | bands).items()}
        example = f'"{labels[0]}" as {ranges[labels[0]][0]} to {ranges[labels[0]][-1]}'
        is_worded = not self.spans[labels[0]].is_single
        if self.spec.bands != "spread" or not isinstance(self.spec, GroupedExperience):
            spread = "spreads each band over its ages" if self.key == "age" else "takes each band's middle year"
            mend = f", or set {self.input}.bands to spread, which {spread} ({example})"
            raise MortalityError(
                f"{self.column}: {quoted(labels)} {'are' if is_worded else 'leave gaps, and so seem to be'} "
                f"{self.noun} bands, which cannot count as single {self.noun}s. Give the rows by single {self.noun}"
                f"{mend if isinstance(self.spec, GroupedExperience) else ''}."
                + ("" if is_worded else f" If they are single {self.noun}s, set {self.input}.bands to single.")
            )
        covered = [n for span in set(ranges.values()) for n in span]
        if len(covered) > len(set(covered)):
            raise MortalityError(
                f"{self.column}: the bands {quoted(labels)} overlap other rows. Give one set of bands."
            )
        if self.key == "age":
            self.axis.bands = {label: span for label, span in ranges.items() if span[-1] <= MAX_AGE}
            message = (
                f"are spread over their ages ({example}): exposure by a smooth curve, and deaths by Gompertz's law. "
                "Totals hold, but single ages are estimates, and a graduation's tests are too kind."
            )
            message += "" if is_worded else f" If the last band is open, set {self.input}.open_age."
        else:
            self.axis.numbers |= {label: ranges[label][(len(ranges[label]) - 1) // 2] for label in labels}
            message = f"count in their middle year ({example}, so in {self.axis.numbers[labels[0]]})."
        return self._add_finding("bands_spread", labels, message)

    def _doubt_last_ages(self) -> None:
        """A population's open group may start at another age in some years."""
        singles = {label: n for n, label in self._singles().items() if n <= MAX_AGE}
        cells = self.cells.assign(age=self.cells["age"].map(singles)).dropna(subset="age")
        if len(cells) and not self.axis.open_groups:
            tops = cells.groupby("year", dropna=False)["age"].transform("max") if "year" in cells else cells["age"] * 0
            for _, own in cells.groupby(tops):
                self._doubt_last_age(own.groupby("age")[["exposure", "deaths"]].sum())

    def _doubt_last_age(self, sums: pd.DataFrame) -> None:
        """Exposure falls with age. If it leaps at the last, with the deaths, that age holds the older ones too."""
        if (
            len(sums) < 3
            or not 70 <= (top := int(sums.index[-1])) < PLATEAU_AGE
            or sums.index[-3] != sums.index[-2] - 1
        ):
            return
        (exposure, deaths), below = sums.iloc[:-4:-1].to_numpy().T, int(sums.index[-2])
        more_deaths = deaths[0] - 1.3 * deaths[1] > 2 * np.sqrt(abs(deaths[0] + deaths[1]))
        leaps = exposure[0] > 1.2 * max(exposure[1], exposure[1] ** 2 / (exposure[2] or np.inf)) > 0 and more_deaths
        if leaps or (below < top - 1 and min(deaths[:2]) >= MIN_DEATHS and exposure[1] > 0):
            message = (
                f"has {exposure[0] / exposure[1]:.1f} times the exposure of age {below}, as an open group of "
                f"{below + 1} and over would, but counts as one year of age. Set {self.input}.open_age to {top} to "
                "leave it out."
            )
            self._add_finding("doubtful_group", [self._singles()[top]], message)
