"""The cells behind actual over expected, which the reader filters and groups in the browser (scripts/explorer.js)."""

import json
from typing import Any

import pandas as pd

from mortality.core.settings import two_sided
from mortality.report.blocks import SEXES, Blocks, Conclusion, Form, Note, Query, listed
from mortality.report.charts import chart
from mortality.report.comparison import MIN_EXPECTED
from mortality.study.schema import Study

MAX_CELLS = 60_000
"""Above this the explorer takes coarser cells, so that the page stays small and quick."""
BAND = 5
LAST_DURATION = 11
DIMENSIONS = {name: name for name in ("table_name", "sex", "age", "calendar_year", "duration", "phase", "segments")}
COARSER = (
    ("duration", f"if(duration > {LAST_DURATION}, {LAST_DURATION}, duration)", f"pools durations from {LAST_DURATION}"),
    ("age", f"age // {BAND} * {BAND}", f"takes ages in bands of {BAND}"),
    ("calendar_year", f"calendar_year // {BAND} * {BAND}", f"takes years in bands of {BAND}"),
    ("segments", "null", "leaves out the segments"),
)
"""The steps to coarser cells, in the order in which they are taken: the column, its new SQL, and the words for it."""
RANGES = {"age": "Age", "calendar_year": "Year", "duration": "Duration"}
BASES = {
    "lives": {"actual": "deaths", "expected": "expected_deaths", "variance": "variance"},
    "amounts": {"actual": "amount_deaths", "expected": "amount_expected_deaths", "variance": "amount_variance"},
}
DIGITS = 9


def explorer_section(query: Query, study: Study, max_cells: int = MAX_CELLS) -> Blocks:
    """The form's data has one list for each dimension and measure, with an item for each cell."""
    columns, steps = dict(DIMENSIONS), []
    for name, sql, words in COARSER:
        count = query(
            f"select count(*) as n from (select distinct {', '.join(columns.values())} from {{expected_cells}})"
        )
        if count["n"].item() <= max_cells:
            break
        columns[name] = sql
        steps.append(words)
    cells = _cells(query, columns)
    if cells.empty:
        return
    confidence = study.crude_rates.confidence
    yield Conclusion(
        f"Choose any part of the experience, and see its actual over expected with a {confidence:.0%} interval."
    )
    if len(cells) > max_cells:
        yield Note(
            f"Even the coarsest cells are more than the limit of {max_cells:,}. Query `mortality__expected_cells`."
        )
        return
    if steps:
        yield Note(
            f"The study has more than {max_cells:,} cells, so the explorer {listed(steps)}. Its sums stay exact, and "
            "`mortality__expected_cells` has the finest cells."
        )
    bases = {
        basis: {"exposure": _rounded(cells["exposure_years"])}
        | {key: _rounded(cells[name]) for key, name in names.items()}
        for basis, names in BASES.items()
        if cells[names["expected"]].notna().any()
    }
    layout = chart("", [], "", "Actual over expected (%)", percent=True, levels=[1]).figure["layout"]
    data = {
        "dimensions": _dimensions(cells, study),
        "bases": bases,
        "z": two_sided(confidence),
        "min_drawn": MIN_EXPECTED,
        "layout": layout,
    }
    yield Form("explorer", data)
    yield Note(
        f"Groups with fewer than {MIN_EXPECTED} expected deaths are listed but not drawn. Exposure for which the table "
        "has no rate is left out."
    )


def _cells(query: Query, columns: dict[str, str]) -> pd.DataFrame:
    """Each range comes with the first and last value that the cell's band holds anywhere in the study."""
    keys = ", ".join(f"{sql} as {name}_key" for name, sql in columns.items())
    measures = ["exposure_years", *(name for names in BASES.values() for name in names.values())]
    ends = (
        f"{end}({end}({name})) over (partition by {name}_key) as {name}_{end}"
        for name in RANGES
        for end in ("min", "max")
    )
    return query(f"""
        select {", ".join(f"{name}_key as {name}" for name in columns)}, min(decrement) as decrement, {", ".join(ends)},
               {", ".join(f"sum({name}) as {name}" for name in measures)}
        from (select *, {keys} from {{expected_cells}})
        group by {", ".join(f"{name}_key" for name in columns)} order by all""")


def _dimensions(cells: pd.DataFrame, study: Study) -> list[dict[str, Any]]:
    """The table comes first. Any other dimension is offered only if it has several levels."""
    names, place = cells["table_name"], {name: at for at, name in enumerate(study.actual_expected.tables)}
    tables = names.where(cells["decrement"] == "death", names + " (" + cells["decrement"] + ")")
    sexes = cells["sex"].map(SEXES | {"U": "not known"})
    others = [_dimension("Sex", cells["sex"].map("MFU".index), sexes)]
    for name, title in RANGES.items():
        first, last = (cells[f"{name}_{end}"].astype("Int64").astype("str") for end in ("min", "max"))
        others.append(_dimension(title, cells[name], first.where(first == last, first + "–" + last), is_range=True))
    decade = cells["age"].astype("Int64") // 10 * 10
    others.append(_dimension("Age band", decade, decade.astype("str") + "–" + (decade + 9).astype("str")))
    others.append(_dimension("Phase", cells["phase"], cells["phase"]))
    segments = pd.DataFrame.from_dict({text: json.loads(text) for text in cells["segments"].dropna().unique()}, "index")
    for column in segments:
        values = cells["segments"].map(segments[column])
        others.append(_dimension(str(column), values, values))
    return [_dimension("Table", names.map(place), tables), *(one for one in others if len(one["levels"]) > 1)]


def _dimension(title: str, order: pd.Series, labels: pd.Series, is_range: bool = False) -> dict[str, Any]:
    """`levels` are the distinct labels, sorted by `order`. `codes` give each cell's place among them."""
    labels = labels.astype("str").fillna("(empty)")
    levels = pd.Index(labels[order.sort_values(kind="stable").index].unique())
    return {
        "title": title,
        "is_range": is_range,
        "levels": list(levels),
        "codes": levels.get_indexer(pd.Index(labels)).tolist(),
    }


def _rounded(column: pd.Series) -> list[float | None]:
    values = column.astype(float).tolist()
    return [None if one != one else int(one) if one.is_integer() else float(f"{one:.{DIGITS}g}") for one in values]
