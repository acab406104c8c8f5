"""A drawing as boxes and labels, measured in pixels from the top left, and its SVG."""

from dataclasses import dataclass, field
from html import escape
from typing import Literal, NamedTuple

FONTS = ("Arial", "Helvetica", "Liberation Sans")
HATCH = "#c3c9d1"


class Paint(NamedTuple):
    fill: str
    edge: str = "none"
    edge_width: float = 0
    dashes: tuple[float, float] | None = None
    hatched: bool = False


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    paint: Paint
    radius: float = 0


class Label(NamedTuple):
    x: float
    y: float  # of the baseline
    text: str
    size: float
    ink: str
    bold: bool = False
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass
class Drawing:
    """The boxes lie in order, the first lowest, and the labels lie above them all."""

    title: str
    width: int
    height: int = 0
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def svg(drawing: Drawing) -> str:
    """An `svg` element with no style sheet, so that it can stand in any page."""
    width, height = drawing.width, drawing.height
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" font-family="{", ".join(FONTS)}, sans-serif" '
            'style="max-width:100%;height:auto">',
            f"<title>{escape(drawing.title)}</title>",
            '<pattern id="gpuants-hatch" width="6" height="6" patternUnits="userSpaceOnUse" '
            f'patternTransform="rotate(45)"><rect width="1.5" height="6" fill="{HATCH}"/></pattern>',
            f'<rect width="{width}" height="{height}" fill="#fff"/>',
            *map(_rect, drawing.boxes),
            *(_text(label) for label in drawing.labels if label.text),
            "</svg>\n",
        ]
    )


def _rect(box: Box) -> str:
    paint = box.paint
    start = f'<rect x="{box.x:g}" y="{box.y:g}" width="{box.width:g}" height="{box.height:g}"'
    start += f' rx="{box.radius:g}"' if box.radius else ""
    edge = f' stroke="{paint.edge}" stroke-width="{paint.edge_width:g}"' if paint.edge_width else ""
    edge += f' stroke-dasharray="{paint.dashes[0]:g} {paint.dashes[1]:g}"' if paint.dashes else ""
    hatch = f'{start} fill="url(#gpuants-hatch)"/>' if paint.hatched else ""
    return f'{start} fill="{paint.fill}"{edge}/>{hatch}'


def _text(label: Label) -> str:
    weight = ' font-weight="bold"' if label.bold else ""
    anchor = f' text-anchor="{label.anchor}"' if label.anchor != "start" else ""
    return (
        f'<text x="{label.x:g}" y="{label.y:g}" font-size="{label.size:g}" fill="{label.ink}"'
        f"{weight}{anchor}>{escape(label.text)}</text>"
    )
