"""Graduate a frame of counts."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from mortality.api.decisions import Decisions
from mortality.api.display import as_frame, figure
from mortality.api.fits import Fit
from mortality.api.inputs import Experience, Frame, take_keys, to_arrow
from mortality.api.tables import MortalityTable, References, as_keys
from mortality.core.errors import MortalityError, suggest
from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.graduation.frames import graduation_results
from mortality.numerics.threads import one_thread
from mortality.recipes.traits import by_lives_findings
from mortality.report.blocks import SEXES
from mortality.report.graduation import graduation_charts
from mortality.sources.trend import Trend
from mortality.study.grouped import GroupedExperience
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.making import Made

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

NAME = "fit"
STUDY_KEYS = ("crude_rates", "graduation_tests", "quality", "exposure", "window", "horizon", "strict", "accept")


class GraduationResult(Fit):
    """A graduation. Its frames have the columns of the build's models.

    `table` is the table, `rates` has its limits too, and `tests`, `residuals` and `parameters` are by sex.

    >>> fit.tests[["sex", "method", "first_age", "last_age"]].to_numpy().tolist()[0]
    ['M', 'whittaker', 60, 95]
    """

    def __init__(self, table: MortalityTable, results: dict[str, list[Any]]) -> None:
        """Private: see `mortality.graduate`."""

        def own(result: str, *first: str) -> pd.DataFrame:
            rows = as_frame(results[result], "sex", *first, drop="comparison")
            return rows[rows.pop("graduation") == NAME].reset_index(drop=True)

        values = {"rates": own("rates"), "parameters": own("parameters", "parameter")}
        super().__init__(table, values, {"residuals": own("residuals"), "tests": own("tests", "method")})

    def plot(self, sex: str | None = None, residuals: bool = False) -> "Figure":
        """The crude and the graduated rates of a sex, by default the first, or else its residuals.

        >>> [trace.name for trace in fit.plot("F").data]
        ['crude', 'graduated']
        """
        sex = sex or self.table.sexes[0]
        if sex not in self.table.sexes:
            raise MortalityError(f"there are no rates for sex {sex}. {suggest(sex, self.table.sexes)}")
        rows = self.residuals[self.residuals["sex"] == sex].assign(graduation="graduated")
        return figure(graduation_charts(rows, SEXES[sex], self.table._table.traits)[residuals])

    def _title(self) -> str:
        year = f", base year {self.table.base_year}" if self.table.base_year else ""
        return f"Graduation by {self.tests['method'].iloc[0]}{year}"

    def _summary(self) -> pd.DataFrame:
        shown = ["sex", "chosen", "first_age", "last_age", "deaths", "actual_over_expected", "effective_parameters"]
        return self.tests[[*shown, "chi_squared_p_value", "aic"]].dropna(axis=1, how="all")


def graduate(counts: Frame, method: str = "whittaker", **keys: Any) -> GraduationResult:
    """Graduate deaths and exposure by age.

    `counts` has the columns of `inputs.experience`, or is a build's mortality__exposure. `keys` are those of a study's
    graduation, those that say how to read the input (`columns`, `exposure_type`, `sex_values`), and the sections
    `crude_rates`, `graduation_tests`, `quality`, `exposure`, `window`, `horizon`, `strict` and `accept`.
    With `method="best"`, `candidates` maps a name to the keys of each candidate.

    Unless `improvement` is given, the table's `improve` step fits it anew, with the years brought to the base year.

    >>> mortality.graduate(counts, method="gompertz", ages=[60, 95]).table.ages
    (60, 95)
    """
    others = References()
    keys = as_keys(keys, others)
    sections = {key: keys.pop(key) for key in STUDY_KEYS if key in keys}
    reading = take_keys(keys, GroupedExperience, but=["segments"])
    entries = keys.pop("candidates") if isinstance(keys.get("candidates"), dict) else {}
    entries[NAME] = {"method": method, **keys}
    given = {"inputs": {"experience": {"relation": "counts", **reading}}, "graduations": entries, **sections}
    study = validate(Study, given, "graduate")
    if segments := [name for entry in study.graduations.values() for name in getattr(entry, "segments", {})]:
        given["inputs"]["experience"]["segments"] = list(dict.fromkeys(segments))
        study = validate(Study, given, "graduate")
    is_decrement = any(getattr(entry, "decrement", None) for entry in study.graduations.values())
    exits = to_arrow(counts, "counts").to_pandas() if is_decrement else None
    if exits is not None and not {"decrement", "exits", "exposure_days"} <= set(exits):
        raise MortalityError("counts: with `decrement`, give the rows of a build's mortality__decrement_exposure.")
    experience = Experience.none() if is_decrement else Experience.read(counts, study)
    cells = experience.cells if segments else experience.summed
    fitter = Fitter(cells, study.crude_rates, study.graduation_tests, study.exposure.duration_from, exits=exits)

    def fitted(trend: dict[str, Any] | None = None) -> GraduationResult:
        named = References(others)
        trends = [(NAME, validate(Trend, as_keys(trend, named), "improve"))] if trend else []
        graduations = Graduations(study.graduations, fitter, partial(named.context, study.horizon, experience), trends)
        with one_thread():
            results = graduation_results(graduations)
        made, subject = Made(graduations[NAME]), f"graduations.{NAME}"
        warnings = [*named.warnings, *experience.findings]
        warnings += [row for row in results["warnings"] if row["subject"] == subject]
        warnings += [finding.row(subject) for finding in by_lives_findings(made.table, values_amounts=True)]
        recipe = {"base": {"graduation": study.graduations[NAME].as_json()}}
        waits = not trend and made.table.base_year and "improvement" not in made.table.traits["experience"]
        refitted = (lambda later: fitted(later).table) if waits else None
        decisions = Decisions(study.strict, study.accept)
        table = MortalityTable(made, recipe, study.horizon, decisions, experience, warnings, named, refitted)
        return GraduationResult(table, results)

    return fitted()
