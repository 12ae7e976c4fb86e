"""The report's pictures, each embedded in the page."""

import base64
import io
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...dsp.scalp import ScalpLayout
from ...folders import resource
from .markup import Html, tag

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, REMOVED, MUTED = "#22262C", "#E9A050", "#5D616A"
SERIES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#555555")
_MARKERS = "osD^v"
_MOST_POINTS = 20_000


def canvas(height: float, **options: Any) -> tuple["Figure", Any]:
    """Without pyplot, which is not safe on a worker thread. Sizes are in inches."""
    from matplotlib.figure import Figure

    made = Figure((8.5, height), layout="constrained")
    axes = made.subplots(**options)
    for each in made.axes:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(MUTED)
        each.tick_params(labelsize=8, color=MUTED)
    return made, axes


def embedded(made: "Figure", caption: str) -> Html:
    from matplotlib.text import Text

    for text in made.findobj(Text):
        text.set_parse_math(False)
    stream = io.BytesIO()
    made.savefig(stream, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    picture = tag("img", src=_address("svg+xml", stream), alt=caption)
    return tag("figure", picture, tag("figcaption", caption))


def scalp_picture(layout: ScalpLayout, weights: Floats) -> Html:
    from matplotlib.image import imsave

    stream, limit = io.BytesIO(), float(np.abs(weights).max())
    imsave(stream, layout.image(weights), -limit, limit, "RdBu_r", "png", metadata={"Software": ""})
    line = {"fill": "none", "stroke": MUTED, "stroke_width": 0.03}
    place = {"x": -1, "y": -1, "width": 2, "height": 2}
    image = tag("image", href=_address("png", stream), **place, style="clip-path: circle(50%)")
    head, nose = tag("circle", r=1, **line), tag("path", d="M-.15 -.99L0 -1.16L.15 -.99", **line)
    return _drawing("-1.05 -1.2 2.1 2.25", (62, 66), "Scalp map", image, head, nose)


def spark_line(values: Floats, name: str) -> Html:
    heights = 40 - 38 * (values - values.min()) / (np.ptp(values) or 1)
    points = " ".join(
        f"{x:.1f},{y:.1f}" for x, y in zip(np.linspace(0, 100, len(values)), heights, strict=True)
    )
    return _drawing(
        "0 0 100 42", (100, 42), name, tag("polyline", points=points, fill="none", stroke=INK)
    )


def class_colours() -> dict[str, str]:
    return json.loads(resource("themes.json").read_text("utf-8"))["classes"] | dict.fromkeys(
        ("in none", "unlabelled"), "#BBBBBB"
    )


def draw_items(axes: Any, positions: Floats, kinds: Sequence[str]) -> None:
    """A map with one colour and one marker for each kind, the rare ones on top."""
    if not kinds:
        return
    step, colours = len(kinds) // _MOST_POINTS + 1, class_colours()
    positions, of = positions[::step], np.array(kinds[::step])
    names, counts = np.unique(of, return_counts=True)
    taken = {colours.get(name) for name in names.tolist()}
    drawn, spare = [], [colour for colour in SERIES if colour not in taken] or SERIES
    for turn, name in enumerate(names[np.argsort(-counts, kind="stable")].tolist()):
        colour = colours.get(name, spare[turn % len(spare)])
        size = float(np.clip(6000 / len(positions), 2, 22))
        points = axes.scatter(
            *positions[of == name].T,
            size,
            colour,
            marker=_MARKERS[turn % len(_MARKERS)],
            linewidths=0,
            rasterized=True,
        )
        drawn.append((points, name))
    legend = axes.legend(
        *zip(*drawn[:12], strict=True),
        fontsize=8,
        frameon=False,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
    )
    for handle in legend.legend_handles:
        handle.set_sizes([24])


def _drawing(box: str, size: tuple[int, int], name: str, *shapes: Html) -> Html:
    return tag(
        "svg", *shapes, viewBox=box, width=size[0], height=size[1], role="img", aria_label=name
    )


def _address(kind: str, stream: io.BytesIO) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(stream.getvalue()).decode()}"
