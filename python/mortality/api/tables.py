"""The public table: every step is a method, and gives a new table."""

import inspect
import textwrap
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortality.api.decisions import Decisions, require_settled
from mortality.api.display import Shown, figure
from mortality.api.inputs import Experience, Frame, to_arrow
from mortality.api.lives import Annuities, Values, rates_at
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import COLUMNS, Accept, Finding, FindingRow, is_open, register
from mortality.engine.assurances import Product
from mortality.numerics.threads import one_thread
from mortality.recipes.assembly import DEFAULT_HORIZON, Assembled, Assembly, check_durations
from mortality.recipes.experience import ExperienceFilter
from mortality.recipes.recipe import Recipe, Step
from mortality.recipes.steps.base import TableStep
from mortality.recipes.traits import by_lives_findings
from mortality.report.tables import rates_chart
from mortality.sources.source import TableSource
from mortality.sources.trend import Trend
from mortality.study.load import validate
from mortality.study.schema import Study
from mortality.tables.frames import to_frame
from mortality.tables.making import Context, Made
from mortality.tables.plausibility import interest_findings, table_findings
from mortality.tables.survival import life_expectancy
from mortality.tables.table import Table
from mortality.valuation.assurances.assumptions import annuity_table_findings
from mortality.valuation.assurances.tariff import Tariff, YearsSelected
from mortality.valuation.effects import Headline, step_effects
from mortality.valuation.quotes import Quotes
from mortality.versions.export import export
from mortality.versions.manifest import new_manifest

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

SHOWN_AGES = (40, 65, 80, 95)
LISTS = ("ages", "sexes", "years_selected")
"""For these keys a Series is a list of values. For any other it is a mapping from its index."""
BY_LIVES = "lives_value_amounts"
"""As in a build, this finding stands in the way of valuations, but not of the rates themselves."""


class MortalityTable(Shown):
    """Probabilities of death by sex, age, and perhaps calendar year and select duration. It never changes.

    Each step of a study's recipes is a method that takes the step's keys and gives a new table. Where a key names a
    table, it also takes a table, a graduation or a projection of the library.

    While a decision is open, the table can be printed, plotted and taken through steps, but it gives no values.

    >>> generational = fit.table.old_ages(fit_ages=[85, 95]).close(age=121).improve(projection=trend)
    >>> generational.years
    (2015, 2160)
    """

    def __init__(
        self,
        made: Made,
        recipe: dict[str, Any],
        horizon: int,
        decisions: Decisions,
        experience: Experience | None = None,
        earlier: Sequence[Mapping[str, Any]] = (),
        others: Mapping[str, "MortalityTable"] | None = None,
        refitted: "Refit | None" = None,
    ) -> None:
        """Private: tables come from `mortality.table`, from a fit, or from a build's results.

        `earlier` holds the findings of the fits and tables that it rests on. `others` are the tables that its keys
        named. `refitted` is there while its graduation awaits an improvement.
        """
        self._made, self._table, self._recipe, self._horizon = made, made.table, recipe, horizon
        self._decisions, self._experience = decisions, experience or Experience.none()
        self._earlier, self._others, self._refitted = earlier, others or {}, refitted

    if TYPE_CHECKING:

        def __getattr__(self, step: str) -> Callable[..., "MortalityTable"]: ...

    @property
    def rates(self) -> pd.DataFrame:
        """A row for each rate, as in mortality__table_rates. Ultimate rates have no duration.

        >>> list(table.rates)
        ['sex', 'age', 'calendar_year', 'duration', 'qx', 'lx']
        """
        self._require_settled()
        return to_frame(self._table)

    @property
    def sexes(self) -> tuple[str, ...]:
        """M, F, and U for both together.

        >>> table.sexes
        ('M', 'F')
        """
        return self._table.sexes

    @property
    def ages(self) -> tuple[int, int]:
        """The first and the last age.

        >>> table.ages
        (0, 121)
        """
        return self._table.first_age, self._table.last_age

    @property
    def years(self) -> tuple[int, int] | None:
        """The first and the last calendar year; None for a period table.

        >>> table.improve(rate=0.01).years
        (1999, 2160)
        """
        years = self._table.years
        return None if years is None else (int(years[0]), int(years[-1]))

    @property
    def base_year(self) -> int | None:
        """The year whose level the table describes.

        >>> table.base_year
        1999
        """
        return self._table.base_year

    def accept(self, code: str, **keys: Any) -> "MortalityTable":
        """The same table with a finding accepted. `keys` are `reason`, and perhaps `subject` and `up_to`.

        >>> joined = table.splice(table="dav2008t", from_age=70).accept("jump_at_join", reason="as in the tariff")
        >>> joined.warnings.query("code == 'jump_at_join'").accepted_reason.iloc[0]
        'as in the tariff'
        """
        if code not in register():
            raise MortalityError(f'accept: there is no finding "{code}". {suggest(code, register())}')
        entry = validate(Accept, as_keys({"code": code, **keys}), "accept")
        kept = [one for one in self._decisions.accepts if (one.code, one.subject) != (entry.code, entry.subject)]
        return self._under(replace(self._decisions, accepts=[*kept, entry]))

    def qx(
        self, *, sex: ArrayLike, age: ArrayLike, year: ArrayLike | None = None, duration: ArrayLike | None = None
    ) -> Values:
        """The rates at whole ages, as in `rates`. Without a `duration`, they are the ultimate ones.

        >>> table.qx(sex=["M", "F"], age=121).tolist()
        [1.0, 1.0]
        """
        self._require_settled()
        return rates_at(self._table, {"sex": sex, "age": age, "year": year, "duration": duration})

    def annuity(self, *, sex: ArrayLike, age: ArrayLike, **terms: Any) -> Values:
        """The present value of 1 a year. `terms` are the keys of a study's `annuities`, such as `interest` and `year`.

        What can differ between lives may be an array or a Series, as in `qx`, `survival` and `life_expectancy`.

        >>> table.annuity(sex="F", age=65, interest=0, term=1)
        1.0
        >>> table.annuity(sex=["M", "F"], age=[[60], [65], [70.5]], interest=0.02).shape
        (3, 2)
        """
        lives = Annuities("annuity", {"sex": sex, "age": age, **terms})
        self._require_settled(lives.rate_findings())
        return lives.present_values(self._table)

    def annuities(self, **keys: Any) -> pd.DataFrame:
        """Values, premiums and life expectancies for each sex and age, from the keys of a study's `annuities`.

        >>> len(table.annuities(ages=[55, 65, 75], start_age=65, interest=0.02))
        6
        """
        quotes = validate(Quotes, {"tables": ["table"], **as_keys(keys)}, "annuities")
        self._require_settled(quotes.rate_findings())
        return pd.DataFrame(quotes.rows(self._table))

    def assurance(self, *, sex: str, age: int, years_selected: int = 0, **terms: Any) -> float:
        """The present value of a sum assured of 1. `terms` are the keys of a product and of a study's `premiums`.

        >>> round(mortality.table("dav2008t").assurance(sex="M", age=40, cover="term", term=1, interest=0), 4)
        0.0013
        """
        found = self.assurances(sexes=[sex], ages=[age], years_selected=[years_selected], **terms)
        return float(found["benefit_value"].iloc[0])

    def assurances(self, *, years_selected: Sequence[int] = (0,), **keys: Any) -> pd.DataFrame:
        """The same for each sex and age. The cover starts so many `years_selected` after selection at those ages.

        >>> terms = {"cover": "term", "term": 30, "interest": 0.02}
        >>> len(mortality.table(soa=3299).assurances(ages=range(18, 51), years_selected=range(25), **terms))
        825
        """
        tariff, product = self._tariff(keys)
        years = validate(YearsSelected, as_keys({"years_selected": years_selected}), "assurances").years_selected
        return pd.concat(tariff.benefit_values(product, self._table, years), ignore_index=True)

    def premiums(self, **keys: Any) -> pd.DataFrame:
        """Net and gross premiums for each sex and age, from the keys of a product and of a study's `premiums`.

        >>> list(mortality.table("dav2008t").premiums(cover="endowment", term=20, ages=[45], interest=0.02))
        ['sex', 'age', 'benefit_value', 'net_premium', 'gross_premium']
        """
        tariff, product = self._tariff(keys)
        return tariff.price(product, self._table)[0]

    def policy_values(self, **keys: Any) -> pd.DataFrame:
        """Net, gross and full preliminary term reserves at each duration, from the same keys as `premiums`.

        >>> len(mortality.table("dav2008t").policy_values(cover="term", term=20, ages=[45], interest=0.02))
        42
        """
        tariff, product = self._tariff(keys)
        return tariff.price(product, self._table)[1]

    def survival(self, *, sex: ArrayLike, age: ArrayLike, years: ArrayLike, **terms: Any) -> Values:
        """The chance to live this many years more. `terms` are `year`, `start_age` and `fractional_ages`.

        >>> table.survival(sex="M", age=65, years=60)
        0.0
        """
        self._require_settled()
        lives = Annuities("survival", {"sex": sex, "age": age, "years": years, "interest": 0, **terms})
        return lives.survival(self._table)

    def life_expectancy(self, *, sex: ArrayLike, age: ArrayLike, **terms: Any) -> Values:
        """The cohort's life expectancy, curtate plus a half. `terms` are as for `survival`.

        >>> table.life_expectancy(sex="M", age=121)
        0.5
        """
        self._require_settled()
        lives = Annuities("life_expectancy", {"sex": sex, "age": age, "interest": 0, **terms})
        return lives.life_expectancies(self._table)

    def export(self, path: str | PathLike[str], *, sex: str | None = None, force: bool = False) -> list[Path]:
        """Write it as .csv, .xlsx or .xml (XTbML, a file for each sex), and give the files.

        Only a build publishes versions, so the file calls it version 0, with the file's name as the table's. With
        `strict=False`, the file carries the open decisions.

        >>> [path.name for path in table.export("annuitants.xml")]
        ['annuitants_M.xml', 'annuitants_F.xml']
        """
        recipe = Assembled(self._table, self._recipe, self._made.trail).recipe
        manifest = new_manifest(
            Path(path).stem, 0, self.rates, self.base_year, {"recipe": recipe, "traits": self._table.traits}
        )
        waiting = [row for row in self._findings if is_open(row) and row["code"] != BY_LIVES]
        return export(self._table, manifest, Path(path), sex, force, waiting)

    def step_effects(self, **keys: Any) -> pd.DataFrame:
        """Rates, life expectancies and annuities before and after each step. `keys` are `year` and `interest`.

        >>> table.scale(factor=0.9).step_effects(interest=0.03).step_name.unique().tolist()
        ['base', 'scale']
        """
        terms = validate(Headline, {"interest": 0.02, **as_keys(keys)}, "step_effects")
        self._require_settled(interest_findings([terms.interest or 0], "interest"))
        found = step_effects({"table": Assembled(self._table, self._recipe, self._made.trail)}, terms, {})
        effects: pd.DataFrame = pd.concat(found["step_effects"], ignore_index=True)
        return effects.drop(columns="table_name")

    def plot(self) -> "Figure":
        """The ultimate rates in the base year, as a Plotly figure.

        >>> [line.name for line in table.plot().data]
        ['men', 'women']
        """
        rows = pd.concat(
            pd.DataFrame({"sex": sex, "age": self._table.ages, "qx": self._table.lookup(sex, self._table.ages)})
            for sex in self.sexes
        )
        return figure(rates_chart("Ultimate rates in the base year", rows[rows["qx"] > 0], "sex"))

    def _tariff(self, keys: dict[str, Any]) -> tuple[Tariff, Product]:
        """Part the keys between a tariff and its product, once no decision stands in the way."""
        known = [key for key in (*Product.model_fields, *Tariff.model_fields) if key not in ("tables", "products")]
        for key in (key for key in keys if key not in known):
            raise MortalityError(f'assurance: unknown key "{key}". {suggest(key, known)}')
        own = {key: value for key, value in as_keys(keys).items() if key in Product.model_fields}
        rest = {key: value for key, value in as_keys(keys).items() if key not in own}
        product = validate(Product, own, "assurance")
        tariff = validate(Tariff, {"tables": ["table"], "products": ["product"], **rest}, "assurance")
        recipes = {name: one._recipe for name, one in self._others.items()} | {"table": self._recipe}
        doubts = () if product.cover == "pure_endowment" else annuity_table_findings("table", recipes)
        self._require_settled([*tariff.rate_findings(), *doubts], "assurance")
        return tariff, product

    def _then(self, key: str, keys: dict[str, Any]) -> "MortalityTable":
        experience, others = self._experience, References(self._others)
        own = as_keys({name: value for name, value in keys.items() if name != "experience"}, others)
        step, steps = validate(Step, {key: own}, "step"), self._recipe.get("steps", [])
        if step.improve and self._refitted:
            trend = {name: value for name, value in keys.items() if name in Trend.model_fields}
            return self._refit(trend)._then(key, keys)
        if (given := keys.get("experience")) is not None:
            reader = getattr(step, key)
            in_force = reader.in_force(self._table) if isinstance(reader, ExperienceFilter) else {}
            experience = _experience_of(given, list(in_force.get("segments", {})))
        check_durations([step], experience.cells, experience.duration_from)
        with one_thread():
            made = step.after(self._made, len(steps) + 1, others.context(self._horizon, experience))
        recipe = self._recipe | {"steps": [*steps, step.as_json()]}
        part = _table_in(keys.get("table")) if step.splice or step.deferment else None

        def refitted(trend: dict[str, Any]) -> MortalityTable:
            return self._refit(trend)._then(key, keys | ({"table": part._refit(trend)} if part else {}))

        waits = not step.improve and (self._refitted or (part and part._refitted))
        added = References({name: others[name] for name in others if name not in self._others})
        earlier = [*self._earlier, *added.warnings_beside(self._earlier)]
        refit = refitted if waits else None
        return MortalityTable(made, recipe, self._horizon, self._decisions, experience, earlier, others, refit)

    def _refit(self, trend: dict[str, Any]) -> "MortalityTable":
        return self._refitted(trend)._under(self._decisions) if self._refitted else self

    def _under(self, decisions: Decisions) -> "MortalityTable":
        rest = self._experience, self._earlier, self._others, self._refitted
        return MortalityTable(self._made, self._recipe, self._horizon, decisions, *rest)

    def _require_settled(self, of_terms: Sequence[Finding] | None = None, subject: str = "annuity") -> None:
        """Call this before any value is given out. A valuation passes the findings about its terms, even if none."""
        own = [row for row in self._findings if of_terms is not None or row["code"] != BY_LIVES]
        require_settled([*own, *self._decisions.judged(one.row(subject) for one in of_terms or [])])

    def _title(self) -> str:
        table, years = self._table, self.years
        parts = [f"ages {table.first_age} to {table.last_age}"]
        parts += [f"years {years[0]} to {years[1]}"] if years else []
        parts += [f"base year {table.base_year}"] if table.base_year else []
        parts += [f"{table.select_years} select years"] if table.select_years else []
        steps = ", ".join(key for step in self._recipe.get("steps", []) for key in step)
        return f"Mortality table, {', '.join(parts)}" + (f". Steps: {steps}" if steps else "")

    def _summary(self) -> pd.DataFrame:
        table, year = self._table, self._table.base_year or self._table.first_year
        ages = [age for age in SHOWN_AGES if age in table.ages] or [table.first_age]
        rows = [
            {"sex": sex}
            | {f"q({age})": float(table.lookup(sex, age)) for age in ages}
            | {"life expectancy at 65": life_expectancy(table, sex, 65, year)}
            for sex in table.sexes
        ]
        return pd.DataFrame(rows).dropna(axis=1, how="all")

    def _warning_rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._findings, columns=COLUMNS)

    @cached_property
    def _findings(self) -> list[FindingRow]:
        own = Assembled(self._table, self._recipe, self._made.trail).findings
        codes = {one.code for one in own}
        own += [one for one in table_findings(self._table) if one.code not in codes]
        by_lives = by_lives_findings(self._table, values_amounts=True)
        # A later step may have estimated the rates anew by amounts.
        earlier = [row for row in self._earlier if by_lives or row["code"] != BY_LIVES]
        # A table repeats some findings of what it rests on, which the user may have accepted there.
        known = {(row["code"], row["message"]) for row in earlier}
        new = [one.row("table") for one in [*own, *by_lives] if (one.code, one.message) not in known]
        return self._decisions.judged([*earlier, *new])

    def _handed_on(self) -> list[FindingRow]:
        """The findings that hold for whatever rests on this table. Those on the shape of its rates are made anew."""
        lasting = {row["code"] for row in self._earlier} | {one.code for one in self._made.trail.findings}
        return [row for row in self._findings if row["code"] in lasting or row["accepted_reason"]]


Refit = Callable[[dict[str, Any]], MortalityTable]
"""Makes a table anew, with its experience brought to the base year by the improvement of these keys."""


class References(dict[str, MortalityTable]):
    """The library's tables that stand in some keys, under the names that replace them there."""

    def context(self, horizon: int, experience: Experience, fitted: Mapping[str, Table] | None = None) -> Context:
        tables: Any = ChainMap({name: one._table for name, one in self.items()}, fitted or {})  # type: ignore[arg-type]
        return Assembly({}, tables, horizon, Path.cwd(), experience.cells, lambda: experience.cells).context

    @property
    def warnings(self) -> list[Any]:
        """The findings of these tables that hold for whatever rests on them."""
        return self.warnings_beside([])

    def warnings_beside(self, known: Sequence[Mapping[str, Any]]) -> list[FindingRow]:
        """Every fit has the same subjects, so another fit's are renamed. Accepting one then leaves the other open."""
        subjects, same = {row["subject"] for row in known}, {(row["code"], row["message"]) for row in known}
        return [
            row | {"subject": f"{row['subject']} {name}"} if row["subject"] in subjects else row
            for name, one in self.items()
            for row in one._handed_on()
            if (row["code"], row["message"]) not in same
        ]


def as_keys(value: Any, others: References | None = None) -> Any:
    """Python's values as a study file would give them. A table gives way to a name in `others`."""
    if (found := _table_in(value)) and others is not None:
        others[name := f"(table {len(others) + 1})"] = found
        return name
    if isinstance(value, Mapping | pd.Series):
        return {
            as_keys(key): as_keys(list(inner) if key in LISTS and isinstance(inner, pd.Series) else inner, others)
            for key, inner in value.items()
        }
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index):
        return [as_keys(inner, others) for inner in value]
    return value.item() if isinstance(value, np.generic) else str(value) if isinstance(value, PathLike) else value


def _table_in(value: Any) -> MortalityTable | None:
    """A table itself, or that of a fit."""
    found = getattr(value, "table", value) if isinstance(value, Shown) else None
    return found if isinstance(found, MortalityTable) else None


def _experience_of(given: Any, segments: list[str]) -> Experience:
    if fitted := _table_in(given):
        return fitted._experience
    inputs = {"experience": {"relation": "counts", "segments": segments}}
    return Experience.read(given, validate(Study, {"inputs": inputs}, "experience"))


def table(source: str | Frame | None = None, /, *, horizon: int = DEFAULT_HORIZON, **keys: Any) -> MortalityTable:
    """A built-in table by its name, a frame of rates, or the table that the keys of a recipe's `base` describe.

    A frame is read as a table's file is. `horizon` is the last year of generational tables. `strict` and `accept`
    are as in a study.

    >>> mortality.table("dav2008t").ages
    (0, 100)
    >>> mortality.table(soa={"M": 835, "F": 834}, year=1994).base_year
    1994
    >>> mortality.table(pd.DataFrame({"age": [99, 100], "qx": [0.5, 1]})).life_expectancy(sex="F", age=99)
    1.0
    """
    sections = {"horizon": horizon} | {key: keys.pop(key) for key in ("strict", "accept") if key in keys}
    others, study = References(), validate(Study, as_keys(sections), "table")
    frame = None
    if isinstance(source, str | Shown):
        keys["name"] = source
    elif source is not None:
        keys["file"], frame = "frame", to_arrow(source, "table").to_pandas(ignore_metadata=True)
    base = validate(TableSource, as_keys(keys, others), "table")
    recipe = Recipe(base=base if frame is None else base.with_frame(frame))
    made = recipe.make(others.context(study.horizon, Experience.none()))
    decisions = Decisions(study.strict, study.accept)
    return MortalityTable(made, recipe.as_json(), study.horizon, decisions, earlier=others.warnings, others=others)


def _step_method(key: str, step: type[TableStep]) -> Callable[..., MortalityTable]:
    def method(self: MortalityTable, **keys: Any) -> MortalityTable:
        return self._then(key, keys)

    described = {name: " ".join((one.description or "").split()) for name, one in step.model_fields.items()}
    defaults = {
        name: inspect.Parameter.empty if one.is_required() else one.default for name, one in step.model_fields.items()
    }
    if issubclass(step, ExperienceFilter):
        described["experience"] = "A graduation, or counts as `graduate` takes them. By default, the table's own."
        defaults["experience"] = None
    keys = "\n".join(
        textwrap.fill(f"{name}: {text}", 116, subsequent_indent="    ") for name, text in described.items()
    )
    method.__name__, method.__qualname__ = key, f"MortalityTable.{key}"
    method.__doc__ = f"{inspect.getdoc(step)}\n\n{keys}\n\n>>> changed = {step.example_table}.{key}({step.example})"
    parameters = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value) for name, value in defaults.items()
    ]
    itself = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__dict__["__signature__"] = inspect.Signature([itself, *parameters])
    return method


for _key, _field in Step.model_fields.items():
    setattr(MortalityTable, _key, _step_method(_key, get_args(_field.annotation)[0]))
