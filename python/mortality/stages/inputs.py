"""Plan the reading of each of the study's inputs."""

from pathlib import Path

from mortality.core.errors import MortalityError, located, needs_extra
from mortality.files.patterns import find_files
from mortality.ingest.open.files import file_origins, frame_origin
from mortality.ingest.open.origins import Origin, relation_origin
from mortality.ingest.open.simulated import simulated_origin
from mortality.ingest.open.soa_population import soa_population
from mortality.ingest.plan import Plan, empty_plan, plan_input
from mortality.ingest.reshape.expected import with_expected_columns
from mortality.ingest.work import WorkFolder
from mortality.stages.database import Session
from mortality.study.books import Portfolio
from mortality.study.grouped import Population
from mortality.study.input_base import Input
from mortality.study.inputs import LAYOUTS
from mortality.study.policies import Policies
from mortality.study.schema import Study


def plan_inputs(
    session: Session, study: Study, folder: Path, work_folder: Path, relations: dict[str, str | None]
) -> dict[str, Plan]:
    """A plan for every kind of input. `relations` holds what dbt made of each `ref` and `source`."""
    work = WorkFolder(work_folder / "inputs", work_folder / "counts")

    def origins(name: str, spec: Input) -> list[Origin]:
        if isinstance(spec, Policies) and spec.simulated and study.window:
            return [simulated_origin(spec.simulated, study.window, work_folder)]
        if isinstance(spec, Population) and spec.soa:
            rates, fingerprint = soa_population(spec.soa)
            return [frame_origin(rates, "the SOA's tables", fingerprint, work)]
        if spec.postgres:
            with needs_extra("postgres"):
                from mortality.warehouses.postgres import postgres_origin
            return [postgres_origin(study.warehouses.postgres, spec, work)]
        if spec.file is not None:
            return file_origins(find_files(folder, spec.file), name.removeprefix("earlier_"), spec, work)
        relation = spec.relation or relations.get(name)
        if relation is None:
            raise MortalityError("`ref` and `source` work only where the study is the var mortality_study itself.")
        return [relation_origin(session, relation)]

    plans = {name: empty_plan(name) for name in LAYOUTS}
    for name, given in study.inputs.given().items():
        kind, given = name.removeprefix("earlier_"), given.for_reading() if isinstance(given, Portfolio) else given
        with located(f"inputs.{name}"), with_expected_columns(given) as spec:
            if spec.spark:
                with needs_extra("spark"):
                    from mortality.warehouses.spark_inputs import plan_spark_input
                plans[name] = plan_spark_input(name, spec, study.window)
            else:
                plans[name] = plan_input(session, kind, spec, origins(name, spec), work, study.window)
    work.sweep()
    return plans
