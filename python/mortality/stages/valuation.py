"""Value the study's annuities and its portfolio."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pyarrow as pa

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.projection.result import Projected
from mortality.stages.assurances import read_assurances, read_products
from mortality.stages.books import read_books, read_cells
from mortality.stages.database import Relation, Session, bundle, read_build, read_result
from mortality.stages.projection import read_populations
from mortality.stages.rating import open_context
from mortality.stages.table_bundles import read_tables, read_traits
from mortality.stages.used_tables import ValuedTables
from mortality.tables.rated import base_level_findings
from mortality.tables.table import Table
from mortality.valuation.assurances.book import FACTOR_COLUMNS, AssuranceBook
from mortality.valuation.book.pensions import PensionBook
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.book.settings import Valuation
from mortality.valuation.book.valuer import Valuer
from mortality.valuation.movement import total_movement
from mortality.valuation.portfolio import value_books
from mortality.valuation.risk.uncertainty import RiskSources

RESULTS = (
    "factors",
    "assurance_factors",
    "cash_flows",
    "cash_flow_detail",
    "ranges",
    "sensitivities",
    "durations",
    "movement",
    "warnings",
)


def annuity_stage(study: Relation, assembled: Relation) -> pa.Table:
    """Value the quotes. This stage always runs, so it also checks the rates of interest of every other section."""
    settings = read_build(study).study
    annuities, values = settings.annuities, []
    tables = read_tables(assembled) if annuities else {}
    for name, quotes in annuities.items():
        for table_name in dict.fromkeys(quotes.tables):
            with located(f'annuities.{name}, table "{table_name}"'):
                values += [
                    {"valuation": name, "table_name": table_name} | row for row in quotes.rows(tables[table_name])
                ]
    traits = read_traits(assembled) if settings.factor_models else {}
    warnings = [
        finding.row(place.removesuffix(".tables"))
        for place, names in (settings.table_uses() if traits else {}).items()
        for name in names
        for finding in base_level_findings(traits[name], name)
        if not place.startswith("valuations.")
    ]
    for section in ("annuities", "valuations", "credit_life", "longevity", "hedges", "increases"):
        for name, entry in getattr(settings, section).items():
            warnings += [finding.row(f"{section}.{name}") for finding in entry.rate_findings()]
    return bundle(annuity_values=values, warnings=warnings)


def open_valuer(
    session: Session,
    study: Relation,
    assembled: Relation,
    fits: Sequence[Relation],
    experience: Relation,
    exposure: Relation,
    detail: Relation,
) -> Valuer:
    """All but `study` and `assembled` serve to make tables again, for contracts' own levels and for the ranges."""
    settings = read_build(study).study
    used = ValuedTables(settings, assembled)
    fitted = {name: table for fit in fits for name, table in read_tables(fit).items()}
    remaker = None
    if fitted or any(step.credibility for recipe in settings.tables.values() for step in recipe.steps):
        remaker = Remaker(used.recipes(), fitted, open_context(session, study, fitted, experience, exposure, detail))

    def tables_of(valuation: Valuation) -> Mapping[str, Table]:
        """Every table that a valuation names, itself or through a table set, comes from here."""
        return used.tables_on(valuation.date)

    def recipe_name(valuation: Valuation, label: str) -> str:
        return used.recipe_name(valuation.date, label)

    inputs = {PensionBook.result: settings.inputs.portfolio, AssuranceBook.result: settings.inputs.assurances}
    segments = {result: given.segments for result, given in inputs.items() if given}
    return Valuer(tables_of, remaker, settings.table_sets, segments, recipe_name)


def portfolio_stage(
    session: Session,
    study: Relation,
    assembled: Relation,
    cells: Relation,
    people: Relation,
    movement: Relation,
    assurances: Relation,
    lapses: Relation,
    fits: Sequence[Relation],
    experience: Relation,
    exposure: Relation,
    detail: Relation,
    population: Relation,
) -> pa.Table:
    settings = read_build(study).study
    if not settings.valuations:
        return bundle(**{result: [] for result in RESULTS})
    valuer = open_valuer(session, study, assembled, fits, experience, exposure, detail)

    @cache
    def refit(name: str) -> Projected:
        return settings.projections[name].run(read_populations(session, settings, population), settings.horizon)

    errors = [row for fit in fits if "errors" in fit.columns for row in read_result(fit, "errors").to_dict("records")]
    sources = RiskSources(
        {row["table_name"]: np.asarray(row.get("shifts", row.get("covariance"))) for row in errors},
        {name: partial(refit, name) for name, model in settings.projections.items() if model.draws_paths},
        {name: model.table.name if model.table else None for name, model in settings.factor_models.items()},
    )
    products = read_products(session, settings, read_tables(assembled), lapses)[0] if settings.inputs.assurances else {}
    valuations = {name: one.with_products(products) for name, one in settings.valuations.items()}
    pensions = read_books(session, settings, {}, cells, people)
    pensions = {name: replace(book, valuation=valuations[name]) for name, book in pensions.items()}
    kinds = {
        "portfolio": (pensions, read_cells(session, movement)),
        "assurances": read_assurances(session, valuations, assurances),
    }
    books = {name: own for name in valuations if (own := [found[name] for found, _ in kinds.values() if name in found])}
    results = value_books(books, valuer, sources)
    results[AssuranceBook.result] = [
        one.reindex(columns=one.columns.union(FACTOR_COLUMNS)) for one in results[AssuranceBook.result]
    ]
    empty = [
        f"inputs.{'earlier_' * (valuation.portfolio == 'earlier')}{kind}"
        for kind, (found, _) in kinds.items()
        for name, valuation in valuations.items()
        if getattr(settings.inputs, kind) and name not in found
    ]
    nothing = Finding("no_contracts", "There are no rows, so nothing is valued.")
    results["warnings"] += [nothing.row(place) for place in dict.fromkeys(empty)]
    for name, since in ((name, one.since) for name, one in valuations.items() if one.since):
        pairs = [
            (found[since], found[name], between[name])
            for found, between in kinds.values()
            if {name, since} <= set(found)
        ]
        if pairs:
            with located(f"valuations.{name}.since"):
                items, findings = total_movement(pairs, valuer)
            results["movement"] += [
                {"valuation": name, "position": position, "item": item, "amount": amount}
                for position, (item, amount) in enumerate(items.items(), 1)
            ]
            results["warnings"] += [finding.row(f"valuations.{name}") for finding in findings]
    return bundle(**{result: results[result] for result in RESULTS})
