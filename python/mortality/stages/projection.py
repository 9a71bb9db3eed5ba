"""Run the study's projections."""

from mortality.errors import MortalityError, located, suggest
from mortality.projection.result import Projected
from mortality.stages.database import Build, Relation, Session
from mortality.stages.population import read_populations


def fit_projection(build: Build, session: Session, population: Relation, name: str) -> Projected:
    """Fit one of the study's projections anew, so that another Python model can draw its paths.

    `population` is `dbt.ref("stg_mortality__population")`. The result's `table()` is the table of that name, and
    `paths(count, seed, first_year, last_year)` yields simulated rates on the same sexes and ages.
    """
    study = build.study
    if name not in study.projections:
        raise MortalityError(f'there is no projection "{name}". {suggest(name, study.projections)}')
    populations = read_populations(build, session, population)
    with located(f"projections.{name}"):
        return study.projections[name].run(populations, study.horizon)
