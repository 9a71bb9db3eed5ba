"""A build from Python."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from mortality.api.inputs import Frame, to_arrow
from mortality.api.results import Results
from mortality.api.tables import as_keys
from mortality.builds.dbt import Dbt
from mortality.builds.progress import Progress
from mortality.builds.run import alone_in, run_build
from mortality.files.outputs import DATABASE, WORK
from mortality.study.input_base import Input
from mortality.study.load import read_study_text, refuse_idle, validate
from mortality.study.schema import Study
from mortality.study.yaml_text import dump_yaml, load_yaml
from mortality.warehouses.push import push


def build(
    study: Mapping[str, Any] | str | PathLike[str],
    out: str | PathLike[str] = "build",
    inputs: Mapping[str, Frame] | None = None,
    *,
    full_refresh: bool = False,
    quiet: bool = False,
) -> Results:
    """Build a study through dbt into the folder `out`, as the command does.

    `study` is a study file, or its keys, whose paths are then relative to the working folder. `inputs` gives a frame
    for any input, in place of its file; the study's other keys for that input still say how to read it.

    >>> study = {"graduations": {"smooth": {"method": "whittaker"}}, "tables": {"own": {"base": "smooth"}}}
    >>> mortality.build(study, out="own", inputs={"experience": counts}, quiet=True).table("own").sexes
    ('M', 'F', 'U')
    """
    out = Path(out).absolute()
    if isinstance(study, Mapping):
        given, origin, folder = as_keys(study), "study", Path.cwd()
    else:
        given, origin, folder = (
            load_yaml(read_study_text(Path(study)), Path(study).name) or {},
            Path(study).name,
            Path(study).absolute().parent,
        )
    frames = {name: to_arrow(frame, f"inputs.{name}") for name, frame in (inputs or {}).items()}
    # A name that is no input's is refused below, before it can become a path.
    files = {name: out / WORK / "frames" / f"{name}.parquet" for name in frames}
    checked = validate(Study, with_files(given, files), origin)
    refuse_idle(checked, origin)
    with alone_in(out):
        for name, rows in frames.items():
            files[name].parent.mkdir(exist_ok=True)
            with files[name].open("wb") as file:
                pq.write_table(rows, file)
        study_file = out / WORK / "study.yml"
        study_file.write_text(dump_yaml(given), encoding="utf-8")
        run_build(
            lambda: checked, Dbt(study_file, out, Progress(quiet), study_folder=folder), full_refresh=full_refresh
        )
        if schema := checked.warehouses.postgres.publish_to:
            push(out, checked.warehouses.postgres, schema)
    return Results(out / DATABASE, keep_open=False)


def with_files(given: Any, files: Mapping[str, Path]) -> Any:
    """Change the study so that these files are the origins of their inputs. What is malformed is left to be refused."""
    with suppress(AttributeError, TypeError):
        for name, path in files.items():
            specs = given["inputs"] = given.get("inputs") or {}
            kept = {
                key: value
                for key, value in (specs.get(name) or {}).items()
                if key not in (*Input.origins, "simulated", "soa")
            }
            specs[name] = kept | {"file": str(path)}
    return given
