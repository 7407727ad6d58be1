"""Charts with an x and a y axis. Each series is kept for the download as it is drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pages.figures.drawing import slug
from pages.figures.style import FAINT, GRID, MUTED, Spec, as_text, layout, translucent

Interval = tuple[np.ndarray, np.ndarray] | None

# Lines are named at their ends, in place of a legend, where the names are short and the ends are far enough apart.
_LONGEST_END_LABEL = 18
_LEAST_END_GAP = 0.08  # of the chart's height
_LETTER_PIXELS = 7


class Axis:
    def __init__(self, title: str, form: str = ".3~r", column: str = "", **options: Any) -> None:
        """`form` is how the hover label writes a value, in d3's notation. `options` are plotly's."""
        self.title = title
        self.form = form
        self.column = column or slug(title)
        self.options = options

    def spec(self) -> Spec:
        title = {"text": as_text(self.title), "standoff": 8, "font": {"size": 12, "color": MUTED}}
        lines = {"gridcolor": GRID, "zeroline": False, "automargin": True, "tickfont": {"color": MUTED, "size": 12}}
        ticks = {"ticklabelstandoff": 3} | ({"tickformat": self.form} if self.form.endswith(("%", "d")) else {})
        return {"title": title, "hoverformat": self.form} | lines | ticks | self.options


class Chart:
    def __init__(self, x: Axis, y: Axis) -> None:
        self.x = x
        self.y = y
        self.needs_legend = True
        """False where the line under the chart says what each mark is."""
        self._bands: list[Spec] = []
        self._traces: list[Spec] = []
        self._guides: list[Spec] = []
        self._rows: list[dict[str, Any]] = []

    def line(self, name: str, x: Any, y: Any, colour: str, interval: Interval = None, dash: str = "solid") -> None:
        if interval is not None:
            known = np.isfinite(interval[0] + interval[1])
            along, low, high = (np.asarray(part, float)[known] for part in (x, *interval))
            outline = {"x": np.append(along, along[::-1]), "y": np.append(low, high[::-1]), "mode": "none"}
            quiet = {"hoverinfo": "skip", "showlegend": False, "legendgroup": name}
            self._bands.append(outline | quiet | {"fill": "toself", "fillcolor": translucent(colour, 0.14)})
        stroke = {"color": colour, "width": 2.5 if dash == "solid" else 1.7, "dash": dash}
        self._add(name, x, y, interval, {"mode": "lines" if len(x) > 1 else "markers", "line": stroke})

    def steps(self, name: str, x: Any, y: Any, colour: str, interval: Interval = None, dash: str = "solid") -> None:
        """A line that holds each value until the next."""
        self.line(name, x, y, colour, interval, dash)
        trace = self._traces[-1]
        trace["line"]["shape"] = "hv"
        trace["x"].append(trace["x"][-1] + 0.05 * (trace["x"][-1] - trace["x"][0]))  # so that the last step shows
        trace["y"].append(trace["y"][-1])
        if interval is not None:
            along = np.repeat(x, 2)[1:]
            low, high = (np.repeat(end, 2)[:-1] for end in interval)
            self._bands[-1] |= {"x": np.append(along, along[::-1]), "y": np.append(low, high[::-1])}

    def columns(self, name: str, x: Any, heights: Any, colour: str) -> None:
        """Upright bars at whole numbers, such as seasons."""
        bars = {"type": "bar", "marker": {"color": colour}, "width": 0.7, "offset": -0.35}
        zeros = ["0" if height == 0 else "" for height in heights]  # or they would look like gaps in the record
        self._add(name, x, heights, None, bars | {"text": zeros, "textposition": "outside", "constraintext": "none"})

    def points(
        self, name: str, x: Any, y: Any, colour: str, labels: Sequence[str] | None = None, **marker: Any
    ) -> None:
        spec = {"mode": "markers", "marker": {"color": colour, "size": 7} | marker, "cliponaxis": False}
        self._add(name, x, y, None, spec, labels)

    def cloud(self, name: str, x: np.ndarray, y: np.ndarray, colour: str, most: int = 250) -> None:
        """Many faint points, of which an even sample is drawn."""
        kept = np.flatnonzero(np.isfinite(y))
        kept = kept[np.random.default_rng(0).permutation(len(kept))[:most]]
        self.points(name, x[kept], y[kept], translucent(colour, 0.3), size=4 if len(kept) > 80 else 7)

    def bars(self, name: str, labels: Sequence[str], lengths: Any, colour: Any, interval: Interval = None) -> None:
        """Horizontal, from the top down."""
        self.y.options |= {"autorange": "reversed", "showgrid": False, "type": "category", "ticklabelstandoff": 6}
        spec: Spec = {"type": "bar", "orientation": "h", "marker": {"color": colour}}
        if interval is None:
            spec |= {"texttemplate": f"%{{x:{self.x.form}}}", "textposition": "outside", "cliponaxis": False}
            self.x.options["range"] = [0, 1.18 * max(lengths) or 1]
        else:
            reach = {"array": interval[1] - lengths, "arrayminus": lengths - interval[0]}
            spec["error_x"] = reach | {"color": MUTED, "thickness": 1, "width": 2}
        self._add(name, lengths, labels, interval, spec)

    def guide(self, x: float, label: str = "") -> None:
        upright = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
        place = {"textposition": "end", "textangle": 0, "xanchor": "left", "yanchor": "top"}
        words = place | {"text": as_text(label), "font": {"size": 11, "color": MUTED}}
        stroke = {"type": "line", "line": {"color": FAINT, "width": 1, "dash": "dot"}, "label": words}
        self._guides.append(upright | stroke)

    def level_guide(self, y: float, label: str) -> None:
        across = {"type": "line", "x0": 0, "x1": 1, "xref": "paper", "y0": y, "y1": y}
        place = {"textposition": "start", "xanchor": "left", "yanchor": "top"}
        words = place | {"text": as_text(label), "font": {"size": 11, "color": MUTED}}
        self._guides.append(across | {"line": {"color": MUTED, "width": 1, "dash": "dot"}, "label": words})

    def diagonal(self, low: float, high: float) -> None:
        ends = {"x": [low, high], "y": [low, high], "mode": "lines", "line": {"color": MUTED, "width": 1}}
        self._bands.append(ends | {"hoverinfo": "skip", "showlegend": False})

    def figure(self) -> Spec:
        ends = self._end_labels()
        has_legend = self.needs_legend and len(self._traces) > 1 and not ends
        legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal", "font": {"size": 12}}
        margin = {"l": 56, "r": 14, "t": 30 if has_legend else 10, "b": 46}
        if ends:
            margin["r"] += _LETTER_PIXELS * max(map(len, ends["text"]))
        whole = layout(xaxis=self.x.spec(), yaxis=self.y.spec(), margin=margin, legend=legend, showlegend=has_legend)
        return {
            "data": self._bands + self._traces + ([ends] if ends else []),
            "layout": whole | {"shapes": self._guides},
        }

    def table(self) -> pd.DataFrame:
        return pd.concat([pd.DataFrame(rows) for rows in self._rows], ignore_index=True)

    def _end_labels(self) -> Spec | None:
        lines = self._traces
        if len(lines) < 2 or not all(line.get("mode") == "lines" and line.get("showlegend", True) for line in lines):
            return None
        if any(len(line["name"]) > _LONGEST_END_LABEL or line["x"][-1] != lines[0]["x"][-1] for line in lines):
            return None
        if self.y.options.get("type") == "log" or "range" in self.x.options:
            return None
        heights = np.concatenate([np.asarray(part["y"], float) for part in self._bands + lines])
        extent = np.nanmax(heights) - min(np.nanmin(heights), 0 if self.y.options.get("rangemode") else np.inf)
        ends = np.array([line["y"][-1] for line in lines], float)
        if not np.diff(np.sort(ends)).min() > _LEAST_END_GAP * np.ptp(self.y.options.get("range", [0, extent])):
            return None
        return {
            "x": [line["x"][-1] for line in lines],
            "y": ends.tolist(),
            "text": [f" {line['name']}" for line in lines],
            "mode": "text",
            "textposition": "middle right",
            "textfont": {"color": [line["line"]["color"] for line in lines], "size": 12, "weight": 550},
            "cliponaxis": False,
            "hoverinfo": "skip",
        }

    def _add(self, name: str, x: Any, y: Any, interval: Interval, spec: Spec, labels: Any = None) -> None:
        rows = {"series": name, self.x.column: x, self.y.column: y}
        hover = f"{as_text(name)}<br>" + "".join(
            (f"{as_text(axis.title)}: " if axis.title else "") + f"<b>%{{{letter}}}</b><br>"
            for axis, letter in ((self.x, "x"), (self.y, "y"))
        )
        if interval is not None:
            rows |= {"low": interval[0], "high": interval[1]}
            form = (self.x if spec.get("type") == "bar" else self.y).form
            hover += f"90% range %{{customdata[0]:{form}}} to %{{customdata[1]:{form}}}"
            spec["customdata"] = np.stack(interval, axis=1).tolist()
        if labels is not None:
            rows["label"] = labels
            spec["hovertext"] = list(map(as_text, labels))
            hover += "%{hovertext}"
        self._rows.append(rows)
        x, y = ([as_text(v) if isinstance(v, str) else v for v in np.asarray(part).tolist()] for part in (x, y))
        named = {"name": as_text(name), "legendgroup": name, "hovertemplate": f"{hover}<extra></extra>"}
        self._traces.append({"x": x, "y": y} | named | spec)
