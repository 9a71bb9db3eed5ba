"""Frames as inputs. They are read by the plans that read a study's files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.core.errors import MortalityError, located
from mortality.core.findings import FindingRow
from mortality.core.macros import load_macros
from mortality.core.settings import Settings
from mortality.ingest.open.origins import relation_origin
from mortality.ingest.plan import Plan, empty_plan, plan_input
from mortality.ingest.sql_settings import sql_settings
from mortality.ingest.work import WorkFolder
from mortality.study.input_base import Input
from mortality.study.inputs import LAYOUTS
from mortality.study.schema import Study
from mortality.tables.experience import BEFORE_BIRTHDAY

Frame = Any
"""A pandas frame, or anything that gives Arrow."""
CELL_KEYS = ["sex", "age", "calendar_year", "duration", "phase"]
CELL_MEASURES = ["exposure_years", "initial_exposure_years", "deaths"]
AMOUNTS = ["amount_exposure_years", "amount_initial_exposure_years", "amount_deaths", "squared_amount_exposure_years"]


def to_arrow(frame: Frame, name: str) -> pa.Table:
    if isinstance(frame, pd.DataFrame):
        frame = frame.reset_index() if any(frame.index.names) else frame
        return pa.table([_column(values) for _, values in frame.items()], list(map(str, frame.columns)))
    try:
        return frame.to_pyarrow() if hasattr(frame, "to_pyarrow") else pa.table(frame)
    except (TypeError, ValueError, pa.ArrowException):
        raise MortalityError(
            f"{name}: a {type(frame).__name__} is no frame. Give a pandas frame, or anything that gives Arrow."
        ) from None


def _column(values: "pd.Series[Any]") -> pa.Array:
    """Mixed and categorical values go in as text, as a file would hold them."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        with suppress(pa.ArrowException):
            return pa.array(values, from_pandas=True)
    return pa.array(values.astype(object).map(str, na_action="ignore"), pa.string(), from_pandas=True)


def take_keys(keys: dict[str, Any], section: type[Settings], but: Iterable[str] = ()) -> dict[str, Any]:
    """Move the keys of a section out of `keys`."""
    return {key: keys.pop(key) for key in list(keys) if key in section.model_fields and key not in but}


@contextmanager
def planned(rows: pa.Table, name: str, spec: Input) -> Iterator[tuple[duckdb.DuckDBPyConnection, Plan]]:
    with duckdb.connect(config={"threads": 1}) as connection, TemporaryDirectory() as work, located(f"inputs.{name}"):
        connection.register(str(spec.relation), rows)
        origin = relation_origin(connection, str(spec.relation))
        yield connection, plan_input(connection, name, spec, [origin], WorkFolder(Path(work)))


@dataclass(frozen=True, eq=False)
class Experience:
    cells: pd.DataFrame
    """As the rows of mortality__exposure."""
    duration_from: str = "entry"
    findings: Sequence[FindingRow] = ()
    """What the reading had to tell."""

    @classmethod
    def read(cls, counts: Frame, study: Study) -> Self:
        """From the rows of a grouped `inputs.experience`, or from those of mortality__exposure."""
        rows = to_arrow(counts, "counts")
        is_exposure = set(CELL_KEYS + CELL_MEASURES) <= set(rows.column_names)
        cells, findings = (rows.to_pandas(), []) if is_exposure else _grouped(rows, study)
        absent = {name: np.nan for name in [*AMOUNTS, "segments"] if name not in cells}
        return cls(cells.assign(**absent), study.exposure.duration_from, findings)

    @classmethod
    def none(cls) -> Self:
        return cls(pd.DataFrame(columns=CELL_KEYS + CELL_MEASURES + AMOUNTS))

    @cached_property
    def summed(self) -> pd.DataFrame:
        """Over the segments."""
        measures = [name for name in [*CELL_MEASURES, *AMOUNTS, BEFORE_BIRTHDAY] if name in self.cells]
        return self.cells.groupby(CELL_KEYS, dropna=False)[measures].sum(min_count=1).reset_index()


def _grouped(rows: pa.Table, study: Study) -> tuple[pd.DataFrame, list[FindingRow]]:
    """Through the build's own model. A frame is easily mended, so a row that breaks a rule is an error."""
    assert study.inputs.experience
    with planned(rows, "experience", study.inputs.experience) as (connection, plan):
        settings = sql_settings(study, {name: empty_plan(name) for name in LAYOUTS} | {"experience": plan})
        macros = load_macros("grouped_experience.sql", "statistics.sql")
        connection.sql(macros._checked_grouped_experience(f"({plan.sql})", settings)).select(
            "* exclude (ages)"
        ).to_table("checked")
        bad = connection.sql(
            "select record_number, rule, unreadable from checked where rule is not null order by 1"
        ).df()
        if len(bad):
            first = bad.iloc[0]
            column = f" in `{first['unreadable']}`" if first["rule"] == "unreadable_value" else ""
            raise MortalityError(
                f"row {first['record_number']} breaks the rule {first['rule']}{column} "
                f"({len(bad):,} of {rows.num_rows:,} rows break one). Mend or drop those rows."
                + "".join(f"\n{one.message}" for one in plan.findings if one.code == "doubtful_group")
            )
        cells = connection.sql(macros._grouped_cells("checked", settings)).order("all").df()
    cells = cells.assign(phase="unknown").astype({"age": int, "calendar_year": float, "duration": float})
    measures = CELL_MEASURES + AMOUNTS * ("amount_exposure" in plan.found)
    return cells[[*CELL_KEYS, "segments", *measures]], [one.row("inputs.experience") for one in plan.findings]
