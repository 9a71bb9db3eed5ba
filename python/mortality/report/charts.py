"""Plotly figures, as plain data. The browser draws them, so a build spends no time on it."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from mortality.report.blocks import SEXES, Chart, split

Trace = dict[str, Any]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Dashes repeat the message.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
GREY = "#555555"
PATTERNS = ("", "/", ".", "x", "-")
# From dark to light, so that the sign can be read without colour.
HEAT = [[0, "#4a1500"], [0.25, "#b8560f"], [0.5, "#b4b4b4"], [0.75, "#a9d4f5"], [1, "#eef8ff"]]

AGE, YEAR = "Age (years)", "Calendar year"
LOG_RATE = "q (per life-year, log scale)"


def _text(label: str) -> str:
    """Plotly reads a few HTML tags in labels."""
    return html.escape(label, quote=False)


def _values(column: Iterable[Any]) -> list[Any]:
    return [
        _text(one) if isinstance(one, str) else float(f"{one:.6g}") if pd.notna(one) and np.isfinite(one) else None
        for one in column
    ]


def _series(frame: pd.DataFrame, by: str | None) -> Iterable[tuple[tuple[str, pd.DataFrame], str, str]]:
    return zip(split(frame, by) if by else [("", frame)], cycle(COLOURS), cycle(DASHES))


def _trace(rows: pd.DataFrame, x: str, y: str, name: str, **style: Any) -> Trace:
    return {"x": _values(rows[x]), "y": _values(rows[y]), "name": _text(name), "showlegend": bool(name), **style}


def lines(frame: pd.DataFrame, x: str, y: str, by: str | None = None, band: bool = False) -> list[Trace]:
    """With `band`, the columns `lower` and `upper` are shaded."""
    traces = []
    for (name, rows), colour, dash in _series(frame, by):
        if band and rows["lower"].notna().any():
            edge = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
            traces += [_trace(rows, x, "lower", "", **edge)]
            traces += [_trace(rows, x, "upper", "", **edge, fill="tonexty", fillcolor=colour + "30")]
        traces.append(_trace(rows, x, y, name, mode="lines", line={"color": colour, "dash": dash, "width": 2}))
    return traces


def dots(frame: pd.DataFrame, x: str, y: str, by: str | None = None) -> list[Trace]:
    symbols = cycle(("circle", "diamond", "square", "x", "triangle-up"))
    return [
        _trace(rows, x, y, name, mode="markers", marker={"color": colour, "size": 5, "symbol": next(symbols)})
        for (name, rows), colour, _ in _series(frame, by)
    ]


def estimates(rows: pd.DataFrame, x: str, y: str, name: str = "") -> list[Trace]:
    """Grey points with the interval from `lower` to `upper`, where the frame has one."""
    trace = _trace(rows, x, y, name, mode="markers", marker={"color": GREY, "size": 5})
    if "lower" in rows:
        reach = {"array": _values(rows["upper"] - rows[y]), "arrayminus": _values(rows[y] - rows["lower"])}
        trace["error_y"] = {**reach, "symmetric": False, "color": "#999999", "thickness": 1, "width": 0}
    return [trace]


def bars(frame: pd.DataFrame, x: str, y: str, by: str | None = None) -> list[Trace]:
    return [
        _trace(
            rows, x, y, name, type="bar", marker={"color": colour, "pattern": {"shape": shape, "fillmode": "overlay"}}
        )
        for ((name, rows), colour, _), shape in zip(_series(frame, by), cycle(PATTERNS))
    ]


def waterfall(title: str, labels: Sequence[str], levels: Sequence[float], y: str, style: str, x: str = "Step") -> Chart:
    """From the first of `levels` through each change to the last. `labels` name the first, each change, and
    the last."""
    values = [levels[0], *np.diff(levels), levels[-1]]
    texts = [format(value, style if place in (0, len(levels)) else f"+z{style}") for place, value in enumerate(values)]
    trace = {
        "type": "waterfall",
        "x": _values(labels),
        "y": [float(value) for value in values],
        "measure": ["absolute", *["relative"] * (len(levels) - 1), "total"],
        "text": texts,
        "textposition": "outside",
        "constraintext": "none",
        "showlegend": False,
        "hoverinfo": "x+text",
        **{
            kind: {"marker": {"color": colour}}
            for kind, colour in zip(("increasing", "decreasing", "totals"), (*COLOURS[:2], "#999999"), strict=True)
        },
    }
    room = max(np.ptp(levels) / 3, abs(levels[-1]) / 200, 1e-9)
    return chart(title, [trace], x, y, y_range=(min(levels) - room, max(levels) + room))


def heat(frame: pd.DataFrame, x: str, y: str, z: str, unit: str, reach: float) -> list[Trace]:
    """A map whose colours run from -reach to reach."""
    cells = frame.pivot(index=y, columns=x, values=z).sort_index().sort_index(axis=1)
    return [
        {
            "type": "heatmap",
            "x": _values(cells.columns),
            "y": _values(cells.index),
            "z": [_values(row) for row in cells.round(3).to_numpy()],
            "zmin": -reach,
            "zmax": reach,
            "colorscale": HEAT,
            "colorbar": {"title": {"text": unit, "side": "right"}, "thickness": 10},
        }
    ]


def _log_ticks(traces: list[Trace]) -> dict[str, Any]:
    """At 1, 2 and 5, or over many powers of ten at those alone."""
    values = [value for trace in traces for value in trace["y"] if value]
    return {"tickformat": ".1~r", "dtick": 1 if values and max(values) > 1000 * min(values) else "D2"}


def chart(
    title: str,
    traces: list[Trace],
    x: str,
    y: str,
    *,
    log: bool = False,
    percent: bool = False,
    stacked: bool = False,
    levels: Iterable[float] = (),
    marks: Iterable[float] = (),
    frames: Iterable[int] = (),
    y_range: tuple[float, float] | None = None,
) -> Chart:
    """`x` and `y` are the axes' titles, with units. `levels` and `marks` draw horizontal and vertical rules.

    `frames` are whole values of x to set a frame around.
    """
    axis = {"gridcolor": "#ececec", "zeroline": False, "automargin": True}
    is_text = any(isinstance(value, str) for trace in traces for value in trace["x"])
    rule = {"type": "line", "line": {"color": "#222222", "width": 1, "dash": "dot"}}
    frame = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": "#000000", "width": 1.5, "dash": "dash"},
    }
    y_title = {"text": _text(y), "standoff": 12}
    y_axis = {**axis, "title": y_title, "type": "log" if log else "linear", "exponentformat": "none"}
    y_axis |= _log_ticks(traces) if log else {"tickformat": ".3~%" if percent else ",~r"}
    y_axis["hoverformat"] = ".2%" if percent else ",.6~r"
    layout = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#222222"},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "xaxis": {**axis, "title": {"text": _text(x)}, "type": "category" if is_text else "linear"},
        "yaxis": y_axis | ({"range": y_range} if y_range else {}),
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "colorway": list(COLOURS),
        "barmode": "stack" if stacked else "group",
        "shapes": [{**rule, "xref": "paper", "x0": 0, "x1": 1, "y0": at, "y1": at} for at in levels]
        + [{**rule, "yref": "paper", "y0": 0, "y1": 1, "x0": float(at), "x1": float(at)} for at in marks]
        + [{**frame, "x0": at - 0.5, "x1": at + 0.5} for at in frames],
    }
    whole = {value for trace in traces for value in trace["x"] if isinstance(value, float) and value.is_integer()}
    if whole and max(whole) - min(whole) < 10:  # or the ticks would fall between years
        layout["xaxis"] = {**axis, "title": {"text": _text(x)}, "dtick": 1, "tickformat": "d"}
    return Chart(title, {"data": traces, "layout": layout})


def known_sexes(frame: pd.DataFrame) -> pd.DataFrame:
    """For rows of the exposure, where U is not known rather than both."""
    return frame.assign(lives=frame["sex"].map(SEXES | {"U": "sex not known"}))
