"""Encode drawn plots as files: a figure as SVG, PDF or PNG, slides as PDF, and an animation as GIF."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from mgs_gui.support.errors import InputError
from mgs_gui.support.progress import Progress, part
from mgs_gui.ui.export.sheet import Film, Sheet, Studio

FIGURE_KINDS = {".svg": "Vector picture", ".pdf": "Vector PDF", ".png": "PNG picture"}
"""The file dialog's label for each format of a figure, by its suffix."""
GIF_FRAMES = 80
"""The most frames that a GIF shows of one run."""
_GIF_FRAME_MS = 220
"""The milliseconds for which a GIF shows each frame."""
_GIF_HOLD_MS = 2500
"""The milliseconds for which a GIF shows its last frame before it starts again."""
_SHADING_COLOURS = 110
"""The number of a GIF's 256 colours that are chosen by the area that they cover, for smooth shading."""
_MARKER_COLOURS = 144
"""The number of a GIF's 256 colours that are chosen for variety, so that small markers keep their hue."""
_PIXELS_PER_CM = 96 / 2.54
"""The number of layout pixels in a centimetre of paper, at 96 to the inch."""
_PNG_SCALE = 2
"""The number of a PNG's pixels for each pixel of the layout, in each direction."""


class PaperSize(NamedTuple):
    """The width and the height of a figure on paper, in centimetres."""

    width: float
    height: float

    @classmethod
    def of(cls, pixels: QSize) -> "PaperSize":
        """Return the size on paper of a picture with these `pixels`, at 96 to the inch."""
        return cls(pixels.width() / _PIXELS_PER_CM, pixels.height() / _PIXELS_PER_CM)

    def pixels(self, least: QSize) -> QSize:
        """Return the size in pixels at which to lay out a figure of this shape, no smaller than `least`.

        Plots that need more room than the paper has are thus laid out larger and scaled down. Raise
        `InputError` for an extreme size or shape.
        """
        if not (min(self) >= 2 and max(self) <= 120 and max(self) <= 5 * min(self)):
            raise InputError(
                "The width and the height must each be from 2 to 120 cm, and neither more than five times "
                "the other."
            )
        scale = max(_PIXELS_PER_CM, least.width() / self.width, least.height() / self.height)
        return QSize(round(scale * self.width), round(scale * self.height))


ONE_PLOT = PaperSize(16, 10)
"""The default size on paper of an exported single plot, in centimetres."""
LEAST_FOR_ONE_PLOT = QSize(340, 240)
"""The smallest size in pixels at which a single plot is laid out for export."""
LEAST_FOR_A_WORKSPACE = QSize(1000, 580)
"""The smallest size in pixels at which all plots of a workspace are laid out together for export."""


def figure_bytes(film: Film, paper: PaperSize, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """Return the file content of a figure of `film`, which has one moment.

    `suffix` is ".pdf", ".svg" or ".png".
    """
    if suffix == ".pdf":
        return pdf_bytes([film], paper, studio, progress)
    if suffix == ".svg":
        return studio.shoot([film], partial(_svg_bytes, paper), progress)[0]
    (drawn,) = studio.shoot([film], partial(picture, scale=_PNG_SCALE), progress)
    dots_per_metre = round(100 * drawn.width() / paper.width)
    drawn.setDotsPerMeterX(dots_per_metre)
    drawn.setDotsPerMeterY(dots_per_metre)
    return png_bytes(drawn)


def picture(widget: QWidget, scale: int) -> QImage:
    """Return an image of `widget` with `scale` pixels for each of its own, in each direction."""
    image = QImage(widget.size() * scale, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    QWidget.render(widget, image)  # A plot overrides `render` with QGraphicsView's, which differs.
    return image


def pillow_picture(widget: QWidget) -> Any:
    """Return a picture of `widget` as a Pillow RGB image of the same size."""
    from PIL import Image

    image = picture(widget, scale=1)
    size = image.width(), image.height()
    return Image.frombytes("RGB", size, bytes(image.constBits()), "raw", "BGRX", image.bytesPerLine())


def png_bytes(image: QImage) -> bytes:
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _svg_bytes(paper: PaperSize, sheet: Sheet) -> bytes:
    """Return the content of an SVG file that shows `sheet` at the size `paper`."""
    buffer = QBuffer()
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # Earlier SVG versions cannot clip.
    generator.setOutputDevice(buffer)
    generator.setTitle(sheet.headline.title.text())
    generator.setDescription("")
    generator.setResolution(96)
    generator.setSize(QSize(round(paper.width * _PIXELS_PER_CM), round(paper.height * _PIXELS_PER_CM)))
    generator.setViewBox(QRect(QPoint(), sheet.size()))
    with QPainter(generator) as painter:
        sheet.paint_on(painter)
    # Qt's name for the default font means nothing to a browser, which would fall back to one with serifs.
    return bytes(buffer.data().data()).replace(b'"Sans Serif"', b'"DejaVu Sans, sans-serif"')


def pdf_bytes(films: Sequence[Film], paper: PaperSize, studio: Studio, progress: Progress) -> bytes:
    """Return the content of a vector PDF with a page of the size `paper` for each moment of the films."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(96)
    size = QSizeF(10 * paper.width, 10 * paper.height)
    writer.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF())
    painter = QPainter(writer)
    pages = count()

    def add_page(sheet: Sheet) -> None:
        if next(pages):
            writer.newPage()
        sheet.paint_on(painter)

    with painter:
        scale = paper.width * _PIXELS_PER_CM / films[0].size.width()
        painter.scale(scale, scale)
        studio.shoot(films, add_page, progress)
    return bytes(buffer.data().data())


def gif_bytes(film: Film, studio: Studio, progress: Progress) -> bytes:
    """Return the content of an animated GIF with a frame for each moment of `film`."""
    pictures = studio.shoot([film], pillow_picture, part(progress, 0.0, 0.9))
    return encode_gif(pictures, part(progress, 0.9, 1.0))


def encode_gif(pictures: list[Any], progress: Progress, milliseconds: int = _GIF_FRAME_MS) -> bytes:
    """Return a looping GIF that shows each Pillow image for `milliseconds`, and the last for longer."""
    from PIL import Image

    palette = _shared_palette(pictures)

    def quantized() -> Iterator[Any]:
        for done, each in enumerate(pictures):
            progress(done / len(pictures), "Writing the animation")
            yield each.quantize(palette=palette, dither=Image.Dither.NONE)

    content = io.BytesIO()
    rest = quantized()
    durations = [milliseconds] * (len(pictures) - 1) + [_GIF_HOLD_MS]
    next(rest).save(
        content, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True
    )
    return content.getvalue()


def _shared_palette(pictures: list[Any]) -> Any:
    """Return a Pillow image whose palette serves all `pictures` of a GIF.

    One palette keeps the colours steady, and lets the file store only what changes between frames.
    """
    from PIL import Image

    strip = Image.fromarray(np.vstack([pictures[0], pictures[len(pictures) // 4], pictures[-1]])[::2, ::2])
    shares = ((_SHADING_COLOURS, Image.Quantize.MEDIANCUT), (_MARKER_COLOURS, Image.Quantize.MAXCOVERAGE))
    palette = Image.new("P", (1, 1))
    palette.putpalette([value for share in shares for value in strip.quantize(*share).getpalette() or ()])
    return palette
