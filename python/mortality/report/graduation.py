"""Crude rates against the candidates, their tests, and the old-age laws."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mortality.graduation.best import Best, fitted_names
from mortality.report.blocks import (
    PERCENT,
    PLAIN,
    SEXES,
    WHOLE,
    Blocks,
    Chart,
    Conclusion,
    Heading,
    Note,
    Query,
    by_sex,
    grid,
    listed,
    number_of,
    split,
)
from mortality.report.charts import AGE, LOG_RATE, chart, dots, estimates, lines
from mortality.study.schema import Study

LEVEL = 0.05
CRITERIA = {
    "aic": "the lowest AIC",
    "bic": "the lowest BIC",
    "deviance": "the lowest deviance",
    "chi_squared": "the highest p-value of chi-squared",
    "held_out_deviance": "the lowest deviance in the held-out years",
    "actual_over_expected": "the actual over expected nearest to 1",
    "outside_interval": "the fewest rates outside the crude rates' intervals",
    "smoothness": "the smallest squared differences between ages",
}
FAULTS = {
    "chi_squared_p_value": "strays too far",
    "signs_p_value": "lies to one side",
    "runs_p_value": "misses the shape",
}


def graduation_section(query: Query, study: Study, has_old_age_laws: bool = True) -> Blocks:
    tests = query("from {graduation_tests} order by comparison, strpos('MFU', sex), rank nulls last, graduation")
    if len(tests):
        verdicts = pd.Series([verdict(row) for row in tests.to_dict("records")])[tests["chosen"].isna()]
        failing = tests.loc[verdicts[verdicts.str.startswith("Fails")].index]
        names = listed(f"{row['graduation']} ({SEXES[row['sex']]})" for row in failing.to_dict("records"))
        passing = int(verdicts.str.startswith("Passes").sum())
        yield Conclusion(
            "".join(_choices(tests, study))
            + f"{passing} of {number_of(len(verdicts), 'fit')} by sex pass their tests."
            + (f" These do not: {names}." if names else "")
        )
        yield Note(
            f"A fit passes when chi-squared, the signs test and the runs test each give p of at least {LEVEL:.0%}. "
            "Up to one good fit in seven fails one of the three by chance."
        )
    cells = query("""
        select comparison, rates.* from {graduation_residuals} as rates join {graduation_tests} using (graduation, sex)
        where chosen is null order by comparison, strpos('MFU', sex), graduation, age""")
    for name, own in split(tests, "comparison"):
        yield Heading(f"Candidates compared with {name}" if own["graduation"].nunique() > 1 else name)
        own = own.assign(verdict=[verdict(row) for row in own.to_dict("records")])
        yield from grid(
            "Tests of fit",
            own,
            {
                "sex": "Sex", "graduation": "Graduation", "method": "Method", "rank": ("Rank", PLAIN),
                "actual_over_expected": ("A/E", PERCENT), "effective_parameters": ("Parameters", ".1f"),
                "chi_squared_p_value": ("p, χ²", ".3f"), "signs_p_value": ("p, signs", ".3f"),
                "runs_p_value": ("p, runs", ".3f"), "outside_interval": ("Outside interval", WHOLE),
                "aic": ("AIC", ",.1f"), "held_out_deviance": ("Held-out deviance", ",.1f"), "verdict": "Verdict",
            },
        )  # fmt: skip
        for sex, rows in split(cells[cells["comparison"] == name], "sex"):
            yield from graduation_charts(rows, sex, getattr(study.graduations.get(name), "kind", {}))
    if has_old_age_laws:
        yield from _old_ages(query, is_alone=tests.empty)


def _choices(tests: pd.DataFrame, study: Study) -> Iterator[str]:
    """For each graduation of the method `best`, what it takes and on which score."""
    for name, rows in split(tests.dropna(subset="chosen"), "graduation"):
        best = study.graduations[name]
        assert isinstance(best, Best)
        criterion = best.criterion or study.graduation_tests.rank_by
        yield f'The graduation "{name}" takes {by_sex(rows, "{chosen}")}, by {CRITERIA[criterion]}. '
        score = "chi_squared_p_value" if criterion == "chi_squared" else criterion
        rivals = tests[tests["graduation"].isin(best.candidates or fitted_names(study.graduations))]
        for sex, part in split(rivals[rivals["sex"].isin(rows["sex"])].dropna(subset=score), "sex"):
            scores = listed(f"{one[score]:,.5g} ({one['graduation']})" for one in part.to_dict("records"))
            yield f"For {sex} the scores are {scores}. "


def graduation_charts(rows: pd.DataFrame, sex: str, traits: Mapping[str, Any]) -> tuple[Chart, Chart]:
    """The rates and the residuals, from one sex's rows of mortality__graduation_residuals."""
    axis = "Policy year" if traits.get("scale") == "duration" else AGE
    exits = traits.get("decrement")
    sex += f", of {exits}" if exits else ""
    rows = rows.rename(
        columns={
            "crude_lower": "lower",
            "crude_upper": "upper",
            "initial_exposure_years": "lives",
            "expected_deaths": "expected",
        }
    )
    if rows[["duration", "calendar_year"]].notna().any(axis=None):
        rows = rows.groupby(["graduation", "age"], as_index=False)[["deaths", "lives", "expected"]].sum()
        rows = rows.assign(crude_qx=rows["deaths"] / rows["lives"], qx=rows["expected"] / rows["lives"])
        rows["residual"] = (rows["deaths"] - rows["expected"]) / (rows["expected"] * (1 - rows["qx"])) ** 0.5
        sex += ", all years and durations pooled"
    crude = rows.drop_duplicates("age")
    traces = estimates(crude[crude["crude_qx"] > 0], "age", "crude_qx", "crude") + lines(
        rows, "age", "qx", "graduation"
    )
    empty = int((crude["crude_qx"] == 0).sum())
    hidden = f" ({empty} {'cells without exits' if exits else 'ages without deaths'} have no point)" if empty else ""
    unit = "Residual (standard deviations)"
    return (
        chart(f"Crude and graduated rates, {sex}{hidden}", traces, axis, LOG_RATE, log=True),
        chart(f"Residuals, {sex}", dots(rows, "age", "residual", "graduation"), axis, unit, levels=(-2, 0, 2)),
    )


def verdict(tests: Mapping[Any, Any]) -> str:
    done = {name: tests[name] for name in FAULTS if tests[name] == tests[name] and tests[name] is not None}
    faults = [FAULTS[name] for name, p_value in done.items() if p_value < LEVEL]
    text = (
        f"Fails: {', '.join(faults)}" if faults else "Passes" if len(done) == len(FAULTS) else "Too few deaths to tell"
    )
    return f"{text}; takes {tests['chosen']}" if isinstance(tests["chosen"], str) else text


def _old_ages(query: Query, is_alone: bool) -> Blocks:
    laws = query("""
        select *, coalesce(refusal, if(is_chosen, 'Chosen', '')) as outcome
        from {old_age_laws} order by table_name, step, strpos('MFU', sex), log_likelihood_rank""")
    if laws.empty:
        return
    chosen = laws[laws["is_chosen"]].drop_duplicates(["sex", "law"])
    summary = f"The oldest ages follow the law {by_sex(chosen, '{law}')}."
    if not is_alone:
        yield Heading("Old ages")
    yield Conclusion(summary) if is_alone else Note(summary)
    yield from grid(
        "Laws on the held-out ages",
        laws,
        {
            "table_name": "Table", "sex": "Sex", "law": "Law", "deviation": ("Expected less actual", PERCENT),
            "log_likelihood": ("Log-likelihood", ",.1f"), "chi_squared": ("χ²", ",.1f"), "outcome": "Outcome",
        },
    )  # fmt: skip
    yield Note(
        "Each row scores the curve that is drawn. Only `law: best` chooses by these scores. The default, `anchored`, "
        "fits Kannisto's law on the held-out ages as well and leans on an outside table, so its scores are no test."
    )
    curves = query("from {old_age_curves} order by table_name, step, strpos('MFU', sex), law, age")
    for label, rows in split(curves, "table_name", "sex"):
        observed = rows.dropna(subset="observed_qx").drop_duplicates("age")
        traces = estimates(observed, "age", "observed_qx", "observed") + lines(rows, "age", "qx", "law")
        yield chart(f"Old-age laws, {label}", traces, AGE, "q (per life-year)")
