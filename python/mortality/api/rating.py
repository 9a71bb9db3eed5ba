"""Fit a factor model to a frame of counts or of lives."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from mortality.api.decisions import Decisions
from mortality.api.display import figure
from mortality.api.fits import Fit
from mortality.api.inputs import Experience, Frame, take_keys, to_arrow
from mortality.api.tables import MortalityTable, References, as_keys
from mortality.core.errors import located
from mortality.numerics.threads import one_thread
from mortality.rating.frames import RESULTS, factor_results
from mortality.rating.lives import LIFE_COLUMNS, count_lives
from mortality.rating.model import RatedExperience, RatingData, standard_table
from mortality.rating.settings import BUILT_IN_FACTORS, FactorModel
from mortality.report.rating import relativity_chart
from mortality.study.grouped import GroupedExperience
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.making import Made
from mortality.tables.rated import at_levels

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

NAME = "fit"
STUDY_KEYS = ("exposure", "horizon", "strict", "accept")


class RatingResult(Fit):
    """A factor model. `table` is its table at the base levels.

    `estimates`, `covariance`, `fits`, `tests` and `residuals` have the columns of the build's mortality__factor_*.

    >>> rated = mortality.rate(counts, table=table, factors=["sex"], ages=[60, 95], exposure_type="initial")
    >>> rated.estimates[["factor", "level"]].dropna().to_numpy().tolist()
    [['sex', 'F'], ['sex', 'M']]
    """

    def __init__(self, table: MortalityTable, results: dict[str, list[Any]]) -> None:
        """Private: see `mortality.rate`."""
        estimates, covariance, fits, tests, residuals = (
            results[name][0].drop(columns="factor_model") for name in RESULTS
        )
        values = {"estimates": estimates, "covariance": covariance}
        super().__init__(table, values, {"fits": fits, "tests": tests, "residuals": residuals})

    def at(self, **levels: str | float) -> MortalityTable:
        """The table at these levels. A factor that is not named stands at its base.

        >>> rated = mortality.rate(counts.assign(area=counts.age % 2), "gompertz", factors=["area"], ages=[60, 95])
        >>> rated.at(area=1).ages
        (60, 120)
        """
        table, chosen = self.table, as_keys(levels)
        recipe = {"base": table._recipe["base"] | {"levels": chosen}}
        made = Made(at_levels(table._table, chosen))
        return MortalityTable(made, recipe, table._horizon, table._decisions, table._experience, table._earlier)

    def plot(self) -> "Figure":
        """The relativities with their limits, as a Plotly figure.

        >>> mortality.rate(counts, "gompertz", factors=["sex"], ages=[60, 95]).plot().layout.title.text
        'Relativities'
        """
        return figure(relativity_chart("Relativities", self._values["estimates"].dropna(subset="level")))

    def _title(self) -> str:
        fit = self.fits.iloc[0]
        return f"Factor model by {fit['method']}, on {fit['deaths']:,.0f} deaths"

    def _summary(self) -> pd.DataFrame:
        shown = ["factor", "level", "estimate", "standard_error", "relativity", "lower", "upper"]
        return self._values["estimates"][shown]


def rate(experience: Frame, method: str = "poisson", **keys: Any) -> RatingResult:
    """Fit mortality by rating factors.

    `experience` has the columns of `inputs.experience`; or is a build's mortality__exposure_detail; or has a row a
    life, with `entry_age`, `exit_age`, `death` (1 or 0) and perhaps `sex`. Each other factor is a column. `keys` are
    those of a study's factor model, those that say how to read counts (`columns`, `exposure_type`, `sex_values`,
    `segments`), and the sections `exposure`, `horizon`, `strict` and `accept`.

    >>> mortality.rate(counts, "makeham", factors=["sex"], ages=[60, 95]).tests.dropped.tolist()
    ['sex']
    """
    others = References()
    rows = experience if isinstance(experience, pd.DataFrame) else to_arrow(experience, "experience").to_pandas()
    keys = as_keys(keys, others)
    sections = {key: keys.pop(key) for key in STUDY_KEYS if key in keys}
    reading = take_keys(keys, GroupedExperience)
    model = validate(FactorModel, {"method": method, **keys}, "rate")
    own = [name for name in model.factors if name not in BUILT_IN_FACTORS or name == "amount_band"]
    reading["segments"] = list(dict.fromkeys([*own, *reading.get("segments", [])]))
    study = validate(Study, {"inputs": {"experience": {"relation": "counts", **reading}}, **sections}, "rate")
    with one_thread(), located("rate"):
        if set(LIFE_COLUMNS) <= set(rows.columns):
            data = count_lives(rows, reading["segments"])
            read = Experience.read(data.cells, study)
        else:
            read = Experience.read(rows, study)
            data = RatingData(read.cells, duration_from=read.duration_from)
        standard, trail = standard_table(model, others.context(study.horizon, read))
        rated = RatedExperience(NAME, model, data, standard)
        rated.findings += trail.findings
        table, results = rated.table(), factor_results(rated)
    warnings, decisions = [*others.warnings, *results["warnings"]], Decisions(study.strict, study.accept)
    recipe = {"base": {"factor_model": model.as_json()}}
    return RatingResult(MortalityTable(Made(table), recipe, study.horizon, decisions, read, warnings), results)
