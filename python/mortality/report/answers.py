"""The first screen: the five questions of whoever signs, each answered from the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from mortality.core.findings import finding_line, is_open
from mortality.report.basis import data_window, money, valuation_basis
from mortality.report.blocks import SEXES, Chart, Query, by_sex, in_study_order, listed, number_of, own
from mortality.report.comparison import comparison_charts
from mortality.report.lead import Lead, table_title
from mortality.report.projection import expectancy_charts
from mortality.report.tables import change_sentences
from mortality.report.valuation import movement_sentences, reserve_range
from mortality.study.schema import Study
from mortality.tables.rated import Rating

MAX_DECISIONS = 3


class Figure(NamedTuple):
    """A number that is set large, with all that someone who quotes it must add."""

    value: str
    label: str
    basis: str


@dataclass(frozen=True)
class Answers:
    figures: list[Figure]
    replies: dict[str, list[str]]
    """The sentences for each question that the study can answer."""
    chart: Chart | None


def answers(study: Study, query: Query, findings: Sequence[Mapping[Any, Any]]) -> Answers:
    lead = Lead(study.full_headline(), query)
    subject = f"actual_expected.tables.{lead.headline.standard}"
    mixed = [row["message"] for row in findings if (row["code"], row["subject"]) == ("classes_on_one_table", subject)]
    replies = {
        "What is the answer?": _answer(lead, study),
        "How sure is it?": _certainty(lead, study),
        "How does it compare with the standard table?": chain(_standard(lead, mixed), _standard_reserve(lead)),
        "What changed, and why?": chain(movement_sentences(query, study, lead.reserve), _change(lead)),
        "What must I still decide?": _decisions(findings),
    }
    kept = {question: sentences for question, found in replies.items() if (sentences := list(found))}
    charts = chain(lead.charts(), expectancy_charts(query), comparison_charts(query))
    return Answers(list(_figures(lead, study, bool(mixed))), kept, next(charts, None))


def _figures(lead: Lead, study: Study, mixes_classes: bool) -> Iterator[Figure]:
    query = lead.query
    for row in lead.reserve.to_dict("records"):
        yield Figure(
            money(row["reserve"], lead.headline), f"reserve, {row['valuation']}", valuation_basis(query, study, row)
        )
    for row in lead.actual_expected.head(1).to_dict("records"):
        label = "of the standard table's deaths" + ", all classes on one table" * mixes_classes
        basis = f"by {row['basis']}, in {data_window(query, study)}, on {table_title(query, row['table_name'])}"
        yield Figure(f"{row['ratio']:.0%}", label, basis)
    lives = lead.lives(lead.table) if lead.table else lead.population
    for row in lives.to_dict("records"):
        if row["sex"] != "U" or len(lives) == 1:
            when = f"in {row['calendar_year']:.0f}, " if pd.notna(row["calendar_year"]) else ""
            source = (
                f"on {table_title(query, lead.table)}" if lead.table else f"of the population, by {row['projection']}"
            )
            yield Figure(
                f"{row['life_expectancy']:.1f}", f"years left at {row['age']}, {SEXES[row['sex']]}", when + source
            )


def _answer(lead: Lead, study: Study) -> Iterator[str]:
    lives, query = lead.lives(lead.table), lead.query
    for row in lead.reserve.to_dict("records"):
        left_out = f" It leaves out {row['unvalued_contracts']:,} that have no value." * bool(row["unvalued_contracts"])
        yield (
            f"The reserve is {money(row['reserve'], lead.headline)} for {number_of(row['contracts'], 'contract')}, "
            f"{valuation_basis(query, study, row)}.{left_out}"
        )
    if lead.table and lead.table not in set(lead.reserve["table_name"]):
        yield f"The table is {table_title(query, lead.table)}."
    if window := data_window(query, study):
        yield f"The study's experience covers {window}."
    if (rating := Rating.from_traits(lead.traits)) and rating.open_factors:
        levels = listed(f"{factor} {rating.known[factor][0]}" for factor in rating.open_factors)
        yield f"The table is rated, and stands here at {levels}."
    if len(lives):
        when = f" in {year:.0f}" if pd.notna(year := lives["calendar_year"].iloc[0]) else ""
        yield (
            f"Life expectancy at {lead.headline.age}{when} is {by_sex(lives, '{life_expectancy:.1f} years')}. "
            "An annuity "
            f"of 1 a year at {100 * lives['interest'].iloc[0]:g}% is worth {by_sex(lives, '{annuity:.2f}')}."
        )
    elif lead.decrement != "death":
        yield f"The table's rates are those of {lead.decrement}, and not of death."
    elif len(lead.rates):
        yield f"The table's rate at {lead.headline.age} is {by_sex(lead.rates, '{qx:.5f}')}."
        yield "It does not reach the end of life, and so gives no life expectancy."
    elif lead.table:
        yield f"The table has no rate at {lead.headline.age}. Set `headline.age`."
    elif len(rows := lead.population):
        first = rows.iloc[0]
        yield (
            f"By the projection {first['projection']}, cohort life expectancy at {first['age']} in "
            f"{first['calendar_year']} is {by_sex(rows, '{life_expectancy:.1f} years')}."
        )
    elif len(
        seen := query("select sum(deaths) as deaths, sum(exposure_years) as years from {exposure} having count(*) > 0")
    ):
        yield (
            f"{number_of(seen['deaths'].item(), 'death')} were observed in {seen['years'].item():,.0f} years. No "
            "table was made."
        )
    loans = query(f"""
        select valuation, table_name, sum(reserve) as reserve from {{loan_totals}}
        group by valuation, table_name order by {in_study_order("credit_life")}""")
    for row in own(loans, table_name=lead.table).dropna().to_dict("records"):
        yield f"The loans' reserve is {money(row['reserve'], lead.headline)} ({row['valuation']})."


def _certainty(lead: Lead, study: Study) -> Iterator[str]:
    ranges = list(reserve_range(lead.query, lead.reserve))
    yield from ranges
    if not ranges:
        if len(rates := lead.graduated):
            reach = rates.assign(down=rates["lower"] / rates["qx"] - 1, up=rates["upper"] / rates["qx"] - 1)
            yield (
                f"With {study.crude_rates.confidence:.0%} confidence, the rate at {lead.headline.age} of the "
                f"graduation {rates['graduation'].iloc[0]} is right within {by_sex(reach, '{down:+.0%} to {up:+.0%}')}."
            )
        if len(rows := lead.population.dropna(subset="lower")):
            level = study.projections[rows["projection"].iloc[0]].confidence
            yield (
                f"With {level:.0%} confidence, the trend puts the population's life expectancy at "
                f"{by_sex(rows, '{lower:.1f} to {upper:.1f}')}."
            )
        if lead.table and rates.empty and rows.empty:
            yield "No range can be given: the table rests on no graduation or projection with an interval."


def _standard(lead: Lead, mixed_classes: Sequence[str]) -> Iterator[str]:
    """`mixed_classes` are the sentences which say that unlike lives are held against the one table."""
    standard = lead.headline.standard
    for row in lead.actual_expected.to_dict("records"):
        verdict = "" if row["lower"] <= 1 <= row["upper"] else ", which is beyond chance"
        yield (
            f"By {row['basis']}, deaths were {row['ratio']:.0%} ({row['lower']:.0%} to {row['upper']:.0%}) of "
            f"what {standard} expects{verdict}."
        )
    yield from mixed_classes
    for name, label in (standard, standard), (lead.headline.truth, "the true table of the simulation"):
        both = lead.lives(lead.table).merge(lead.lives(name), on="sex")
        if len(both) and name != lead.table and (label != standard or standard != lead.headline.truth):
            gaps = both.assign(gap=both["life_expectancy_x"] - both["life_expectancy_y"])
            yield f"Against {label}, life expectancy differs by {by_sex(gaps, '{gap:+z.1f} years')}."


def _standard_reserve(lead: Lead) -> Iterator[str]:
    standard = lead.headline.standard
    for row in lead.reserve.to_dict("records"):
        if standard in (None, row["table_name"]):
            return
        on_standard = own(lead.reserves, table_name=standard)
        for other in on_standard.to_dict("records"):
            is_comparable = other["contracts"] == row["contracts"] and row["reserve"]
            gap = (
                f" ({other['reserve'] / row['reserve'] - 1:+z.1%})"
                if is_comparable
                else f" for {number_of(other['contracts'], 'contract')}"
            )
            yield f"On {standard} the reserve would be {money(other['reserve'], lead.headline)}{gap}."
        if on_standard.empty and standard in set(lead.query("from {current_tables}")["table_name"]):
            yield f"For the reserve on {standard}, add it to `valuations.{row['valuation']}.tables`."


def _change(lead: Lead) -> Iterator[str]:
    if lead.version == 1:
        yield "This is the first version of the table."
    elif lead.table:
        yield from change_sentences(lead.query, lead.table, lead.headline)


def _decisions(findings: Sequence[Mapping[Any, Any]]) -> Iterator[str]:
    waiting = [row for row in findings if is_open(row)]
    accepted = [row for row in findings if isinstance(row["accepted_reason"], str)]
    yield f"{number_of(len(waiting), 'finding is', 'findings are')} open." if waiting else "Nothing."
    yield from map(finding_line, waiting[:MAX_DECISIONS])
    if len(waiting) > MAX_DECISIONS:
        yield "The others are under Findings."
    elif reasons := list(dict.fromkeys(row["accepted_reason"].rstrip(".") for row in accepted)):
        yield (
            f"{number_of(len(accepted), 'finding is', 'findings are')} accepted: {'; '.join(reasons[:MAX_DECISIONS])}."
        )
