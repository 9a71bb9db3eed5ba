"""Each published table: its recipe, its inputs, and how it differs from the version before."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.pins import split_pin
from mortality.report.blocks import (
    MONEY,
    PERCENT,
    PLAIN,
    SEXES,
    Blocks,
    Chart,
    Conclusion,
    Heading,
    Note,
    Query,
    by_sex,
    describe,
    facts,
    grid,
    listed,
    number_of,
    own,
    split,
)
from mortality.report.charts import AGE, LOG_RATE, chart, lines, waterfall
from mortality.report.valuation import IN_ORDER
from mortality.valuation.effects import Headline
from mortality.versions.causes import CAUSE_WORDS

DERIVED: dict[str, tuple[str, dict[str, tuple[str, str] | str]]] = {
    "selection_factors": (
        "Selection factors",
        {
            "first_duration": ("From duration", PLAIN),
            "last_duration": ("To", PLAIN),
            "factor": ("Factor", ".3f"),
            "standard_error": ("Standard error", ".3f"),
        },
    ),
    "credibility": (
        "Credibility",
        {
            "levels": "Group",
            "deaths": ("Deaths", ",.0f"),
            "ratio": ("A/E", PERCENT),
            "z": ("Z", ".2f"),
            "credible_ratio": ("Blend", PERCENT),
        },
    ),
    "rebates": ("Rebates", {"first_age": ("From age", PLAIN), "last_age": ("To", PLAIN), "rate": ("Rebate", PERCENT)}),
    "margins": (
        "Margins",
        {"margin": "Margin", "cover": "Cover", "rate": ("Rate", ".2%"), "factor": ("Factor", ".4f")},
    ),
}


def rates_chart(title: str, rows: pd.DataFrame, by: str) -> Chart:
    return chart(title, lines(rows, "age", "qx", by), AGE, LOG_RATE, log=True)


def base_year_charts(query: Query) -> dict[str, Chart]:
    """The build's tables side by side, by sex."""
    rates = query("""
        select table_name, sex, age, qx from {table_rates}
        join {current_tables} using (table_name, version) join {table_versions} using (table_name, version)
        where duration is null and qx > 0 and coalesce(manifest ->> '$.traits.decrement', 'death') = 'death'
            and coalesce(calendar_year = base_year, true)
        qualify coalesce(calendar_year = min(calendar_year) over (partition by table_name), true)
        order by strpos('MFU', sex), table_name, age""")
    return {
        rows["sex"].iloc[0]: rates_chart(f"Ultimate rates in each table's base year, {sex}", rows, "table_name")
        for sex, rows in split(rates, "sex")
    }


def tables_section(query: Query, headline: Headline) -> Blocks:
    age = headline.age
    tables = query("""
        from {table_versions} where (table_name, version) in (select published_as, version from {current_tables})
        order by table_name, version""")
    if tables.empty:
        return
    latest = tables.groupby("table_name")["version"].max()
    later = int((latest > 1).sum())
    yield Conclusion(
        f"{number_of(len(latest), 'table is', 'tables are')} published, {later or 'none'} of them after an "
        "earlier version."
    )
    yield from base_year_charts(query).values()
    derived = {model: query(f"from {{{model}}} order by step, strpos('MFU', sex), columns(*)") for model in DERIVED}
    changes = {
        model: query(f"from {{{model}_changes}} order by all")
        for model in ("version", "life_expectancy", "reserve", "setting")
    }
    first_with_inputs: dict[str, str] = {}
    for table in tables.to_dict("records"):
        name, manifest = table["table_name"], json.loads(table["manifest"])
        inputs = [(f"Input {input_name}", _fingerprint(one)) for input_name, one in manifest["inputs"].items()]
        if inputs and (first := first_with_inputs.setdefault(str(inputs), name)) != name:
            inputs = [("Inputs", f"The same as for {first}")]
        yield Heading(f"{name}, version {table['version']}")
        is_latest = table["version"] == latest[name]
        since = change_sentences(query, name, headline) if is_latest else ()
        yield Note(" ".join([f"Published {table['created_at']:%Y-%m-%d %H:%M} UTC.", *since]))
        yield from _cause_charts(_causes(query, name, age), age) if is_latest else ()
        yield from facts(
            "Recipe, inputs and hashes",
            ("Part", "Settings"),
            [*_recipe(manifest), *inputs, ("Content hash", table["content_hash"])],
        )
        for model, (title, columns) in DERIVED.items():
            rows = own(derived[model], version=table["version"])
            label = min((one for one in rows["table_name"] if split_pin(one, [name])[0] == name), default=name)
            yield from grid(title, own(rows, table_name=label), {"sex": "Sex", **columns})
        if is_latest:
            yield from _changes({model: own(rows, table_name=name) for model, rows in changes.items()})


def _fingerprint(fingerprint: dict[str, Any]) -> str:
    """Of several files, their joint hash alone."""
    return describe({key: value for key, value in fingerprint.items() if key != "files"})


def _recipe(manifest: dict[str, Any]) -> list[tuple[str, str]]:
    recipe, settings, traits = manifest["recipe"], manifest["settings"], manifest.get("traits", {})
    steps, fits = recipe.get("steps", []), settings.get("graduations", {}) | settings.get("projections", {})
    named = [recipe["base"].get("name"), *(step.get("improve", {}).get("projection") for step in steps)]
    return [
        ("Base", describe(recipe["base"])),
        *((key.replace("_", " ").capitalize(), traits[key]) for key in ("decrement", "age_basis") if key in traits),
        *((f"Step {number}", describe(step)) for number, step in enumerate(steps, 1)),
        *((f"Fit {name}", describe(fits[name])) for name in named if name in fits),
        *(("Source", describe(found)) for found in recipe.get("findings", []) if found.get("kind") == "source"),
    ]


def _changes(changes: dict[str, pd.DataFrame]) -> Blocks:
    for pair in changes["version"].to_dict("records"):
        found = {
            model: rows[(rows["old_version"] == pair["old_version"]) & (rows["new_version"] == pair["new_version"])]
            for model, rows in changes.items()
        }
        since = f"From version {pair['old_version']} to {pair['new_version']}"
        if pd.notna(pair["note"]):
            yield Note(f"{since}: {pair['note']}")
            continue
        span = (
            f", to between {pair['lowest_ratio']:.1%} and {pair['highest_ratio']:.1%} of the old"
            if pd.notna(pair["lowest_ratio"])
            else ""
        )
        yield Note(f"{since}, {pair['changed_rates']:,.0f} of {pair['compared_rates']:,.0f} rates changed{span}.")
        yield from grid(
            "Change in life expectancy (years)",
            found["life_expectancy"].dropna(subset="change").query("age in (0, 45, 65, 85)"),
            {
                "sex": "Sex",
                "age": ("Age", PLAIN),
                "calendar_year": ("In the year", PLAIN),
                "old_life_expectancy": ("Old", ".2f"),
                "new_life_expectancy": ("New", ".2f"),
                "change": ("Change", "+.2f"),
            },
        )
        yield from grid(
            "Change in the reserve",
            found["reserve"],
            {
                "valuation": "Valuation",
                "old_reserve": ("Old", MONEY),
                "new_reserve": ("New", MONEY),
                "change": ("Change", "+,.0f"),
            },
        )
        yield from grid(
            "Settings and inputs that differ",
            found["setting"][~found["setting"]["setting"].fillna("").str.startswith("findings")],
            {"section": "In", "setting": "Setting", "old_value": "Old", "new_value": "New"},
        )


def _causes(query: Query, table: str, age: int) -> pd.DataFrame:
    rows = query(f"""
        from {{change_causes}} where measure = 'reserve' or (measure = 'life_expectancy' and age = {age})
        order by measure, {IN_ORDER}, strpos('MFU', sex), strpos('data settings references remainder', cause)""")
    return own(rows, table_name=table)


def change_sentences(query: Query, table: str, headline: Headline) -> Iterator[str]:
    age = headline.age
    rows = _causes(query, table, age)
    if rows.empty:
        for pair in own(query("from {version_changes} where note is null"), table_name=table).to_dict("records"):
            yield (
                f"Since version {pair['old_version']}, {pair['changed_rates']:,} of {pair['compared_rates']:,} "
                "rates changed."
            )
        return
    lives = own(rows, measure="life_expectancy")
    valued = list(rows["valuation"].dropna())
    valuation = headline.valuation if headline.valuation in valued else next(iter(valued), "")
    reserve = own(rows, valuation=valuation)
    moves = (
        [
            f"life expectancy at {age} moved by "
            f"{by_sex(lives.groupby('sex')[['change']].sum().reset_index(), '{change:+z.2f} years')}"
        ]
        if len(lives)
        else []
    )
    which = "" if valuation == headline.valuation else f" of {valuation}"
    moves += [f"the reserve{which} moved by {reserve['change'].sum():+z,.0f}"] if len(reserve) else []
    parts, style = (reserve, "+z,.0f") if len(reserve) else (own(lives, sex=lives["sex"].iloc[0]), "+z.2f")
    since = f"Since version {rows['old_version'].iloc[0]}, {', and '.join(moves)}"
    if len(parts) == 1 and parts["cause"].item() != "remainder":
        yield f"{since}, because of {CAUSE_WORDS[parts['cause'].item()]}."
        return
    yield f"{since}."
    if len(parts) > 1:
        shares = listed(f"{CAUSE_WORDS[row['cause']]} {row['change']:{style}}" for row in parts.to_dict("records"))
        yield f"The parts {'of the reserve' if len(reserve) else 'for ' + SEXES[parts['sex'].iloc[0]]} are: {shares}."
    for note in rows["note"].dropna().unique():
        yield f"{'The remainder' if len(parts) > 1 else 'It cannot be split'}: {note}."


def _cause_charts(rows: pd.DataFrame, age: int) -> Iterator[Chart]:
    for label, parts in split(
        rows.assign(sex=rows["sex"].map(SEXES)).rename(columns={"sex": "lives"}), "lives", "valuation"
    ):
        if len(parts) > 1:
            first = parts.iloc[0]
            labels = [
                f"version {first['old_version']}",
                *parts["cause"].map(CAUSE_WORDS),
                f"version {first['new_version']}",
            ]
            levels = list(np.cumsum([first["old_value"], *parts["change"]]))
            if first["measure"] == "reserve":
                yield waterfall(f"Reserve of {label}", labels, levels, "Reserve (currency)", MONEY, "Cause")
            else:
                yield waterfall(
                    f"Life expectancy at {age}, {label}", labels, levels, "Life expectancy (years)", ".2f", "Cause"
                )
