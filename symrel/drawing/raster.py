"""A picture as PNG, drawn by matplotlib in the fonts that it carries."""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import BoxStyle, Ellipse, FancyBboxPatch, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path

from symrel.drawing.picture import RISE, Inscription, Line, Mark, Oval, Picture, Point, Rectangle
from symrel.errors import listing, warn
from symrel.printing.lettering import SCRIPT_SIZE, Run

_DOTS_PER_INCH = 300  # what journals commonly ask for
_MOST_PIXELS = 30_000_000  # 120 MB while it is drawn. A larger picture gets fewer dots to the inch
_LONGEST_SIDE = 65_000  # pixels. Older versions of matplotlib refuse 2^16
_BAR_HEIGHT = 0.8  # ems


def as_png(picture: Picture) -> bytes:
    """The content of a PNG file. It warns of characters that the fonts lack."""
    inches = picture.size / 72
    figure = Figure(figsize=_pair(inches))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(picture.low.real, picture.high.real), ylim=(picture.low.imag, picture.high.imag))
    axes.set_axis_off()
    with warnings.catch_warnings(record=True) as missing:
        warnings.simplefilter("always")
        for mark in picture.marks:
            for patch in _patches(mark):
                axes.add_artist(patch)
    if glyphs := sorted({str(w.message).split()[1] for w in missing if str(w.message).startswith("Glyph")}):
        warn(f"the PNG's font lacks {listing(chr(int(code)) for code in glyphs)}. Export .svg to keep them.")
    resolution = min(_DOTS_PER_INCH, math.sqrt(_MOST_PIXELS / (inches.real * inches.imag)))
    resolution = min(resolution, _LONGEST_SIDE / max(_pair(inches)))
    output = io.BytesIO()
    figure.savefig(output, format="png", dpi=resolution, facecolor="white", metadata={"Software": None})
    return output.getvalue()


def _pair(point: Point) -> tuple[float, float]:
    return point.real, point.imag


def _patches(mark: Mark) -> Iterator[Patch]:
    if isinstance(mark, Inscription):
        yield from _letters(mark)
        return
    paint: dict[str, Any] = {"ec": mark.stroke or "none", "fc": mark.fill or "none", "lw": 0.6}
    if isinstance(mark, Line):
        points = [*mark.points, mark.points[0]] if mark.fill else mark.points
        codes = [Path.MOVETO, *[Path.CURVE4 if mark.curved else Path.LINETO] * (len(points) - 1)]
        yield PathPatch(Path(list(map(_pair, points)), codes), **paint)
    elif isinstance(mark, Rectangle):
        corners = BoxStyle("round", pad=0, rounding_size=mark.corner)
        yield FancyBboxPatch(_pair(mark.centre - mark.half), *_pair(2 * mark.half), corners, **paint)
    elif isinstance(mark, Oval):
        yield Ellipse(_pair(mark.centre), *_pair(2 * mark.half), **paint)


def _letters(label: Inscription) -> Iterator[Patch]:
    runs = label.lettering.runs
    fonts = [_font(run, label.size) for run in runs]
    texts = [run.text.replace("\u2009", " ") for run in runs]
    widths = [text_to_path.get_text_width_height_descent(t, font, False)[0] for t, font in zip(texts, fonts)]
    start = label.baseline - sum(widths) * (label.anchor == "middle") / 2
    for run, text, font, width in zip(runs, texts, fonts, widths):
        at = start + 1j * RISE[run.level] * label.size
        if text.strip():
            yield PathPatch(TextPath(_pair(at), text.replace("$", r"\$"), prop=font), fc="black", lw=0)
        if run.barred:
            left = at + 1j * _BAR_HEIGHT * font.get_size_in_points() + 1
            yield PathPatch(Path([_pair(left), _pair(left + width - 1)]), lw=0.45)
        start += width


def _font(run: Run, size: float) -> FontProperties:
    return FontProperties(
        family=["STIXGeneral", "DejaVu Sans"],
        style="italic" if run.italic else "normal",
        size=1.05 * size * (SCRIPT_SIZE if run.level else 1),
    )
