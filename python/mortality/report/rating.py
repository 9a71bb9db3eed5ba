"""Rating factors: each level against its base level, and whether each factor is needed."""

import pandas as pd

from mortality.report.blocks import (
    PERCENT,
    PLAIN,
    WHOLE,
    Blocks,
    Chart,
    Conclusion,
    Query,
    grid,
    listed,
    own,
)
from mortality.report.charts import chart, estimates

LEVEL = 0.05
MAX_DRAWN_LEVELS = 60


def rating_section(query: Query) -> Blocks:
    fits = query("from {factor_fits} order by factor_model")
    if fits.empty:
        return
    found, tests = (
        query("from {factor_estimates} order by factor_model, position"),
        query("from {factor_tests} order by factor_model, p_value"),
    )
    yield Conclusion(" ".join(_verdict(name, own(tests, factor_model=name)) for name in fits["factor_model"]))
    yield from grid(
        "Fits",
        fits,
        {
            "factor_model": "Model", "method": "Method", "basis": "By", "deaths": ("Deaths", WHOLE),
            "parameters": ("Parameters", PLAIN), "aic": ("AIC", ",.1f"), "bic": ("BIC", ",.1f"),
            "held_out_actual_over_expected": ("Held-out A/E", PERCENT),
        },
    )  # fmt: skip
    for name, rows in found.dropna(subset=["level", "relativity"]).groupby("factor_model"):
        yield relativity_chart(f"Relativities of {name}", rows)
    yield from grid(
        "Estimates",
        found,
        {
            "factor_model": "Model", "factor": "Factor", "level": "Level", "deaths": ("Deaths", WHOLE),
            "estimate": ("Estimate", ".4f"), "standard_error": ("Standard error", ".4f"),
            "relativity": ("Relativity", PERCENT), "lower": ("From", PERCENT), "upper": ("To", PERCENT),
        },
    )  # fmt: skip


def relativity_chart(title: str, rows: pd.DataFrame) -> Chart:
    """From one model's rows of mortality__factor_estimates."""
    rows = rows.dropna(subset=["level", "relativity"]).head(MAX_DRAWN_LEVELS)
    traces = estimates(rows.assign(label=rows["factor"] + " " + rows["level"]), "label", "relativity")
    return chart(title, traces, "Factor and level", "Against the base level (%)", percent=True, levels=[1])


def _verdict(name: str, tests: pd.DataFrame) -> str:
    needed, others = (listed(tests["dropped"][(tests["p_value"] < LEVEL) == is_needed]) for is_needed in (True, False))
    parts = [f"mortality differs by {needed}"] * bool(needed) + [f"the data shows no effect of {others}"] * bool(others)
    return f"In {name}, {'; '.join(parts) or 'there is no factor to test'}."
