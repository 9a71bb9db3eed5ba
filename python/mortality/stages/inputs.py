"""Plan the reading of each of the study's inputs."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from mortality.errors import MortalityError, located
from mortality.readers.delimited import read_rows
from mortality.readers.grid import read_grid
from mortality.readers.origins import Origin, file_origin, relation_origin
from mortality.readers.patterns import find_files
from mortality.readers.plan import Plan, empty_plan, plan_input
from mortality.readers.population import is_published, published_population
from mortality.readers.text import file_kind
from mortality.stages.database import Relation, Session, read_seeds
from mortality.stages.simulation import simulated_origin
from mortality.study.input_base import Input
from mortality.study.inputs import LAYOUTS, Policies
from mortality.study.schema import Study


def plan_inputs(
    session: Session,
    study: Study,
    folder: Path,
    work_folder: Path,
    relations: dict[str, str],
    seeds: Sequence[Relation],
) -> dict[str, Plan]:
    """A plan for every kind of input. `relations` holds what dbt made of each `ref` and `source`."""

    def origin(name: str, spec: Input) -> Origin:
        if isinstance(spec, Policies) and spec.simulated and study.window:
            return simulated_origin(spec.simulated, study.window, read_seeds(session, *seeds), work_folder)
        if spec.file is not None:
            paths = find_files(folder, spec.file)
            if (
                name == "population"
                and file_kind(paths[0]) == "text"
                and is_published([row for _, row in islice(read_rows(paths[0])[1], 100)])
            ):
                work_folder.mkdir(exist_ok=True)
                published_population({path: read_grid(path) for path in paths}).to_parquet(work_folder / "pop.parquet")
                return file_origin(work_folder / "pop.parquet")
            (path,) = paths
            return file_origin(path)
        relation = spec.relation or relations.get(name)
        if relation is None:
            raise MortalityError("`ref` and `source` work only where the study is the var mortality_study itself.")
        return relation_origin(session, relation)

    plans = {name: empty_plan(name) for name in LAYOUTS}
    for name, spec in study.inputs.given().items():
        with located(f"inputs.{name}"):
            plans[name] = plan_input(session, name, spec, origin(name, spec))
    return plans
