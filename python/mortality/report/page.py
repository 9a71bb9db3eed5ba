"""Put the sections together as one file that needs nothing else."""

from base64 import b64encode
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined

from mortality.core.findings import folded, is_open, weight
from mortality.core.package import __version__
from mortality.report.answers import answers
from mortality.report.blocks import Block, Query
from mortality.report.comparison import comparison_section
from mortality.report.data import data_section
from mortality.report.decrements import decrement_section
from mortality.report.graduation import graduation_section
from mortality.report.projection import projection_section
from mortality.report.rating import rating_section
from mortality.report.result import finding_section, result_section
from mortality.report.tables import tables_section
from mortality.report.valuation import valuation_section
from mortality.study.schema import Study


@dataclass(frozen=True)
class Section:
    title: str
    runs: list[tuple[str, list[Block]]]
    """Its blocks, with neighbours of one kind together so that charts can stand side by side."""


def render(study: Study, query: Query) -> str:
    findings = folded(sorted(query("from {warnings}").to_dict("records"), key=weight))
    parts = {
        "Findings": finding_section(findings),
        "Result": result_section(query, study),
        "Data": data_section(query),
        "Decrements": decrement_section(query),
        "Graduation": graduation_section(query, study),
        "Rating factors": rating_section(query),
        "Actual over expected": comparison_section(query),
        "Projection": projection_section(query, study),
        "Valuation": valuation_section(query),
        "Versions": tables_section(query, study.headline.age),
    }
    sections = [
        Section(title, runs)
        for title, blocks in parts.items()
        if (runs := [(kind, list(run)) for kind, run in groupby(blocks, lambda block: type(block).__name__)])
    ]
    first = answers(study, query, findings)
    templates = Environment(loader=PackageLoader("mortality.report", "."), autoescape=True, undefined=StrictUndefined)
    # The byte-order mark tells Excel that the file is UTF-8.
    templates.filters["download"] = lambda text: f"data:text/csv;base64,{b64encode(text.encode('utf-8-sig')).decode()}"
    has_charts = first.chart or any(kind == "Chart" for section in sections for kind, _ in section.runs)
    return templates.get_template("page.html").render(
        study=study,
        is_simulated=study.inputs.policies is not None and study.inputs.policies.simulated is not None,
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        version=__version__,
        answers=first,
        is_open=any(map(is_open, findings)),
        sections=sections,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if has_charts else "",
    )
