"""Value the study's annuities and its portfolio."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.projection.result import Projected
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame, read_result
from mortality.stages.projection import read_populations
from mortality.stages.rating import open_context
from mortality.stages.table_bundles import read_tables, read_traits
from mortality.tables.rated import base_level_findings
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.portfolio import value_cells
from mortality.valuation.risk.uncertainty import RiskSources


def read_cells(session: Session, cells: Relation) -> dict[str, pd.DataFrame]:
    """The rows of int_mortality__portfolio_cells, by valuation."""
    if "valuation" not in cells.columns:  # the study has no portfolio
        return {}
    return {str(name): own for name, own in read_frame(session, cells).groupby("valuation")}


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
    for section in ("annuities", "valuations", "credit_life", "longevity", "hedges"):
        for name, entry in getattr(settings, section).items():
            warnings += [finding.row(f"{section}.{name}") for finding in entry.rate_findings()]
    return bundle(annuity_values=values, warnings=warnings)


def portfolio_stage(
    session: Session,
    study: Relation,
    assembled: Relation,
    cells: Relation,
    fits: Sequence[Relation],
    experience: Relation,
    exposure: Relation,
    detail: Relation,
    population: Relation,
) -> pa.Table:
    """All but `assembled` and `cells` serve to make tables again, for contracts' own levels and for the ranges."""
    settings = read_build(study).study
    if not (settings.valuations and settings.inputs.portfolio):
        return bundle(factors=[], cash_flows=[], ranges=[], warnings=[])
    fitted = {name: table for fit in fits for name, table in read_tables(fit).items()}
    remaker = None
    if fitted or any(step.credibility for recipe in settings.tables.values() for step in recipe.steps):
        remaker = Remaker(settings.tables, fitted, open_context(session, study, fitted, experience, exposure, detail))

    @cache
    def refit(name: str) -> Projected:
        return settings.projections[name].run(read_populations(session, settings, population), settings.horizon)

    errors = [row for fit in fits if "errors" in fit.columns for row in read_result(fit, "errors").to_dict("records")]
    sources = RiskSources(
        {row["table_name"]: np.asarray(row.get("shifts", row.get("covariance"))) for row in errors},
        {name: partial(refit, name) for name, model in settings.projections.items() if model.draws_paths},
        {name: model.table.name if model.table else None for name, model in settings.factor_models.items()},
    )
    books, segments = read_cells(session, cells), settings.inputs.portfolio.segments
    return bundle(**value_cells(settings.valuations, books, read_tables(assembled), remaker, sources, segments))
