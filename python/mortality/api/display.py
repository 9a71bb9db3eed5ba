"""How every result shows itself: as text, as HTML and as a chart."""

import html
from typing import TYPE_CHECKING, Any

import pandas as pd

from mortality.core.findings import finding_line, folded
from mortality.report.blocks import Chart

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Shown:
    def _title(self) -> str:
        raise NotImplementedError

    def _summary(self) -> pd.DataFrame:
        raise NotImplementedError

    def _warning_rows(self) -> pd.DataFrame:
        raise NotImplementedError

    @property
    def warnings(self) -> pd.DataFrame:
        """What the user must know, with the columns of mortality__warnings.

        >>> table.splice(table="dav2008t", from_age=70).warnings.severity[0]
        'decide'
        """
        return self._warning_rows()

    def _warning_lines(self) -> list[str]:
        return [finding_line(row) for row in folded(self.warnings.to_dict("records"))]

    def __repr__(self) -> str:
        summary = self._summary()
        rows = [summary.to_string(index=False, float_format=_number)] if len(summary) else []
        return "\n".join([self._title(), *rows, *self._warning_lines()])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self._warning_lines())
        rows = self._summary().to_html(index=False, float_format=_number, border=0)
        return f"<p><b>{html.escape(self._title())}</b></p>{rows}" + (
            f"<p>Findings</p><ul>{items}</ul>" if items else ""
        )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def as_frame(pieces: list[Any], *first: str, drop: str) -> pd.DataFrame:
    """One result of a stage, given as frames or as single rows, with these columns first."""
    frames = [piece for piece in pieces if isinstance(piece, pd.DataFrame) and len(piece)]
    rows = (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame([one for one in pieces if isinstance(one, dict)])
    )
    return rows.reindex(columns=[*first, *(name for name in rows.columns if name not in (*first, drop))])


def figure(chart: Chart) -> "Figure":
    from plotly.graph_objects import Figure

    layout = chart.figure["layout"] | {"title": {"text": html.escape(chart.title)}, "template": "none"}
    return Figure(chart.figure["data"], layout | {"margin": layout["margin"] | {"t": 90}})
