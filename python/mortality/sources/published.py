"""The keys of a study that say where published rates come from, for a table and for an improvement scale alike."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Name, Sex
from mortality.files.hashing import file_sha256
from mortality.files.patterns import find_files
from mortality.sources import soa
from mortality.sources.table_cells import (
    RateCells,
    TableReading,
    as_improvement,
    as_table,
    basis_named,
    cut_findings,
    death_rates,
    for_sex,
    improvement_rates,
    select_findings,
    slip_findings,
)
from mortality.sources.table_files import read_table_file
from mortality.sources.table_layout import SheetLayout
from mortality.sources.xtbml import Document, is_xml, read_xtbml
from mortality.sources.xtbml_layout import interpret
from mortality.tables.age_basis import HALF_YEARS, AgeBasis, basis_findings, with_basis
from mortality.tables.improvement import Improvement
from mortality.tables.making import Made, Trail, record

SoaId = Annotated[int, Field(gt=0, lt=10**9)]
FileName = Annotated[str, Field(min_length=1, max_length=4000)]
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

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        allowed = {"soa", "part"} if self.soa else set()
        for key in () if self.file else PublishedRates.model_fields:
            if key not in allowed and getattr(self, key) is not None:
                raise ValueError(f"`{key}` describes a `file`, and none is given. Remove it.")
        if isinstance(self.file, dict) and isinstance(self.sheet, dict) and set(self.file) != set(self.sheet):
            raise ValueError("`file` and `sheet` name different sexes. Give both for the same ones.")
        return self

    def read_table(self, folder: Path, age_basis: AgeBasis | None = None) -> Made:
        """`age_basis` stands in place of what the sources say."""
        readings, trail = self._readings(folder, as_scale=False)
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

    def _readings(self, folder: Path, as_scale: bool) -> tuple[Readings, Trail]:
        found, trail = [], Trail()
        for sex, source, sheet in self._sources():
            label = f"SOA table {source}" if isinstance(source, int) else Path(source).name
            path, reading, title = self._read(source, sheet, folder, as_scale, label)
            stated = set(reading.cells["sex"].tolist())
            if sex in ("M", "F") and stated == {"M", "F"} - {sex}:
                trail += Trail(
                    [Finding("other_sex", f"{label} is taken for sex {sex}, but its title names the other.")]
                )
            with located(label):
                cells = (improvement_rates if as_scale else death_rates)(for_sex(reading, sex))
            findings = (
                [] if as_scale else [*slip_findings(cells, not self.decrement_scale), *cut_findings(reading, cells)]
            )
            if reading.measure_words and not as_scale:
                message = f"column {reading.measure_words} is read as q(x). If that is right, set `values: qx`."
                findings.append(Finding("doubtful_rate", message))
            trail += Trail([finding.about(label) for finding in findings])
            found.append((label, replace(reading, cells=cells)))
            fingerprint = {"soa" if isinstance(source, int) else "file": source, "sheet": sheet, "title": title}
            fingerprint |= {"sexes": "".join(np.unique(cells["sex"]).tolist()), "sha256": file_sha256(path)}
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
    ) -> tuple[Path, TableReading, str | None]:
        if isinstance(source, int):
            with located(label):
                path = soa.soa_path(source)
                document = soa.corrected(_document(path, file_sha256(path)))
                return path, interpret(document, as_scale, self.part), document.name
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
        reading.cells["value"] /= self.per or 1
        return path, replace(reading, survivors=self.values == "lx") if self.values else reading, title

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
    return np.concatenate([reading.cells for _, reading in readings])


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
