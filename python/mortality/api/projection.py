"""Project a frame of population data."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from mortality.api.decisions import Decisions
from mortality.api.display import as_frame, figure
from mortality.api.fits import Fit
from mortality.api.inputs import Frame, planned, take_keys, to_arrow
from mortality.api.tables import MortalityTable, as_keys
from mortality.core.errors import MortalityError, located
from mortality.numerics.threads import one_thread
from mortality.projection.population import to_populations
from mortality.projection.result_rows import projection_results
from mortality.report.projection import YEARS_AHEAD, expectancy_chart
from mortality.study.grouped import Population
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.making import Made

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

NAME = "trend"
SHOWN_YEARS_AHEAD = (0, 20, 40)


class ProjectionResult(Fit):
    """A projection. Its frames have the columns of the build's models.

    `table` is the generational table. The frames are `rates`, `life_expectancies`, `improvements`, `fits`,
    `parameters`, `residuals` and `tests`.

    >>> trend.fits[["sex", "model", "last_year"]].to_numpy().tolist()
    [['M', 'lee_carter', 2007], ['F', 'lee_carter', 2007]]
    """

    def __init__(self, table: MortalityTable, results: dict[str, list[Any]]) -> None:
        """Private: see `mortality.project`."""

        def own(result: str, *first: str) -> pd.DataFrame:
            return as_frame(results[result], "sex", *first, drop="projection")

        values = {name: own(name) for name in ("rates", "improvements", "parameters")}
        values["life_expectancies"] = own("life_expectancies", "basis", "age", "calendar_year", "life_expectancy")
        diagnostics = {"fits": own("fits", "model", "population"), "residuals": own("residuals"), "tests": own("tests")}
        super().__init__(table, values, diagnostics)

    def plot(self, age: int = 65, basis: str = "period") -> "Figure":
        """Life expectancy by year with its interval, at the reported age nearest to `age`. `basis` may be `cohort`.

        >>> trend.plot().layout.title.text
        'Period life expectancy at 65, with intervals'
        """
        rows = self._expectancies(age, basis)
        if rows.empty:
            raise MortalityError(f"there is no {basis} life expectancy. Use period or cohort, on a closed projection.")
        rows = rows.assign(last_year=self.table.base_year)
        rows = rows[rows["calendar_year"] <= rows["last_year"] + YEARS_AHEAD]
        return figure(expectancy_chart(f"{basis} life expectancy at {rows['age'].iloc[0]}", rows, "sex"))

    def _expectancies(self, age: int, basis: str) -> pd.DataFrame:
        rows = self._values["life_expectancies"]
        rows = rows[rows["basis"] == basis]
        nearest = int(min(rows["age"].unique(), key=lambda one: abs(one - age - 0.1), default=age))
        return rows[rows["age"] == nearest]

    def _title(self) -> str:
        fit = self.fits.iloc[0]
        return (
            f"Projection by {fit['model']} of {fit['population']}, fitted to ages {fit['first_age']} to "
            f"{fit['last_age']} in {fit['first_year']} to {fit['last_year']}"
        )

    def _summary(self) -> pd.DataFrame:
        rows = self._expectancies(65, "period")
        return rows[(rows["calendar_year"] - int(self.fits["last_year"].iloc[0])).isin(SHOWN_YEARS_AHEAD)]


def project(data: Frame, /, **keys: Any) -> ProjectionResult:
    """Fit a model to a population's deaths and exposure by age and year, and project it.

    `data` has the columns of `inputs.population`. `keys` are those of a study's projection, those that say how to read
    the input (`columns`, `sex_values`, `notional_exposure`), `horizon`, `strict` and `accept`. Without `model`, the
    projection is the recommended one.

    >>> usual = mortality.project(population, horizon=2050, notional_exposure=1e5, paths=0)
    >>> usual.fits["model"].tolist()
    ['recommended', 'recommended']
    >>> cbd = mortality.project(population, model="cbd", ages=[60, 95], horizon=2050, notional_exposure=1e5, paths=0)
    >>> cbd.table.years
    (1970, 2050)
    """
    keys = as_keys(keys)
    sections = {key: keys.pop(key) for key in ("horizon", "strict", "accept") if key in keys}
    inputs = {"population": {"relation": "population", **take_keys(keys, Population)}}
    study = validate(Study, {"inputs": inputs, "projections": {NAME: keys}, **sections}, "project")
    spec, model = study.inputs.population, study.projections[NAME]
    assert spec
    with planned(to_arrow(data, "population"), "population", spec) as (connection, plan):
        rows = connection.sql(plan.sql).order("record_number").to_arrow_table().to_pandas()
        populations = to_populations(rows, spec.notional_exposure)
    with one_thread(), located(f"projections.{NAME}"):
        table, results = projection_results(NAME, model, populations, study.horizon)
    found = [*(one.row("inputs.population") for one in plan.findings), *results["warnings"]]
    recipe = {"base": {"projection": model.as_json()}}
    decisions = Decisions(study.strict, study.accept)
    return ProjectionResult(MortalityTable(Made(table), recipe, study.horizon, decisions, earlier=found), results)
