"""The keys of a study that say where published rates come from, for a table and for an improvement scale alike."""

from collections.abc import Iterator
from dataclasses import replace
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
    Reading,
    as_improvement,
    as_table,
    death_rates,
    doubts,
    for_sex,
    improvement_rates,
)
from mortality.sources.table_files import read_table_file
from mortality.sources.table_layout import SheetLayout
from mortality.sources.xtbml import Document, is_xml, read_xtbml
from mortality.sources.xtbml_layout import interpret
from mortality.tables.improvement import Improvement
from mortality.tables.making import Made, Trail, record

SoaId = Annotated[int, Field(gt=0, lt=10**9)]
FileName = Annotated[str, Field(min_length=1, max_length=4000)]


class PublishedRates(SheetLayout):
    soa: SoaId | Annotated[dict[Sex, SoaId], Field(min_length=1)] | None = None
    """An id in the SOA's collection, or one for each sex, as in `{M: 835, F: 834}`."""
    file: FileName | Annotated[dict[Sex, FileName], Field(min_length=1)] | None = None
    """An XTbML, CSV or Excel file, an HMD life table or a Destatis export; or one file for each sex."""
    part: PositiveInt | Name | None = None
    """Which of the tables in an XTbML file to take: its number, or words of its description."""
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

    def read_table(self, folder: Path) -> Made:
        cells, base_years, trail = self._cells(folder, as_scale=False)
        return Made(as_table(cells, base_years.pop() if len(base_years) == 1 else None), trail)

    def read_improvement(self, folder: Path) -> tuple[Improvement, Trail]:
        cells, _, trail = self._cells(folder, as_scale=True)
        return as_improvement(cells), trail

    def _cells(self, folder: Path, as_scale: bool) -> tuple[RateCells, set[int | None], Trail]:
        """The rates of all sources, and their base years."""
        found, base_years, trail = [], set(), Trail()
        for sex, source, sheet in self._sources():
            label = f"SOA table {source}" if isinstance(source, int) else Path(source).name
            path, reading, title = self._read(source, sheet, folder, as_scale, label)
            stated = set(reading.cells["sex"].tolist())
            if sex in ("M", "F") and stated == {"M", "F"} - {sex}:
                trail += Trail(
                    [Finding("other_sex", f"{label} is taken for sex {sex}, but its title names the other.")]
                )
            with located(label):
                found.append((improvement_rates if as_scale else death_rates)(for_sex(reading, sex)))
            trail += Trail([] if as_scale else [finding.about(label) for finding in doubts(found[-1])])
            base_years.add(reading.base_year)
            fingerprint = {"soa" if isinstance(source, int) else "file": source, "sheet": sheet, "title": title}
            fingerprint |= {"sexes": "".join(np.unique(found[-1]["sex"]).tolist()), "sha256": file_sha256(path)}
            trail += record("source", **{key: value for key, value in fingerprint.items() if value})
        return np.concatenate(found), base_years, trail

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
    ) -> tuple[Path, Reading, str | None]:
        if isinstance(source, int):
            with located(label):
                document = soa.corrected(read_xtbml(path := soa.soa_path(source)))
                return path, interpret(document, as_scale, self.part), document.name
        path, *others = find_files(folder, source)
        if others:
            raise MortalityError(f"{source} matches several files. Name one, or one for each sex.")
        if is_xml(path):
            with located(label):
                document = read_xtbml(path)
                reading, title = self._own_xtbml(document, as_scale), document.name
        elif self.part:
            raise MortalityError(f"{label} is not XTbML, so it has no parts. Use `sheet` or `columns`.")
        else:
            reading, title = read_table_file(path, sheet, self, unit_is_set=self.per is not None), None
        reading.cells["value"] /= self.per or 1
        return path, replace(reading, survivors=self.values == "lx") if self.values else reading, title

    def _own_xtbml(self, document: Document, as_scale: bool) -> Reading:
        if self.columns or self.sheet or self.select_age:
            raise MortalityError("`columns`, `sheet` and `select_age` do not apply to XTbML. Remove them.")
        if self.per is None and any(part.is_scaled for part in document.parts):
            raise MortalityError("its ScalingFactor is not 0. Set `per` to what its values must be divided by.")
        if soa.is_from_collection(document):
            document = soa.corrected(document)
        return interpret(document, as_scale, self.part, self.across)
