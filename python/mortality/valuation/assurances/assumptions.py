"""What assurances take from the rest of a study: measured lapse rates, and the doubt about a table for annuities."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.engine.assurances import HIGHEST_LAPSE_RATE, Product
from mortality.sources.dav import DAV_2004_R
from mortality.sources.soa_catalogue import catalogue
from mortality.tables.table import Table

CROWDED = 0.1
"""Exits crowd on anniversaries if more than this share of them falls on one."""


def with_lapse_rates(product: Product, tables: Mapping[str, Table], measured: pd.DataFrame) -> Product:
    """The product with rates in place of the name of its lapses.

    `measured` holds the rows of mortality__decrement_rates by policy year, for both sexes together.
    """
    if not isinstance(name := product.lapses, str):
        return product
    if name in tables:
        table = tables[name]
        if table.decrement == "death" or table.traits.get("scale") != "duration":
            raise MortalityError(
                f'"{name}" holds no lapse rates by policy year. Name a graduation or a file with `decrement` and '
                "`scale: duration`."
            )
        rates = {sex: pd.Series(table.lookup(sex, table.ages), table.ages) for sex in table.sexes}
        rates = rates if len(rates) > 1 else {"U": rates[table.sexes[0]]}
    else:
        own = measured[measured["decrement"] == name] if len(measured) else None
        rates = {"U": pd.Series(dtype=float) if own is None else own.set_index("time")["independent_rate"]}
    known = {sex: one[np.isfinite(one)].clip(upper=HIGHEST_LAPSE_RATE).to_dict() for sex, one in rates.items()}
    if any(1 not in one for one in known.values()):
        raise MortalityError(f'"{name}" has no rate for policy year 1. Widen the window, or give the rates themselves.')
    return product.model_copy(update={"lapses": known})


def lapse_findings(product: Product, measured: pd.DataFrame) -> Iterator[Finding]:
    """`measured` is as for `with_lapse_rates`, and also says how many of a decrement's exits fall `on_anniversary`."""
    paying = product.paying_years
    rates = None if isinstance(product.lapses, str) else product.lapse_rates
    lapses_later = isinstance(product.lapses, str) or (rates is not None and rates[:, int(min(paying, 999)) :].any())
    if lapses_later and paying < (product.term or np.inf) and not product.surrender_values:
        message = (
            f"policies go on lapsing after their last premium in year {paying:g}, and are then paid nothing, which "
            f"lowers premiums and reserves. Give `surrender_values`, or a rate of 0 from year {paying + 1:g}."
        )
        yield Finding("paid_up_lapses", message)
    if (
        isinstance(product.lapses, str)
        and len(measured)
        and len(own := measured[measured["decrement"] == product.lapses])
    ):
        last, exits, crowded = own.iloc[int(own["time"].argmax())], own["exits"].sum(), own["on_anniversary"].max()
        message = (
            f'the lapse rates are those of "{product.lapses}" in mortality__decrement_rates, on {exits:,.0f} exits. '
            f"The rate of policy year {last['time']}, {last['independent_rate']:.2%} on {last['exposure_years']:,.0f} "
            "years of exposure, holds for all later years. For smooth rates, graduate them and name that table."
        )
        yield Finding("measured_lapses", message)
        if crowded > CROWDED * exits and product.premium_frequency == 1:
            message = (
                f'{crowded:,.0f} of {exits:,.0f} exits by "{product.lapses}" are dated on an anniversary. They are '
                "measured in the policy year that begins then, and so are assumed a year late, at that year's end. "
                "Date exits on the last day of cover, or write the rates under `lapses`."
            )
            yield Finding("lapses_a_year_late", message, records=float(crowded))


def annuity_table_findings(name: str, recipes: Mapping[str, Mapping[str, Any]]) -> Iterator[Finding]:
    """A decision if this table is prudent for annuities. `recipes` holds the keys of each table that has a recipe."""
    if cause := _made_for_annuities(name, dict(recipes)):
        message = (
            f'"{name}" {cause}. Light mortality is prudent for annuities, and makes the premiums and reserves of death '
            "cover too low. Name a table of insured lives, whose margins have `cover: death`."
        )
        yield Finding("annuity_table_values_assurances", message)


def _made_for_annuities(name: str, recipes: dict[str, Any]) -> str | None:
    name = name if name in recipes else name.rpartition("@")[0] or name  # a version counts as its table is made now
    if (recipe := recipes.pop(name, None)) is None:
        return f"is or rests on the annuity table {name}" if name in DAV_2004_R else None
    steps = [(key, keys) for step in recipe.get("steps", []) for key, keys in step.items()]
    for key in (key for key, keys in steps if keys.get("cover") == "annuity"):
        return f"has a margin for annuities from its step `{key}`"
    for source in (recipe["base"], *(keys["table"] for key, keys in steps if key == "splice")):
        ids = source["soa"].values() if isinstance(source.get("soa"), dict) else [source.get("soa")]
        if source.get("dav2004r"):
            return "is or rests on the annuity table DAV 2004 R"
        for identity in _annuitant_tables().intersection(ids) if source.get("soa") else ():
            return f"is or rests on table {identity}, which the SOA files under annuitant mortality"
        if cause := source.get("name") and _made_for_annuities(source["name"], recipes):
            return str(cause)
    return None


@cache
def _annuitant_tables() -> frozenset[int]:
    entries = catalogue().select(["soa_id", "content_type"]).to_pylist()
    return frozenset(one["soa_id"] for one in entries if one["content_type"] == "Annuitant Mortality")
