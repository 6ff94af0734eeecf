"""Export animations as one HTML page with a slider. The frames are embedded as pictures, so the page needs no
network.
"""

import base64
import io
import json
from collections.abc import Sequence
from html import escape
from string import Template
from typing import Any

from mgs_gui.support.progress import Progress, part
from mgs_gui.support.resources import resource
from mgs_gui.ui.export.pictures import pillow_picture
from mgs_gui.ui.export.sheet import Film, Sheet, Studio

RUN_FRAMES = 100
"""The most frames that a web page shows of one run."""
SCENE_FRAMES = 18
"""The most frames that a web page shows of each scene of the story."""
_MAX_FRAME_BYTES = 7_500_000
"""The most bytes that the embedded frames may take, so that the page stays under 8 MB."""


def web_page_bytes(title: str, films: Sequence[Film], studio: Studio, progress: Progress) -> bytes:
    """Return the HTML page with a chapter for each film. Frames are dropped from the longest chapters until
    the page is small enough.
    """
    chapters = []
    for number, film in enumerate(films):
        share = part(progress, number / len(films), (number + 1) / len(films))
        shots = studio.shoot([film], _picture_and_words, part(share, 0.0, 0.6))
        frames = []
        for done, (image, words) in enumerate(shots):
            share(0.6 + 0.4 * done / len(shots), "Compressing the pictures")
            frames.append({"picture": _data_url(image), "words": words})
        chapters.append(frames)
    while len(data := json.dumps(chapters)) > _MAX_FRAME_BYTES:
        _drop_some_frames(max(chapters, key=len))
    theme = films[0].frame.theme
    page = Template(resource("export", "viewer.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        paper=theme.colour("paper").name(),
        ink=theme.colour("text").name(),
        accent=theme.colour("descent").name(),
        chapters=data.replace("<", "\\u003c"),
    )
    return page.encode()


def _picture_and_words(sheet: Sheet) -> tuple[Any, str]:
    """Return the sheet as a Pillow image, and its text for readers who cannot see the picture."""
    parts = sheet.headline.title, sheet.headline.aside, sheet.headline.caption, sheet.sentence
    return pillow_picture(sheet), "\n".join(each.text() for each in parts if each.isVisible())


def _data_url(image: Any) -> str:
    """Return a data: URL that holds the Pillow `image` as lossless WebP."""
    content = io.BytesIO()
    image.save(content, "WEBP", lossless=True, method=2, quality=40)
    return "data:image/webp;base64," + base64.b64encode(content.getvalue()).decode()


def _drop_some_frames(frames: list[dict[str, str]]) -> None:
    """Delete every eighth frame from the list in place, but never the last."""
    del frames[-2::-8]
