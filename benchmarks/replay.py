"""Take many books through one study, without dbt's overhead for each.

One real build compiles the study. For each further book, its SQL and its Python models run again in the order of the
graph. The compiled SQL depends on the book only through the plan of the records. The query that reads the file is
swapped, and a book whose plan differs in anything else gets a real build of its own.
"""

import json
import runpy
from contextlib import redirect_stderr, redirect_stdout
from graphlib import TopologicalSorter
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import duckdb
import pandas as pd

from mortality.cli.main import main as command
from mortality.core.errors import MortalityError
from mortality.core.findings import is_open, judge
from mortality.core.package import project_folder
from mortality.stages.database import read_result
from mortality.study.yaml_text import dump_yaml

PLAN, FINDINGS = "stg_mortality__records_plan", "int_mortality__findings"
Decisions = dict[str, str]
"""The message of each open decision by its code. A build that stops with an error has the code `stopped`."""


class Replay:
    def __init__(self, folder: Path, study: dict[str, Any], sources: tuple[str, ...] = ()) -> None:
        """The study reads contracts.csv. `sources` are the models whose findings count; by default, all."""
        self.folder, self.sources, self.real_builds = folder, sources, 0
        self.session: duckdb.DuckDBPyConnection | None = None
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "study.yml").write_text(dump_yaml(study), encoding="utf-8")

    def decisions(self, contracts: pd.DataFrame) -> Decisions:
        duckdb.from_df(contracts).project(
            ", ".join(f"{name}::date as {name}" if name.endswith("_date") else name for name in contracts)
        ).write_csv(str(self.folder / "contracts.csv"))
        if self.session is None:
            found = self.build("compiled")
            self._load(self.folder / "compiled")
            return found
        try:
            for name in self.order:
                self._run(self.session, name)
                if name == PLAN and _plan(self.session)[0] != self.plan[0]:
                    return self.build()
        except MortalityError as error:
            return {"stopped": str(error)}
        return self._judged(self.session)

    def build(self, out: str = "real") -> Decisions:
        """A real build of the last book."""
        self.real_builds += 1
        arguments = ["build", str(self.folder / "study.yml"), "--out", str(self.folder / out), "--quiet", "--select"]
        arguments += [f"+{name}" for name in self.sources or ["int_mortality__judged_findings"]]
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as errors:
            if command(arguments):
                return {"stopped": errors.getvalue()}
        with duckdb.connect(self.folder / out / "mortality.duckdb", read_only=True) as session:
            if self.sources:
                return self._judged(session)
            rows = read_result(session.table("int_mortality__judged_findings"), "warnings").to_dict("records")
        return {row["code"]: row["message"] for row in rows if is_open(row)}

    def _load(self, out: Path) -> None:
        session = self.session = duckdb.connect(config={"threads": 1})
        session.sql(f"attach '{out / 'mortality.duckdb'}' as built (read_only); attach ':memory:' as mortality")
        session.sql("copy from database built to mortality; detach built; use mortality")
        self.views = {name for (name,) in session.sql("select view_name from duckdb_views").fetchall()}
        self.tables = {name for (name,) in session.sql("select table_name from duckdb_tables").fetchall()}
        parents = dict(session.sql("select model, parents from int_mortality__model_log").fetchall())
        self.files = {path.stem: path for path in (out / ".work/target/compiled").rglob("*.sql")}
        self.files |= {path.stem: path for path in (project_folder() / "models").rglob("*.py")}
        used = self.sources or tuple(name for name in parents[FINDINGS] if name in self.files[FINDINGS].read_text())
        self.read, order = used, [*TopologicalSorter(parents).static_order()]
        stale, needed = {PLAN}, set(used)
        for name in order:
            stale |= {name} if stale & set(parents[name]) else set()
        for name in reversed(order):
            needed |= set(parents[name]) if name in needed else set()
        self.order = [name for name in order if name in stale & needed & (self.tables | self.views) & {*self.files}]
        self.plan = _plan(session)

    def _run(self, session: duckdb.DuckDBPyConnection, name: str) -> None:
        if self.files[name].suffix == ".py":
            result = runpy.run_path(str(self.files[name]))["model"](SimpleNamespace(ref=session.table), session)
            session.register("result", result)
            session.sql(f"create or replace table {name} as from result")
            session.unregister("result")
        elif name not in self.views:
            query = self.files[name].read_text().replace(self.plan[1], _plan(session)[1])
            session.sql(f"create or replace table {name} as {query}")

    def _judged(self, session: duckdb.DuckDBPyConnection) -> Decisions:
        """The compiled int_mortality__findings skips a stage that found nothing in the first book, so it is unused."""
        rows = json.loads(session.sql(f"select findings from {PLAN}").fetchall()[0][0])
        for name in self.sources or self.read:
            is_ephemeral = not self.sources and name not in self.tables | self.views
            source = session.sql(self.files[name].read_text()) if is_ephemeral else session.table(name)
            found = source.df() if "code" in source.columns else read_result(source, "warnings")
            rows += found.astype(object).where(found.notna(), None).to_dict("records")
        return {row["code"]: row["message"] for row in judge(rows) if is_open(row)}


def _plan(session: duckdb.DuckDBPyConnection) -> tuple[dict[str, Any], str]:
    """The settings from which the SQL is compiled, and apart from them the query that reads the book's file."""
    settings = json.loads(session.sql(f"select settings from {PLAN}").fetchall()[0][0])
    of_the_book = dict.fromkeys(["fingerprints", "findings", "input_sql", "policy_rows"])
    return settings | {"derived": settings["derived"] | of_the_book}, settings["derived"]["input_sql"]["policies"]
