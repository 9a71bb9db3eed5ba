import duckdb
import pytest
import yaml

from harness import by_code, reference
from mortality.core.errors import MortalityError
from mortality.core.findings import register
from mortality.ingest.sql_settings import sql_settings
from mortality.stages.inputs import plan_inputs
from mortality.study.load import parse_study


class Reader:
    """Plans an input as a build does, without dbt."""

    def __init__(self, folder, connection):
        self.folder, self.connection = folder, connection

    def write(self, content, file="data.csv"):
        (self.folder / file).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.folder / file

    def plan(self, content=None, name="policies", window=("2000-01-01", "2020-12-31"), **settings):
        if content is not None:
            self.write(content, settings.setdefault("file", "data.csv"))
        study = {"inputs": {name: settings}}
        if name == "claims":
            study["inputs"]["policies"] = {"relation": "no_policies"}
        if name == "assurances":
            study["products"] = {"plain": {"cover": "term", "term": 10}}
        if "ages" not in settings:
            study["window"] = {"start": window[0], "end": window[1]}
        parsed = parse_study(yaml.safe_dump(study), "study.yml")
        return plan_inputs(self.connection, parsed, self.folder, self.folder / ".work", {})[name]

    def __call__(self, *arguments, **settings):
        rows = self.connection.sql(f"from ({self.plan(*arguments, **settings).sql}) order by record_number")
        return [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]

    def findings(self, *arguments, **settings):
        return by_code(self.plan(*arguments, **settings).findings)

    def decisions(self, *arguments, **settings):
        found = self.plan(*arguments, **settings).findings
        return by_code([one for one in found if register()[one.code].severity_at(one.effect) == "decide"])

    def case(self, name, **changes):
        """The plans of a study among the reference cases, and the findings of its inputs and its window."""
        folder = reference(f"cases/{name}")
        study = yaml.safe_load((folder / "study.yml").read_text(encoding="utf-8"))
        for settings in list(study["inputs"].values())[:1]:
            settings |= changes
            if "policies" in study["inputs"] and "ages" not in settings:
                study.setdefault("window", {"start": "2015-01-01", "end": "2019-12-31"})
        return self.study(study, folder)

    def study(self, study, folder=None):
        parsed = parse_study(yaml.safe_dump(study), "study.yml")
        plans = plan_inputs(self.connection, parsed, folder or self.folder, self.folder / ".work", {})
        self.settings = sql_settings(parsed, plans)
        return plans, {row["code"]: row for row in self.settings["derived"]["findings"]}

    def totals(self, plan, start="2015-01-01", end="2019-12-31"):
        """The deaths and the days of rows that are each a life."""
        days = f"greatest(least(exit_date, date '{end}') - greatest(entry_date, date '{start}') + 1, 0)"
        dies = f"status and exit_date between '{start}' and '{end}'"
        return self.connection.sql(f"select count(*) filter ({dies}), sum({days}) from ({plan.sql})").fetchall()[0]

    def error(self, *arguments, **settings):
        with pytest.raises(MortalityError) as error:
            self.plan(*arguments, **settings)
        return str(error.value)


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.sql(
            "create table no_policies (policy_id text, birth_date date, sex text, entry_date date, exit_date date,"
            " status text)"
        )
        yield connection


@pytest.fixture
def read(tmp_path, connection):
    return Reader(tmp_path, connection)
