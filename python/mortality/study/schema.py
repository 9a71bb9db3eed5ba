"""The study as a whole."""

from collections.abc import Collection, Iterable
from typing import Any, Self

from pydantic import Field, model_validator

from mortality.core.errors import suggest
from mortality.core.findings import Accept, FindingRow, register
from mortality.core.pins import DRAFT, split_pin
from mortality.core.settings import Name, Settings, Year
from mortality.engine.assurances import Product
from mortality.graduation.best import Best, fitted_names
from mortality.graduation.methods import Graduation
from mortality.graduation.settings import CrudeRates, GraduationTests
from mortality.longevity.hedges import Hedge
from mortality.longevity.settings import Assessment
from mortality.projection.backtest import Backtest
from mortality.projection.models import Projection
from mortality.rating.settings import FactorModel
from mortality.recipes.assembly import DEFAULT_HORIZON
from mortality.recipes.lineage import tables_named
from mortality.recipes.recipe import Recipe
from mortality.sources.dav import BUILT_IN
from mortality.study.controls import ClaimDecisions, Controls
from mortality.study.experience import DIMENSIONS, ActualExpected, Exposure, Quality, Window
from mortality.study.inputs import Inputs
from mortality.study.people import Matching
from mortality.study.policies import NOTIONAL_WINDOW
from mortality.study.products import check_products
from mortality.study.table_sets import TableSet
from mortality.study.valuations import check_valuations
from mortality.study.warehouses import Warehouses
from mortality.valuation.assurances.tariff import Tariff
from mortality.valuation.book.settings import Increase, Valuation
from mortality.valuation.credit_life.settings import CreditLife
from mortality.valuation.effects import Headline
from mortality.valuation.quotes import Quotes
from mortality.versions.approvals import Approvals
from mortality.versions.changes import VersionChanges

VALUING = ("annuities.", "premiums.", "valuations.", "credit_life.", "longevity.", "hedges.")


class Study(Settings):
    """A mortality study. Every section is optional."""

    name: Name = "study"
    """The report's title."""
    description: str | None = None
    """Free text for the report and the manifests."""
    strict: bool = True
    """Publish nothing while a decision is open. With `false`, for exploring, results carry their open decisions."""
    accept: list[Accept] = Field(default=[], max_length=1000)
    """The findings that you have settled by a reason."""
    inputs: Inputs = Inputs()
    window: Window | None = None
    quality: Quality = Quality()
    matching: Matching = Matching()
    claim_decisions: ClaimDecisions = ClaimDecisions()
    controls: Controls = Controls()
    exposure: Exposure = Exposure()
    crude_rates: CrudeRates = CrudeRates()
    actual_expected: ActualExpected = ActualExpected()
    graduations: dict[Name, Graduation] = {}
    """Smoothed tables of the experience, by name."""
    graduation_tests: GraduationTests = GraduationTests()
    factor_models: dict[Name, FactorModel] = {}
    """Mortality by rating factors. Each makes a table of its name."""
    projections: dict[Name, Projection] = {}
    """Models fitted to `inputs.population`. Each makes a generational table of its name."""
    backtests: dict[Name, Backtest] = {}
    """Comparisons of projections on years that they have not seen."""
    horizon: Year = DEFAULT_HORIZON
    """The last calendar year of generational tables."""
    tables: dict[Name, Recipe] = {}
    """The tables to publish, by name."""
    table_sets: dict[Name, TableSet] = {}
    """A table for each class of lives, by the set's name."""
    annuities: dict[Name, Quotes] = {}
    """Values of an annuity of 1 a year at chosen ages."""
    products: dict[Name, Product] = Field(default={}, max_length=200)
    """Kinds of assurance, by name. Tariffs and the policies of `inputs.assurances` name them."""
    premiums: dict[Name, Tariff] = {}
    """Premiums and policy values of products at chosen ages."""
    increases: dict[Name, Increase] = Field(default={}, max_length=200)
    """The rules by which pensions rise, by name. Tranches and members name them."""
    valuations: dict[Name, Valuation] = {}
    """Reserves and cash flows of `inputs.portfolio` and `inputs.assurances`."""
    credit_life: dict[Name, CreditLife] = {}
    """Premiums and reserves of credit life cover."""
    longevity: dict[Name, Assessment] = {}
    """Assessments of the longevity risk in tables."""
    hedges: dict[Name, Hedge] = {}
    """Forwards, swaps and bonds on a mortality index."""
    approvals: Approvals = Approvals()
    headline: Headline = Headline()
    version_changes: VersionChanges = VersionChanges()
    warehouses: Warehouses = Warehouses()

    def table_makers(self) -> dict[str, list[str]]:
        """The names of the tables that each section makes."""
        return {section: list(getattr(self, section)) for section in ("graduations", "factor_models", "projections")}

    def without_sets(self, names: Iterable[str]) -> list[str]:
        """These names, with the tables of each table set in the set's place."""
        members = {name: one.members for name, one in self.table_sets.items()}
        return [table for name in names for table in members.get(name, [name])]

    def compared_tables(self, names: Iterable[str]) -> list[str]:
        """The tables behind these names of `actual_expected`. Expected deaths that the input brings along have none."""
        return self.without_sets(name for name in names if name not in self._given_expected)

    @property
    def _given_expected(self) -> list[str]:
        return list(self.inputs.experience.expected) if self.inputs.experience else []

    def table_uses(self) -> dict[str, list[str]]:
        """The tables that results rest on, by their place in the study. Each is a name, perhaps with a pin."""
        uses = {f"table_sets.{name}": one.members for name, one in self.table_sets.items()}
        uses["actual_expected.tables"] = self.compared_tables(self.actual_expected.tables)
        for section in ("annuities", "credit_life", "longevity"):
            uses |= {f"{section}.{name}.tables": one.tables for name, one in getattr(self, section).items()}
        uses |= {f"valuations.{name}.tables": self.without_sets(one.tables) for name, one in self.valuations.items()}
        uses |= {f"premiums.{name}.tables": self.without_sets(one.tables) for name, one in self.premiums.items()}
        for name, product in self.products.items():
            if isinstance(product.lapses, str) and product.lapses in (*self.tables, *self.graduations):
                uses[f"products.{name}.lapses"] = [product.lapses]
        for name, valuation in self.valuations.items():
            if valuation.second_table:
                uses[f"valuations.{name}.second_life.table"] = [valuation.second_table]
        uses |= {f"longevity.{name}.level": [one.level] for name, one in self.longevity.items() if one.level}
        for name, one in self.longevity.items():
            if one.death_cover:
                uses[f"longevity.{name}.death_cover"] = [one.death_cover.table]
        for name, hedge in self.hedges.items():
            uses[f"hedges.{name}"] = [hedge.table, *filter(None, [hedge.realised_table])]
        uses["headline"] = [name for name in (self.headline.table, self.headline.truth) if name]
        uses["headline"] += self.compared_tables(filter(None, [self.headline.standard]))
        return uses

    def death_cover_tables(self) -> dict[str, list[str]]:
        """The tables that value products with death cover, by the place of the tariff or valuation."""
        covers = {name for name, product in self.products.items() if product.cover != "pure_endowment"}
        uses = {f"premiums.{name}": one.tables for name, one in self.premiums.items() if covers & set(one.products)}
        if covers and self.inputs.assurances:
            uses |= {f"valuations.{name}": one.tables for name, one in self.valuations.items()}
        return {place: self.without_sets(names) for place, names in uses.items()}

    def full_headline(self) -> Headline:
        """With the defaults that follow from the other sections."""
        names = sorted(
            self.valuations,
            key=lambda name: (name != self.headline.valuation, self.valuations[name].portfolio == "earlier"),
        )
        valuations = [self.valuations[name] for name in names]
        valued: list[Any] = [*valuations, *self.annuities.values()]
        years = [*(one.date.year for one in valuations), *(one.year for one in self.annuities.values())]
        simulated = self.inputs.policies and self.inputs.policies.simulated
        choices: dict[str, list[Any]] = {
            "table": [
                *self.without_sets(one.tables[0] for one in valued),
                *reversed(self.tables),
                *self.published_tables(),
            ],
            "valuation": names,
            "standard": self.actual_expected.tables,
            "truth": [simulated.table] if simulated and simulated.table in self.published_tables() else [],
            "year": years,
            "interest": [*(one.interest for one in valued), 0.02],
        }
        firsts = {
            key: next((one for one in [getattr(self.headline, key), *given] if one is not None), None)
            for key, given in choices.items()
        }
        return self.headline.model_copy(update=firsts)

    def published_tables(self) -> list[str]:
        """The study's own tables, those that need approval, and any other that a result takes as it is made now."""
        known = self.table_names()
        used = [split_pin(label, known) for labels in self.table_uses().values() for label in labels]
        drafts = [name for name, pin in (split_pin(label, known) for label in self.base_labels()) if pin == DRAFT]
        unpinned = [name for name, pin in used if pin in (None, DRAFT)]
        return list(dict.fromkeys([*self.tables, *self.approvals.tables, *unpinned, *drafts]))

    def table_names(self) -> set[str]:
        """All tables that the study can make."""
        return {*BUILT_IN, *self.tables}.union(*self.table_makers().values())

    def unpinned(self, labels: Iterable[str]) -> list[str]:
        known = self.table_names()
        return [split_pin(label, known)[0] for label in labels]

    def base_labels(self, names: Iterable[str] | None = None) -> list[str]:
        """The other tables that these tables and fits, by default all, name as bases or references."""
        sections = self.tables, self.graduations, self.factor_models
        names = [name for section in sections for name in section] if names is None else names
        named = ((name, tables_named([section.get(name) for section in sections])) for name in names)
        return list(dict.fromkeys(label for name, labels in named for label in labels if label != name))

    def valued_tables(self) -> list[str]:
        """The tables on which amounts are valued, in whatever version."""
        uses = self.table_uses().items()
        return self.unpinned(label for place, labels in uses if place.startswith(VALUING) for label in labels)

    def with_ancestors(self, names: Iterable[str]) -> set[str]:
        """These tables and fits, and all that they rest on. A `best` rests on each of its candidates."""
        found, waiting, known = set(), list(names), self.table_names()
        while waiting:
            if (name := split_pin(waiting.pop(), known)[0]) not in found:
                found.add(name)
                entries = [section.get(name) for section in (self.tables, self.graduations, self.factor_models)]
                waiting += [*tables_named(entries), *self._candidates(name)]
        return found

    def _candidates(self, name: str) -> list[str]:
        entry = self.graduations.get(name)
        return entry.candidates or fitted_names(self.graduations) if isinstance(entry, Best) else []

    def weigh_by_use(self, findings: Iterable[FindingRow]) -> list[FindingRow]:
        """Findings on graduations or factor models. Those on a fit that no published table rests on have no effect.

        A `best` repeats the findings of the curves that it takes, so a candidate counts only if it is also named.
        """
        used = self.with_ancestors(self.published_tables())
        entries = [one.get(name) for name in used for one in (self.tables, self.graduations, self.factor_models)]
        named = {*self.published_tables(), *self.unpinned(tables_named(entries))}
        return [
            row
            if row["subject"].partition(".")[2] in named or register()[row["code"]].severity != "by_effect"
            else row | {"effect": 0.0, "message": f"{row['message']} No table or result rests on this fit."}
            for row in findings
        ]

    @model_validator(mode="after")
    def _default_bases(self) -> Self:
        """Rates that value amounts get `basis: auto`, unless they state a basis or cannot be fitted by amounts."""
        valued, auto = self.with_ancestors(self.valued_tables()), {"basis": "auto"}
        for name, entry in self.graduations.items():
            if not isinstance(entry, Best) and entry.basis is None:
                is_auto = name in valued and not entry.decrement
                self.graduations[name] = entry.model_copy(update=auto if is_auto else {"basis": "lives"})
        for name, model in self.factor_models.items():
            if model.basis is None:
                is_auto = name in valued and not model.is_law and model.held_out != "lives"
                self.factor_models[name] = model.model_copy(update=auto if is_auto else {"basis": "lives"})
        for name in valued & set(self.tables):
            steps = [
                step.model_copy(update={"credibility": step.credibility.model_copy(update=auto)})
                if step.credibility and step.credibility.basis is None
                else step
                for step in self.tables[name].steps
            ]
            self.tables[name] = self.tables[name].model_copy(update={"steps": steps})
        return self

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        owners = dict.fromkeys(BUILT_IN, "a built-in table")
        for section, names in self.table_makers().items():
            for name in names:
                if name in owners:
                    raise ValueError(f"{section}.{name}: {owners[name]} has this name too. Choose another.")
                owners[name] = f"an entry of {section}"
        for name in self.tables:
            if name in BUILT_IN:
                raise ValueError(f"tables.{name}: a built-in table has this name too. Choose another.")
        owners |= dict.fromkeys(self.tables, "an entry of tables")
        taken = dict(owners)
        for section, names in (
            ("table_sets", [*self.table_sets]),
            ("inputs.experience.expected", self._given_expected),
        ):
            for name in names:
                if name in taken:
                    raise ValueError(f"{section}.{name}: {taken[name]} has this name too. Choose another.")
                taken[name] = f"an entry of {section}"
        _require("approvals.tables", "table", self.approvals.tables, owners)
        for place, labels in self.table_uses().items():
            # A stored version may be pinned even if the study no longer makes its table.
            names = [name for name, pin in (split_pin(label, taken) for label in labels) if pin in (None, DRAFT)]
            for name in (name for name in names if name in taken and name not in owners):
                raise ValueError(f'{place}: "{name}" is {taken[name]}, and a single table is needed here. Name one.')
            _require(place, "table", names, taken if place == "actual_expected.tables" else owners)
        return self

    @model_validator(mode="after")
    def _sets_find_their_segment(self) -> Self:
        uses = [(self.actual_expected.tables, "policies" if self.inputs.policies else "experience")]
        uses += [(one.tables, book) for one in self.valuations.values() for book in ("portfolio", "assurances")]
        for names, input_name in uses:
            lives = getattr(self.inputs, input_name)
            for name in (name for name in names if name in self.table_sets):
                if lives and (segment := self.table_sets[name].by) not in lives.segments:
                    raise ValueError(
                        f'table_sets.{name}.by: "{segment}" is no segment. Add it to inputs.{input_name}.segments.'
                    )
        return self

    @model_validator(mode="after")
    def _sections_find_each_other(self) -> Self:
        _require("headline.valuation", "valuation", filter(None, [self.headline.valuation]), self.valuations)
        fitted = fitted_names(self.graduations)
        for name, entry in self.graduations.items():
            if isinstance(entry, Best):
                if not fitted:
                    raise ValueError(f"graduations.{name}: there is nothing to choose from. Add other graduations.")
                _require(f"graduations.{name}.candidates", "fitted graduation", entry.candidates or [], fitted)
        for name, backtest in self.backtests.items():
            if not self.projections:
                raise ValueError(f"backtests.{name}: there is nothing to test. Add `projections` to the study.")
            _require(f"backtests.{name}.projections", "projection", backtest.projections or [], self.projections)
        for name, one in self.longevity.items():
            _require(f"longevity.{name}.projections", "projection", one.projections, self.projections)
            _require(f"longevity.{name}.valuation", "valuation", filter(None, [one.valuation]), self.valuations)
            _require(f"longevity.{name}.hedges", "hedge", one.hedges, self.hedges)
            for hedge in one.hedges:
                date = self.valuations[str(one.valuation)].date
                if self.hedges[hedge].year - date.year not in (0, 1):
                    raise ValueError(
                        f'longevity.{name}.hedges: "{hedge}" starts in {self.hedges[hedge].year}, but the book is '
                        f"valued on {date}. Let it start in that year or the next."
                    )
        return self

    @model_validator(mode="after")
    def _inputs_are_there(self) -> Self:
        if self.valuations and not (self.inputs.portfolio or self.inputs.assurances):
            raise ValueError("valuations: there are no contracts to value. Add inputs.portfolio or inputs.assurances.")
        check_products(self.products, self.premiums, self.inputs, self.exposure, [*self.tables, *self.graduations])
        check_valuations(self.valuations, self.increases, self.inputs)
        if (self.matching.same or self.matching.different) and not self.inputs.policies:
            raise ValueError("matching: the overrides need contracts. Add inputs.policies.")
        for name, account in self.controls.accounts.items():
            if account.input not in self.inputs.given():
                raise ValueError(f"controls.accounts.{name}: there is nothing to add up. Add inputs.{account.input}.")
        for name, basis in self.credit_life.items():
            if basis.valuation_date and not self.inputs.loans:
                raise ValueError(f"credit_life.{name}: `valuation_date` needs loans to value. Add inputs.loans.")
        return self

    @model_validator(mode="before")
    @classmethod
    def _ages_have_no_calendar(cls, given: Any) -> Any:
        """Records that give ages get a window that holds every age, and no results by calendar year."""
        try:
            if not given["inputs"]["policies"]["ages"]:
                return given
            comparison = {"by": ["sex", "age", "duration"]} | (given.get("actual_expected") or {})
        except (KeyError, TypeError):
            return given
        return given | {"window": given.get("window") or NOTIONAL_WINDOW, "actual_expected": comparison}

    @model_validator(mode="after")
    def _experience_is_usable(self) -> Self:
        if self.inputs.policies and self.inputs.policies.ages:
            if self.window != Window(**NOTIONAL_WINDOW):
                raise ValueError("window: records that give ages have no dates to select. Delete it.")
            if {"calendar_year", "entry_year"} & {name for by in self.actual_expected.groupings for name in by}:
                raise ValueError("actual_expected.by: records that give ages have no calendar years. Leave them out.")
        if self.inputs.policies and not self.window:
            raise ValueError("window: contracts need one. Add `window: {start: 2015-01-01, end: 2019-12-31}`.")
        if not (self.inputs.policies or self.inputs.experience):
            for section, used in (
                ("graduations", self.graduations),
                ("factor_models", self.factor_models),
                ("actual_expected", self.actual_expected.tables),
            ):
                if used:
                    raise ValueError(f"{section}: there is no experience. Add inputs.policies or inputs.experience.")
        known = [*DIMENSIONS, *self.inputs.segments]
        for grouping in self.actual_expected.groupings:
            for name in grouping:
                if name not in known:
                    raise ValueError(f'actual_expected.by: unknown dimension "{name}". {suggest(name, known)}')
        for name, model in self.factor_models.items():
            model.check_factors(f"factor_models.{name}", self.inputs.segments, bool(self.exposure.amount_bands))
        return self


def _require(place: str, kind: str, wanted: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in wanted if name not in known):
        is_pinned = kind == "table" and name.rpartition("@")[0] in known and not place.startswith("approvals")
        mend = (
            "After the @, write a version's number, the start of its hash, or draft."
            if is_pinned
            else suggest(name, known)
        )
        raise ValueError(f'{place}: there is no {kind} "{name}". {mend}')
