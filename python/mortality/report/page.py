"""Put the sections together as one file that needs nothing else."""

import gzip
import html
import json
import re
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from itertools import groupby
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mortality.core.findings import FindingRow, accept_lines, folded, is_open, weight
from mortality.core.package import __version__
from mortality.report.answers import Answers, answers
from mortality.report.blocks import Block, Query
from mortality.report.comparison import comparison_section
from mortality.report.data import data_section
from mortality.report.decrements import decrement_section
from mortality.report.drafts import draft_section
from mortality.report.explorer import explorer_section
from mortality.report.graduation import graduation_section
from mortality.report.lead import Lead
from mortality.report.lookup import lookup_section
from mortality.report.patterns import pattern_section
from mortality.report.projection import projection_section
from mortality.report.rating import rating_section
from mortality.report.result import finding_section, result_section
from mortality.report.tables import tables_section
from mortality.report.valuation import valuation_section
from mortality.study.schema import Study

SCRIPTS = "charts", "tables", "explorer", "lookup"


@dataclass(frozen=True)
class Section:
    title: str
    runs: list[tuple[str, list[Block]]]
    """Its blocks, with neighbours of one kind together so that charts can stand side by side."""


def render(study: Study, query: Query) -> str:
    findings = _findings(query)
    parts = {
        "Findings": finding_section(findings),
        "Drafts": draft_section(query),
        "Result": result_section(query, study),
        "Data": data_section(query),
        "Pattern of the deaths": pattern_section(query),
        "Decrements": decrement_section(query),
        "Graduation": graduation_section(query, study),
        "Rating factors": rating_section(query),
        "Actual over expected": comparison_section(query),
        "Explore": explorer_section(query, study),
        "Projection": projection_section(query),
        "Valuation": valuation_section(query),
        "Rates": lookup_section(query, Lead(study.full_headline(), query)),
        "Versions": tables_section(query, study.full_headline()),
    }
    return _page(study, parts, findings, answers(study, query, findings))


def render_unpublished(study: Study, query: Query, has_old_age_laws: bool) -> str:
    """For a build that open decisions have stopped. It shows the data and the fits, but no annuity or reserve."""
    findings = _findings(query)
    parts = {
        "Findings": finding_section(findings),
        "Data": data_section(query),
        "Pattern of the deaths": pattern_section(query),
        "Decrements": decrement_section(query),
        "Graduation": graduation_section(query, study, has_old_age_laws),
        "Rating factors": rating_section(query),
        "Actual over expected": comparison_section(query),
        "Projection": projection_section(query),
        "The table as it would be": Lead(study.full_headline(), query).charts(),
    }
    return _page(study, parts, findings, None)


def packed(data: Any) -> str:
    """A form's data as compressed JSON, which `readData` in scripts/tables.js unpacks."""
    return b64encode(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), compresslevel=2, mtime=0)).decode()


def prose(text: str) -> Markup:
    """A message as HTML, in which backticks mark code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text)))


class FileNames:
    """Names the CSV file of each table after its place on the page. No two get the same name."""

    def __init__(self, study: str) -> None:
        self.study = study
        self.used: Counter[str] = Counter()

    def __call__(self, titles: Iterable[str]) -> str:
        name = "-".join(re.findall(r"\w+", " ".join(dict.fromkeys([self.study, *titles])).lower()))[:120]
        self.used[name] += 1
        return f"{name}-{self.used[name]}.csv" if self.used[name] > 1 else f"{name}.csv"


def _findings(query: Query) -> list[FindingRow]:
    return folded(sorted(query("from {warnings}").to_dict("records"), key=weight))


def _page(study: Study, parts: Mapping[str, Iterable[Block]], findings: list[FindingRow], first: Answers | None) -> str:
    """Without answers for its first screen, the page says that nothing was published."""
    sections = [
        Section(title, runs)
        for title, blocks in parts.items()
        if (runs := [(kind, list(run)) for kind, run in groupby(blocks, lambda block: type(block).__name__)])
    ]
    templates = Environment(loader=PackageLoader("mortality.report", "."), autoescape=True, undefined=StrictUndefined)
    # The byte-order mark tells Excel that the file is UTF-8.
    templates.filters["download"] = lambda text: f"data:text/csv;base64,{b64encode(text.encode('utf-8-sig')).decode()}"
    templates.filters["packed"] = packed
    templates.filters["prose"] = prose
    templates.filters["file_name"] = FileNames(study.name)
    kinds = {kind for section in sections for kind, _ in section.runs}
    has_charts = (first and first.chart) or kinds & {"Chart", "Form"}
    scripts = {name: (files("mortality.report") / "scripts" / f"{name}.js").read_bytes() for name in SCRIPTS}
    return templates.get_template("page.html").render(
        study=study,
        is_simulated=study.inputs.policies is not None and study.inputs.policies.simulated is not None,
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        version=__version__,
        answers=first,
        accept_lines=accept_lines(findings),
        is_open=any(map(is_open, findings)),
        sections=sections,
        scripts={name: f"data:text/javascript;base64,{b64encode(code).decode()}" for name, code in scripts.items()},
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if has_charts else "",
    )
