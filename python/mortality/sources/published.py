"""The keys of a study that say where published rates come from, for a table and for an improvement scale alike."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt, PrivateAttr, model_validator

from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Name, Sex
from mortality.files.hashing import file_sha256
from mortality.files.patterns import find_files
from mortality.files.sheets import Sheet
from mortality.sources import soa
from mortality.sources.table_cells import (
    RateCells,
    TableReading,
    as_improvement,
    as_table,
    basis_named,
    death_rates,
    for_sex,
    improvement_rates,
    is_abridged,
    stated_sexes,
)
from mortality.sources.table_ends import with_ends
from mortality.sources.table_files import read_table_file
from mortality.sources.table_grid import read_cells
from mortality.sources.table_layout import SheetLayout
from mortality.sources.table_slips import cut_findings, select_findings, slip_findings
from mortality.sources.xtbml import Document, is_xml, read_xtbml
from mortality.sources.xtbml_layout import interpret
from mortality.tables.age_basis import HALF_YEARS, AgeBasis, basis_findings, with_basis
from mortality.tables.improvement import Improvement
from mortality.tables.making import Made, Trail, record

SoaId = Annotated[int, Field(gt=0, lt=10**9)]
FileName = Annotated[str, Field(min_length=1, max_length=4000)]
LastAge = Literal["open", "closed"]
Readings = list[tuple[str, TableReading]]
"""Each source's label, and its checked rates."""


class PublishedRates(SheetLayout):
    soa: SoaId | Annotated[dict[Sex, SoaId], Field(min_length=1)] | None = None
    """An id in the SOA's collection, or one for each sex, as in `{M: 835, F: 834}`."""
    file: FileName | Annotated[dict[Sex, FileName], Field(min_length=1)] | None = None
    """An XTbML, CSV or Excel file, or a life table of the HMD, Destatis or Eurostat; or one file for each sex."""
    part: PositiveInt | Name | None = None
    """Which of the tables in a file of the SOA to take: its number, or words of its description."""
    sheet: Name | Annotated[dict[Sex, Name], Field(min_length=1)] | None = None
    """The sheet of a workbook, or one for each sex."""
    per: PositiveFloat | None = None
    """What the file's values are divided by: 1000 for rates per thousand."""
    _frame: pd.DataFrame | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        allowed = {"soa", "part"} if self.soa else set()
        for key in () if self.file else PublishedRates.model_fields:
            if key not in allowed and getattr(self, key) is not None:
                raise ValueError(f"`{key}` describes a `file`, and none is given. Remove it.")
        if isinstance(self.file, dict) and isinstance(self.sheet, dict) and set(self.file) != set(self.sheet):
            raise ValueError("`file` and `sheet` name different sexes. Give both for the same ones.")
        return self

    def with_frame(self, frame: pd.DataFrame) -> Self:
        """These keys, with a frame that is read in place of their `file`."""
        copy = self.model_copy()
        copy._frame = frame
        return copy

    def read_table(self, folder: Path, age_basis: AgeBasis | None = None, last_age: LastAge | None = None) -> Made:
        """`age_basis` stands in place of what the sources say."""
        readings, trail = self._readings(folder, as_scale=False, last_age=last_age)
        base_years = {reading.base_year for _, reading in readings}
        table = as_table(_all_cells(readings), base_years.pop() if len(base_years) == 1 else None)
        label = " with ".join(dict.fromkeys(label for label, _ in readings))
        trail += Trail([finding.about(label) for finding in select_findings(table, is_checked=bool(self.soa))])
        if age_basis:
            return Made(with_basis(table, age_basis), trail)
        table = with_basis(table, _common_basis(readings))
        findings = [_doubtful_basis(label, one.basis_words) for label, one in readings if one.basis_words]
        return Made(table, trail + Trail([*findings, *basis_findings(table, label)]))

    def read_improvement(self, folder: Path) -> tuple[Improvement, Trail]:
        readings, trail = self._readings(folder, as_scale=True)
        return as_improvement(_all_cells(readings)), trail

    def _readings(self, folder: Path, as_scale: bool, last_age: LastAge | None = None) -> tuple[Readings, Trail]:
        found, trail = [], Trail()
        for sex, source, sheet in self._sources():
            label = f"SOA table {source}" if isinstance(source, int) else Path(source).name
            reading, title, sha256 = self._read(source, sheet, folder, as_scale, label)
            if sex in ("M", "F") and stated_sexes(reading.cells) == {"M", "F"} - {sex}:
                trail += Trail(
                    [Finding("other_sex", f"{label} is taken for sex {sex}, but its title names the other.")]
                )
            with located(label):
                cells = (improvement_rates if as_scale else death_rates)(for_sex(reading, sex))
            findings = list(reading.findings)
            if not as_scale:
                findings += [*slip_findings(cells, not self.decrement_scale), *cut_findings(reading, cells)]
            if not as_scale and not self.decrement_scale:
                cells, of_ends = with_ends(cells, last_age)
                findings += of_ends
            if (by_groups := is_abridged(reading)) or reading.measure in ("mx", "px"):
                findings.append(_conversion_note(reading.measure, by_groups))
            trail += Trail([finding.about(label) for finding in findings])
            found.append((label, replace(reading, cells=cells)))
            fingerprint = {"soa" if isinstance(source, int) else "file": source, "sheet": sheet, "title": title}
            fingerprint |= {"sexes": "".join(sorted(stated_sexes(cells))), "sha256": sha256}
            trail += record("source", **{key: value for key, value in fingerprint.items() if value})
        return found, trail

    def _sources(self) -> Iterator[tuple[Sex | None, int | str, str | None]]:
        """The sex, where the study names it, with its id or file and its sheet."""
        given, sheet = self.soa or self.file or "", self.sheet
        if isinstance(given, dict):
            yield from ((sex, given[sex], sheet[sex] if isinstance(sheet, dict) else sheet) for sex in given)
        elif isinstance(sheet, dict):
            yield from ((sex, given, name) for sex, name in sheet.items())
        else:
            yield None, given, sheet

    def _read(
        self, source: int | str, sheet: str | None, folder: Path, as_scale: bool, label: str
    ) -> tuple[TableReading, str | None, str]:
        """What one source holds, its title and its hash."""
        if isinstance(source, int):
            with located(label):
                sha256 = file_sha256(path := soa.soa_path(source))
                document = soa.corrected(_document(path, sha256))
                return interpret(document, as_scale, self.part), document.name, sha256
        if self._frame is not None:
            with located(label):
                reading = read_cells(Sheet.of_frame(self._frame), self, self.per is not None)
            return self._as_stated(reading), None, hashlib.sha256(reading.cells.tobytes()).hexdigest()
        path, *others = find_files(folder, source)
        if others:
            raise MortalityError(f"{source} matches several files. Name one, or one for each sex.")
        found: TableReading | Document
        if is_xml(path):
            with located(label):
                if self.columns or self.sheet or self.select_age:
                    raise MortalityError("`columns`, `sheet` and `select_age` do not apply to XTbML. Remove them.")
                found = _document(path, file_sha256(path))
        else:
            found = read_table_file(path, sheet, self, self.per is not None, as_scale)
        if isinstance(found, Document):
            with located(label):
                reading, title = self._own_document(found, as_scale), found.name
        elif self.part:
            raise MortalityError(f"{label} is not XTbML, so it has no parts. Use `sheet` or `columns`.")
        else:
            reading, title = found, None
        return self._as_stated(reading), title, file_sha256(path)

    def _as_stated(self, reading: TableReading) -> TableReading:
        reading.cells["value"] /= self.per or 1
        return replace(reading, measure=self.values or reading.measure)

    def _own_document(self, document: Document, as_scale: bool) -> TableReading:
        if self.per is None and any(part.is_scaled for part in document.parts):
            raise MortalityError("its ScalingFactor is not 0. Set `per` to what its values must be divided by.")
        if soa.is_from_collection(document):
            document = soa.corrected(document)
        return interpret(document, as_scale, self.part, self.across)


@lru_cache(maxsize=8)
def _document(path: Path, sha256: str) -> Document:
    """A rated valuation makes one table hundreds of times. The hash tells a file that has changed."""
    return read_xtbml(path)


def _all_cells(readings: Readings) -> RateCells:
    return np.concatenate([reading.cells for _, reading in readings]) if readings[1:] else readings[0][1].cells


def _conversion_note(measure: str | None, by_groups: bool) -> Finding:
    rules = {
        "qx": "Each age of a group takes the group's one-year rate.",
        "mx": "Its central rates m become probabilities as 1 - exp(-m).",
        "px": "Its probabilities of survival p become probabilities of death as 1 - p.",
    }
    groups = "Its groups of ages are spread over single ages along a smooth curve that keeps each group's value."
    steps = [rules.get(measure or ""), groups if by_groups and measure != "qx" else None]
    return Finding("rates_converted", " ".join(filter(None, steps)))


def _common_basis(readings: Readings) -> str | None:
    bases = {reading.age_basis for _, reading in readings}
    if len({HALF_YEARS.get(basis or "") for basis in bases}) > 1:
        stated = ", ".join(f"{label}: {one.age_basis or 'none stated'}" for label, one in readings)
        raise MortalityError(f"the sexes differ in their age basis ({stated}). Take both on one, or set `age_basis`.")
    return bases.pop() if len(bases) == 1 else None


def _doubtful_basis(label: str, words: str) -> Finding:
    basis = basis_named(words)
    return Finding(
        "doubtful_age_basis",
        f'{label} has the heading "{words:.100}", and its rate at x is taken to run from the xth birthday to the next. '
        f"If it serves a policy year of lives aged x {basis} birthday, as an insurer's table does, that is half a year "
        f"out: about 5% of the deaths. Set `age_basis` to {basis} or to exact.",
    )
