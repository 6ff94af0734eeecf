"""Films as files: a figure as SVG, PDF or PNG, slides as PDF, and an animation as a GIF."""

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
GIF_FRAMES = 80
_GIF_FRAME_MS = 220
_GIF_HOLD_MS = 2500
_PIXELS_PER_CM = 96 / 2.54
_PNG_SHARPNESS = 2
"""A PNG has this many pixels for each pixel of the layout, in each direction."""


class PaperSize(NamedTuple):
    """In centimetres."""

    width: float
    height: float

    @classmethod
    def of(cls, pixels: QSize) -> "PaperSize":
        return cls(pixels.width() / _PIXELS_PER_CM, pixels.height() / _PIXELS_PER_CM)

    def pixels(self, least: QSize) -> QSize:
        """The size at which to lay out. Plots that need more room are laid out larger, and scaled down."""
        if not (min(self) >= 2 and max(self) <= 120 and max(self) <= 5 * min(self)):
            raise InputError(
                "The width and the height must each be from 2 to 120 cm, and neither more than five times "
                "the other."
            )
        scale = max(_PIXELS_PER_CM, least.width() / self.width, least.height() / self.height)
        return QSize(round(scale * self.width), round(scale * self.height))


ONE_PLOT = PaperSize(16, 10)
LEAST_FOR_ONE_PLOT = QSize(340, 240)
LEAST_FOR_A_WORKSPACE = QSize(1000, 580)


def figure_bytes(film: Film, paper: PaperSize, suffix: str, studio: Studio, progress: Progress) -> bytes:
    """The film's one moment, in the format of `suffix`."""
    if suffix == ".pdf":
        return pdf_bytes([film], paper, studio, progress)
    if suffix == ".svg":
        return studio.shoot([film], partial(_svg_bytes, paper), progress)[0]
    (drawn,) = studio.shoot([film], partial(picture, scale=_PNG_SHARPNESS), progress)
    dots_per_metre = round(100 * drawn.width() / paper.width)
    drawn.setDotsPerMeterX(dots_per_metre)
    drawn.setDotsPerMeterY(dots_per_metre)
    return png_bytes(drawn)


def picture(widget: QWidget, scale: int) -> QImage:
    image = QImage(widget.size() * scale, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    QWidget.render(widget, image)  # a plot has another `render` of its own
    return image


def pillow_picture(widget: QWidget) -> Any:
    from PIL import Image

    image = picture(widget, scale=1)
    size = image.width(), image.height()
    return Image.frombytes("RGB", size, bytes(image.constBits()), "raw", "BGRX", image.bytesPerLine())


def png_bytes(image: QImage) -> bytes:
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _svg_bytes(paper: PaperSize, sheet: Sheet) -> bytes:
    buffer = QBuffer()
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # earlier versions cannot clip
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
    """A page for each moment of the films."""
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
    pictures = studio.shoot([film], pillow_picture, part(progress, 0.0, 0.9))
    return encode_gif(pictures, part(progress, 0.9, 1.0))


def encode_gif(pictures: list[Any], progress: Progress, milliseconds: int = _GIF_FRAME_MS) -> bytes:
    """A GIF of Pillow images that rests on the last one."""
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
    """One palette keeps colours steady, and lets the file store only what changes.

    Part of it follows area, for smooth shading; the rest follows variety, so small markers keep their hue.
    """
    from PIL import Image

    strip = Image.fromarray(np.vstack([pictures[0], pictures[len(pictures) // 4], pictures[-1]])[::2, ::2])
    shares = ((110, Image.Quantize.MEDIANCUT), (144, Image.Quantize.MAXCOVERAGE))
    palette = Image.new("P", (1, 1))
    palette.putpalette([value for share in shares for value in strip.quantize(*share).getpalette() or ()])
    return palette
