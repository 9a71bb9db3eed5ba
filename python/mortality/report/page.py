"""Put the sections together as one file that needs nothing else."""

from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined

from mortality.core.findings import finding_line, weight
from mortality.core.package import __version__
from mortality.report.blocks import Block, Query
from mortality.report.comparison import comparison_section
from mortality.report.data import data_section
from mortality.report.graduation import graduation_section
from mortality.report.projection import projection_section
from mortality.report.result import result_section
from mortality.report.tables import tables_section
from mortality.report.valuation import valuation_section
from mortality.study.schema import Study

SECTIONS = {
    "Result": result_section,
    "Data": data_section,
    "Graduation": graduation_section,
    "Actual over expected": comparison_section,
    "Projection": projection_section,
    "Valuation": valuation_section,
    "Tables": tables_section,
}


@dataclass(frozen=True)
class Section:
    title: str
    runs: list[tuple[str, list[Block]]]
    """Its blocks, with neighbours of one kind together so that charts can stand side by side."""


def render(study: Study, query: Query) -> str:
    sections = [
        Section(title, [(kind, list(run)) for kind, run in groupby(blocks(query), lambda block: type(block).__name__)])
        for title, blocks in SECTIONS.items()
    ]
    templates = Environment(loader=PackageLoader("mortality.report", "."), autoescape=True, undefined=StrictUndefined)
    sections = [section for section in sections if section.runs]
    has_charts = any(kind == "Chart" for section in sections for kind, _ in section.runs)
    return templates.get_template("page.html").render(
        study=study,
        is_simulated=study.inputs.policies is not None and study.inputs.policies.simulated is not None,
        built=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        version=__version__,
        warnings=[finding_line(row) for row in sorted(query("from {warnings}").to_dict("records"), key=weight)],
        sections=sections,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if has_charts else "",
    )
