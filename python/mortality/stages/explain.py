"""Gather what explains one member's reserve from the database of a finished build."""

import json
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

from mortality.api.portfolio_sql import assurance_cells, contract_cells, portfolio_macros
from mortality.core.errors import MortalityError, suggest
from mortality.ingest.sql import literal
from mortality.report.blocks import describe
from mortality.report.explanation import Explanation
from mortality.stages.assurances import read_products
from mortality.stages.database import Build, Session, merged_settings, read_build, read_frame
from mortality.stages.table_bundles import read_tables
from mortality.stages.valuation import open_valuer
from mortality.valuation.assurances.book import AssuranceBook
from mortality.valuation.book.cells import DAYS_A_YEAR, Book
from mortality.valuation.book.pensions import PensionBook
from mortality.valuation.book.settings import Valuation
from mortality.valuation.explain import list_payments, with_floors
from mortality.versions.named_files import file_names, hash_files

Facts = list[tuple[str, Any]]
FITS = "int_mortality__graduations", "int_mortality__projections", "int_mortality__factor_models"
EXPERIENCE = "int_mortality__table_cells", "mortality__exposure", "mortality__exposure_detail"


def explain(session: Session, policy_id: str, valuation_name: str | None, table_name: str | None) -> Explanation:
    """By default on the first table of the study's first valuation. Every row with this number is shown."""
    study = session.table("stg_mortality__study")
    build = read_build(study)
    if not build.study.valuations:
        raise MortalityError("the study values no portfolio. Add inputs.portfolio and `valuations`, and build it.")
    build = read_build(study, session.table("stg_mortality__portfolio_plan"))
    name = _chosen("valuation", valuation_name, build.study.valuations)
    valuation = build.study.valuations[name]
    table_name = _chosen("table", table_name, valuation.tables)
    settings = merged_settings(json.loads(build.row["settings"]), build.plans)
    _refuse_changed_files(build, settings["valuations"][name])

    is_member = f"policy_id = {literal(policy_id.strip())}"
    tables, fits = session.table("int_mortality__tables"), [session.table(fit) for fit in FITS]
    valuer = open_valuer(session, study, tables, fits, *map(session.table, EXPERIENCE))
    kinds = [kind for kind in ("portfolio", "assurances") if getattr(build.study.inputs, kind)]
    inputs = [f"earlier_{kind}" if valuation.portfolio == "earlier" else kind for kind in kinds]
    found: list[tuple[str, list[dict[str, Any]], Book]] = []
    for input_name in inputs:
        data = session.sql(f"from stg_mortality__{input_name} where {is_member} order by record_number")
        if not (rows := data.to_arrow_table().to_pylist()):
            continue
        if input_name.endswith("assurances"):
            lapses = session.table("int_mortality__measured_lapses")
            products = read_products(session, build.study, read_tables(tables), lapses)[0]
            cells = read_frame(session, session.sql(assurance_cells(settings, name, is_member)))
            found.append((input_name, rows, AssuranceBook.of(cells, valuation.with_products(products))))
        else:
            members = portfolio_macros()._members(
                settings, "stg_mortality__portfolio", "stg_mortality__earlier_portfolio"
            )
            cells = read_frame(session, session.sql(contract_cells(settings, f"({members})", name, is_member)))
            found.append((input_name, rows, PensionBook.of(cells, valuation)))
    if not found:
        searched = " or ".join(f"inputs.{one}" for one in inputs)
        raise MortalityError(f'{searched} has no row with the policy_id "{policy_id}". Check its spelling.')
    books = [rated for *_, book in found for rated in valuer.rated(book, table_name)]

    chosen = f"where {is_member} and valuation = {literal(name)} and table_name = {literal(table_name)}"
    ((reserve, version),) = session.sql(
        f"select sum(reserve), max(version) from mortality__contract_reserves {chosen}"
    ).fetchall()
    reasons = dict(session.sql(f"select record_number, message from mortality__unvalued_contracts {chosen}").fetchall())
    sections = {}
    for input_name, rows, book in found:
        describe_rules = _policy_terms if isinstance(book, AssuranceBook) else _rules
        for row in rows:
            number = row["record_number"]
            label = f"Row {number}" + f" of {input_name}" * (len(found) > 1)
            sections[f"{label}, as read"] = _as_read(row, settings, input_name)
            own = book.cells[book.cells["record_number"] == number]
            is_left_out = number in reasons and (len(found) == 1 or not len(own))
            rules = [("not valued", reasons[number])] if is_left_out else list(describe_rules(own, book.valuation))
            sections[f"{label}, as valued"] = rules
    used = ", ".join(rated.name for rated in books if rated.name) or table_name
    sections["Assumptions"] = [("table", used + (f", version {version}" if version else "")), *_assumptions(valuation)]
    title = f'Policy {policy_id} in the valuation "{name}" of {valuation.date}, on "{table_name}"'
    payments = list_payments(books)
    if valuation.floor_reserves:
        payments = with_floors(payments, valuation.date)
    return Explanation(title, sections, payments, reserve, valuation.interest)


def _chosen(kind: str, wanted: str | None, names: Collection[str]) -> str:
    if wanted is not None and wanted not in names:
        raise MortalityError(f'--{kind}: there is no {kind} "{wanted}" to explain. {suggest(wanted, names)}')
    return wanted or next(iter(names))


def _refuse_changed_files(build: Build, keys: Mapping[str, Any]) -> None:
    """Curves are read from their files again."""
    built = json.loads(build.row["files"])
    for name, hashes in hash_files(file_names(keys, build.folder), build.folder).items():
        if built.get(name) != hashes:
            raise MortalityError(f"{name} has changed since the build, and would not explain its reserve. Build again.")


def _as_read(row: Mapping[str, Any], settings: Mapping[str, Any], input_name: str) -> Facts:
    tranches = settings["inputs"][input_name].get("tranches", {})
    labels = {f"amount_{number}": f"amount of {name}" for number, name in enumerate(tranches, 1)}
    labels |= {"status": "status says death", "has_left": "status says exit"}
    keys = [*settings["derived"]["columns"][input_name], "segments"]
    values = {key: round(value, 8) if isinstance(value, float) else value for key, value in row.items()}
    return [(labels.get(key, key), values[key]) for key in keys if values[key] is not None]


def _rules(cells: pd.DataFrame, valuation: Valuation) -> Iterator[tuple[str, Any]]:
    """What the row's own terms and the valuation's came to, from its cell for each tranche."""
    tranches = cells.to_dict("records")
    cell, start = tranches[0], tranches[0]["start_low"] / DAYS_A_YEAR
    yield (
        "exact age",
        f"{cell['age_low'] / DAYS_A_YEAR:.4f}" + (", had the member lived" if cell["is_deceased"] else ""),
    )
    yield "payment starts", f"in {start:.4f} years" if start > 0 else f"{abs(start):.4f} years ago"
    yield "payments a year", f"{cell['frequency']}, in {'arrears' if cell['in_arrears'] else 'advance'}"
    yield from ((key, cell[key]) for key in ("term", "guarantee", "reversion") if pd.notna(cell[key]) and cell[key])
    if cell["assumes_second_life"] and valuation.second_life:
        yield "second life", f"assumed: {describe(valuation.second_life.as_json())}"
    elif cell["reversion"]:
        yield "second life", f"named: {cell['second_sex']}, aged {cell['second_age_low'] / DAYS_A_YEAR:.4f}"
    for tranche in tranches:
        for key in ("increases", "revaluation"):
            rule = valuation.increases.get(tranche[key])
            by_escalation = key == "increases" and pd.isna(tranche[key]) and cell["escalation"]
            otherwise = f"an escalation of {cell['escalation']:g} on each anniversary" if by_escalation else "none"
            label = key if pd.isna(tranche["tranche"]) else f"{key} of {tranche['tranche']}"
            yield label, f"{tranche[key]} ({describe(rule.as_json())})" if rule else otherwise


def _policy_terms(cells: pd.DataFrame, valuation: Valuation) -> Iterator[tuple[str, Any]]:
    """What an assurance's own terms and its product's came to."""
    (cell,) = cells.to_dict("records")
    name = sorted(valuation.products)[cell["product_number"]]
    yield "product", f"{name} ({describe(valuation.products[name].model_dump(mode='json', exclude_defaults=True))})"
    yield "age at issue", f"{cell['issue_age']} last birthday"
    yield "policy started", f"{abs(cell['start_low']) / DAYS_A_YEAR:.4f} years ago"
    for label, months in (("cover", cell["term_months"]), ("premiums", cell["paying_months"])):
        yield label, "for life" if pd.isna(months) else f"for {months / 12:g} years from the start"


def _assumptions(valuation: Valuation) -> Facts:
    given = valuation.as_json()
    keys = "interest", "yield_curve", "inflation", "fractional_ages"
    return [(key, describe(given[key])) for key in keys if given.get(key, {}) != {}]
