"""The rates of one sex as XTbML, in the layouts of the SOA's collection wherever one of them holds the table."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import FindingRow, finding_line
from mortality.tables.age_basis import NAMES, TRAIT
from mortality.tables.table import DEFERMENT, Table
from mortality.versions.manifest import Manifest

SEX_NAMES = {"M": "Male", "F": "Female", "U": "Unisex"}
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class _Part:
    description: str
    axes: dict[str, Ints]
    """The first one or two are those of `q`. A further one has a single value."""
    q: Floats


def xtbml_bytes(table: Table, manifest: Manifest, open_decisions: Sequence[FindingRow]) -> bytes:
    (sex,) = table.sexes
    title = f"{manifest['table_name']}, version {manifest['version']}"
    title += " (with open decisions)" if open_decisions else ""
    kind = "Generational" if table.first_year else "Select" if table.durations else "Aggregate"
    root = Element("XTbML")
    about = SubElement(root, "ContentClassification")
    _add(about, "TableIdentity", 0)
    _add(about, "ProviderDomain", "")
    _add(about, "ProviderName", f"mortality {manifest['package_version']}")
    _add(about, "TableReference", f"Content hash {manifest['content_hash']}, published {manifest['created_at']}")
    code, content = ("3", "Generational Mortality") if table.first_year else ("4", "Insured Lives Mortality")
    _add(about, "ContentType", content, tc=code)
    _add(about, "TableName", f"{title} - {SEX_NAMES[sex]}")
    basis = table.traits.get(TRAIT)
    _add(about, "TableDescription", f"{title} - {SEX_NAMES[sex]}." + (f" Basis: Age {NAMES[basis]}." if basis else ""))
    recipe = f"Recipe: {json.dumps(manifest['recipe'], ensure_ascii=False)}"
    _add(about, "Comments", "\n".join([*map(finding_line, open_decisions), recipe]))
    facts = {"Sex": sex, "Base year": table.base_year, "Age basis": basis}
    facts |= {"Years": "calendar"} if table.first_year else {}
    for keyword in (kind, *(f"{name}: {value}" for name, value in facts.items() if value)):
        _add(about, "KeyWord", keyword)
    for part in _parts(table):
        if not np.isnan(part.q).all():
            _add_part(root, part)
    indent(root)
    # Plain ASCII is UTF-8 too, and also survives readers that open the file in the system's encoding.
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + bytes(tostring(root, "us-ascii")) + b"\n"


def _parts(table: Table) -> Iterator[_Part]:
    layers = table.q[0]
    if select := _by_issue_age(table):
        yield select
        yield _Part("Ultimate rates", {"Age": table.ages}, layers[0, 0])
        return
    axes = {"Attained Age" if table.durations else "Age": table.ages}
    axes |= {} if table.years is None else {"Year": table.years}
    grids = layers[:, 0] if table.years is None else layers.transpose(0, 2, 1)
    yield _Part("Ultimate rates" if table.durations else "Aggregate rates", axes, grids[0])
    for duration, q in zip(table.durations, grids[1:], strict=True):
        description = "Rates in deferment" if duration == DEFERMENT else f"Select rates in duration {duration}"
        yield _Part(description, axes | {"Duration": np.array([duration])}, q)


def _by_issue_age(table: Table) -> _Part | None:
    """The usual select table, unless it has no place for years, a deferment or rates from before birth."""
    durations = np.arange(1, table.select_years + 1)
    if table.first_year or not table.durations or table.durations != tuple(durations):
        return None
    issue_ages = np.arange(table.first_age - table.select_years + 1, table.last_age + 1)
    q = table.lookup(table.sexes[0], issue_ages[:, None] + durations - 1, duration=durations)
    if not np.isnan(q[issue_ages < 0]).all():
        return None
    return _Part("Select rates by issue age", {"Age": issue_ages, "Duration": durations}, q)


def _add_part(root: Element, part: _Part) -> None:
    table = SubElement(root, "Table")
    about = SubElement(table, "MetaData")
    _add(about, "ScalingFactor", 0)
    _add(about, "DataType", "Floating Point", tc="2")
    _add(about, "Nation", "Unknown", tc="0")
    _add(about, "TableDescription", part.description)
    filled = np.nonzero(~np.isnan(part.q))
    for place, (name, points) in enumerate(part.axes.items()):
        used = points[filled[place]] if place < part.q.ndim else points
        axis = SubElement(about, "AxisDef", id=name)
        code, scale = ("3", "Age") if name.endswith("Age") else ("2", "Ordinal Date")
        _add(axis, "ScaleType", scale, tc=code)
        _add(axis, "AxisName", name)
        _add(axis, "MinScaleValue", used.min())
        _add(axis, "MaxScaleValue", used.max())
        _add(axis, "Increment", int(place < part.q.ndim))
    values, (ages, *others) = SubElement(table, "Values"), part.axes.values()
    if part.q.ndim == 1:
        _add_values(values, ages, part.q)
    for row in np.unique(filled[0]) if part.q.ndim == 2 else []:
        _add_values(SubElement(values, "Axis", t=str(ages[row])), others[0], part.q[row])


def _add_values(parent: Element, points: Ints, q: Floats) -> None:
    axis, known = SubElement(parent, "Axis"), ~np.isnan(q)
    for point, rate in zip(points[known].tolist(), q[known].tolist(), strict=True):
        SubElement(axis, "Y", t=str(point)).text = np.format_float_positional(rate, trim="-")


def _add(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = NOT_XML.sub(" ", str(text))
