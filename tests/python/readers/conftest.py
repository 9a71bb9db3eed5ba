import duckdb
import pytest
import yaml

from mortality.core.errors import MortalityError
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

    def plan(self, content=None, name="policies", **settings):
        if content is not None:
            self.write(content, settings.setdefault("file", "data.csv"))
        study = {"inputs": {name: settings}}
        if name == "claims":
            study["inputs"]["policies"] = {"relation": "no_policies"}
        if "ages" not in settings:
            study["window"] = {"start": "2000-01-01", "end": "2020-12-31"}
        parsed = parse_study(yaml.safe_dump(study), "study.yml")
        return plan_inputs(self.connection, parsed, self.folder, self.folder / ".work", {})[name]

    def __call__(self, *arguments, **settings):
        rows = self.connection.sql(f"from ({self.plan(*arguments, **settings).sql}) order by record_number")
        return [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]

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
