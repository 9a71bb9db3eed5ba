"""Price the study's products, and open its books of assurances."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.core.findings import FindingRow
from mortality.engine.assurances import Product
from mortality.stages.books import read_cells
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.table_bundles import read_tables
from mortality.study.schema import Study
from mortality.tables.table import Table
from mortality.valuation.assurances.assumptions import annuity_table_findings, lapse_findings, with_lapse_rates
from mortality.valuation.assurances.book import AssuranceBook
from mortality.valuation.book.cells import Book
from mortality.valuation.book.settings import Valuation


def read_products(
    session: Session, study: Study, tables: Mapping[str, Table], lapses: Relation
) -> tuple[dict[str, Product], list[FindingRow]]:
    """The products with rates in place of each name of lapses, and the findings on those rates."""
    products, findings = {}, []
    measured = read_frame(session, lapses) if "decrement" in lapses.columns else pd.DataFrame()
    for name, product in study.products.items():
        with located(f"products.{name}.lapses"):
            products[name] = with_lapse_rates(product, tables, measured)
        own = measured[:0] if str(product.lapses) in tables else measured
        findings += [finding.row(f"products.{name}") for finding in lapse_findings(product, own)]
    return products, findings


def read_assurances(
    session: Session, valuations: Mapping[str, Valuation], cells: Relation
) -> tuple[dict[str, Book], dict[str, pd.DataFrame]]:
    """By valuation, the book of assurances and the cells of the books that lead to it from an earlier valuation."""
    if "valuation" not in cells.columns:
        return {}, {}
    whole, people, between = (
        read_cells(session, cells.filter(f"part = '{part}'").select(columns))
        for part, columns in (
            ("whole", "columns(c -> c not in ('person', 'weight', 'book'))"),
            ("people", "*"),
            ("movement", "*"),
        )
    )
    books: dict[str, Book] = {
        name: AssuranceBook.of(own, valuations[name], people=people.get(name)) for name, own in whole.items() if name
    }
    return books, between


def premium_stage(session: Session, study: Relation, assembled: Relation, lapses: Relation) -> pa.Table:
    """Price the tariffs. It also judges the products' assumptions, for tariffs and books alike."""
    settings = read_build(study).study
    tables = read_tables(assembled) if settings.products else {}
    products, warnings = read_products(session, settings, tables, lapses)
    results: dict[str, list[Any]] = {"premiums": [], "policy_values": []}
    for name, tariff in settings.premiums.items():
        warnings += [finding.row(f"premiums.{name}") for finding in tariff.rate_findings()]
        for table_name in dict.fromkeys(settings.without_sets(tariff.tables)):
            for product in dict.fromkeys(tariff.products):
                with located(f'premiums.{name}, product "{product}", table "{table_name}"'):
                    frames = tariff.price(products[product], tables[table_name])
                for rows, frame in zip(results.values(), frames, strict=True):
                    rows.append(frame.assign(valuation=name, product=product, table_name=table_name))
    recipes = {name: recipe.as_json() for name, recipe in settings.tables.items()}
    for place, names in settings.death_cover_tables().items():
        warnings += [one.row(place) for name in dict.fromkeys(names) for one in annuity_table_findings(name, recipes)]
    return bundle(**results, warnings=warnings)
