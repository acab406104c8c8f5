"""A drawing as a PNG."""

from typing import Literal

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.patches import FancyBboxPatch
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from gpuants.pictures.figures import DOTS_PER_INCH, Path, figure
from gpuants.pictures.shapes import FONTS, HATCH, Box, Drawing, Label, Paint

PIXELS_PER_INCH = 96
POINT = 72 / PIXELS_PER_INCH  # points in a pixel
DEJAVU_SCALE = 0.87  # DejaVu Sans, the last resort, is wider than the fonts that a drawing is laid out for
ALIGNMENTS: dict[str, Literal["left", "center", "right"]] = {
    "start": "left",
    "middle": "center",
    "end": "right",
}


def save_png(drawing: Drawing, path: Path) -> None:
    inches = (drawing.width / PIXELS_PER_INCH, drawing.height / PIXELS_PER_INCH)
    zoom = DOTS_PER_INCH / PIXELS_PER_INCH
    from_top = Affine2D().translate(0, -drawing.height).scale(zoom, -zoom)
    with figure(path, inches, arranged=False) as canvas:
        scale = POINT if rcParams["font.family"][0] in FONTS else POINT * DEJAVU_SCALE
        artists: list[Artist] = [patch for box in drawing.boxes for patch in _patches(box)]
        artists += [_text(label, scale) for label in drawing.labels if label.text]
        for artist in artists:
            artist.set_transform(from_top)
            canvas.add_artist(artist)


def _patches(box: Box) -> list[FancyBboxPatch]:
    patches = [_patch(box, box.paint)]
    if box.paint.hatched:
        patches.append(_patch(box, Paint("none", HATCH)))
        patches[-1].set_hatch("////")
    return patches


def _patch(box: Box, paint: Paint) -> FancyBboxPatch:
    return FancyBboxPatch(
        (box.x, box.y),
        box.width,
        box.height,
        boxstyle=f"round,pad=0,rounding_size={box.radius}",
        facecolor=paint.fill,
        edgecolor=paint.edge,
        linewidth=paint.edge_width * POINT,
        # Matplotlib measures dashes in line widths.
        linestyle=(0, [dash / paint.edge_width for dash in paint.dashes]) if paint.dashes else "solid",
    )


def _text(label: Label, scale: float) -> Text:
    return Text(
        label.x,
        label.y,
        label.text,
        color=label.ink,
        fontsize=label.size * scale,
        fontweight="bold" if label.bold else "normal",
        horizontalalignment=ALIGNMENTS[label.anchor],
    )
