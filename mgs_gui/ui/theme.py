"""The colours, pens and fonts of all plots, in a light and a dark theme.

An *ink* is a named drawing style, such as "kink" or "sample". Plots name inks, and `INKS` defines them. The
hues follow Okabe and Ito's palette for colour-blind readers. No meaning rests on hue alone: lines differ in
dash, markers in shape, and agents carry their number.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPalette, QPen
from PySide6.QtWidgets import QApplication

from mgs_gui.support.arrays import Array, Indices, ascending

Shape = Literal["line", "dash", "dotted", "dot", "ring", "cross", "square", "triangle", "fill", "hatch"]
"""The kinds of line, marker and area that an ink can draw."""


class Ink(NamedTuple):
    """A drawing style. `size` is a line's width or a marker's diameter in pixels, and `alpha` its opacity."""

    colours: tuple[str, str]
    """The colour in the light theme, and that in the dark theme."""
    shape: Shape = "line"
    size: float = 1.0
    alpha: float = 1.0
    rim: str = ""
    """The name of an ink that is drawn beneath a cross, to set the cross off from the litter."""


_PAPER = ("#ffffff", "#1b1e23")
"""The background of plots. Like every colour below, it is a pair for the light and the dark theme."""
_TEXT = ("#1c2128", "#e8eaed")
"""The colour of text, in the light and the dark theme."""
_GREY = ("#66707c", "#9aa4b0")
_BLUE = ("#0072b2", "#56b4e9")
_VERMILION = ("#d55e00", "#ff8a4c")
_RED = ("#d1384b", "#ff6b7a")
_BAR = ("#9db7cf", "#4f7396")
"""The colour of a histogram's bars, in the light and the dark theme."""
_AMBER = ("#c98a00", "#f0c442")
_PINK = ("#c2408c", "#f08cc4")
_TEAL = ("#008b9a", "#3fd0dc")
_WATER = ("#d3e5e8", "#1f3239")
"""The colour of water on maps, in the light and the dark theme."""
_LITTER = (("#f3dc8e", "#5c4d22"), ("#f0bf3c", "#94761f"), ("#d18f00", "#d6a72a"), ("#8a5700", "#ffdf80"))
"""The colours of litter on lines, from little to much. They differ in lightness, for colour-blind readers."""
_AREA_LITTER = (
    ("#f7d24a", "#d9a520"),
    ("#f7cd3c", "#d9a520"),
    ("#f5bd22", "#e0a520"),
    ("#f0a808", "#e8a820"),
    ("#d47f00", "#f5ac28"),
)
"""The fill colours of litter in an area, from little to much. They are faint, so that markers stand out."""
_STREET = ("#46505c", "#c3cad3")
"""The colour of streets on maps. Their inks are translucent, since streets are drawn above the litter."""
_UNKNOWN = ("#bfc4ca", "#5b626c")
"""The colour of lines on a map whose litter is unknown."""
_AGENT_PALETTE = (
    ("#00805c", "#3ccf9f"),
    ("#5e4fa2", "#b3a5f5"),
    ("#7a7500", "#c9c95a"),
    ("#8c564b", "#d9a596"),
    ("#3d566e", "#a9c0d6"),
    ("#9a2fb0", "#dd8cf0"),
    ("#a01830", "#f2808f"),
    ("#3f8f00", "#8fdc55"),
)
"""The colours that tell agents apart, each for the light and the dark theme."""

HEAT_STEPS = 10
"""The number of levels of opacity in a heat map of the plane's cells."""

SAMPLE_COLOURS = (
    ("#1f5fc4", "#5c9dff"),
    ("#1596d6", "#5fd0ff"),
    ("#2b3590", "#8d90ff"),
    ("#7048c8", "#b48cff"),
    ("#a43bb0", "#dd80ec"),
    ("#d2589f", "#ff9fd2"),
    ("#7d3b4f", "#c79a9a"),
    ("#6f6a00", "#d6d66a"),
    ("#8a5200", "#c9a063"),
    ("#d96a00", "#ffa53d"),
)
"""The colours that tell samples with different worst cases apart. Blue to orange suits
colour-blind readers.
"""

_SETTING_COLOURS = (_BLUE, _VERMILION, _AGENT_PALETTE[0], _PINK, _AMBER, _AGENT_PALETTE[1], _GREY)
"""The colours of the curves in a comparison, one for each setting."""
_DASHES: tuple[Shape, ...] = ("line", "dash", "dotted")
"""The line styles through which the curves of a comparison cycle."""
SETTING_INKS = len(_SETTING_COLOURS) * len(_DASHES)
"""The number of curves in a comparison that can differ in colour or in dash."""

SHADES = 11
"""The number of shades in a landscape, from its lowest cost to its highest."""


def _shade(height: float) -> tuple[str, str]:
    """Return the landscape's light and dark colour at a `height` from 0 (lowest cost) to 1 (highest)."""
    ends = np.array([[(196, 206, 218), (255, 255, 255)], [(16, 18, 22), (66, 74, 86)]])
    light, dark = np.rint(ends[:, 0] + height * (ends[:, 1] - ends[:, 0])).astype(int).tolist()
    return QColor(*light).name(), QColor(*dark).name()


INKS: dict[str, Ink] = {
    "paper": Ink(_PAPER, "fill"),
    "text": Ink(_TEXT),
    "faint": Ink(_GREY),
    "guide": Ink(_GREY, "line", 1, 0.45),
    "band": Ink(_BLUE, "fill", alpha=0.2),
    "bound": Ink(_BLUE, "line", 1, 0.55),
    "histogram": Ink(_BLUE, "line", 2),
    "bar": Ink(_BAR, "fill"),
    "bar_top": Ink(_TEXT, "line", 2),
    "pale_band": Ink((_BAR[0], "#8fb2d4"), "fill", alpha=0.26),
    "veil": Ink(_PAPER, "fill", alpha=0.3),
    "adds": Ink(_RED, "fill"),
    "soft_adds": Ink(_RED, "fill", alpha=0.62),
    "takes": Ink(("#5f86ab", "#8fb2d4"), "hatch"),
    "level": Ink(_RED, "dash", 1.4),
    "beyond": Ink(_RED, "dot", 6),
    "worst": Ink(_RED, "line", 2),
    "fine_worst": Ink(_RED, "line", 1.1),
    "share": Ink(_AMBER, "fill"),
    "lens": Ink(_AMBER, "fill", alpha=0.1),
    "last_ball": Ink(_AMBER, "dash", 1.5),
    "hull": Ink(_TEAL, "fill", alpha=0.16),
    "descent": Ink(_TEAL, "line", 3.6),
    "kink": Ink(_VERMILION, "line", 1.6),
    "thin_kink": Ink(_VERMILION, "line", 1, 0.5),
    "fine_kink": Ink(_VERMILION, "line", 1, 0.15),
    "ball": Ink(_AMBER, "fill", alpha=0.3),
    "radius": Ink(_AMBER, "line", 2),
    "sample": Ink(_AMBER, "dot", 6),
    "kept": Ink(_AMBER, "ring", 6),
    "gradient": Ink(_AMBER, "line", 1.2),
    "chosen": Ink(_TEXT, "ring", 13),
    "run": Ink(_TEXT, "line", 2),
    "iterate": Ink(_TEXT, "dot", 8),
    "start": Ink(_GREY, "ring", 9),
    "rival": Ink(_PINK, "dash", 2),
    "rival_now": Ink(_PINK, "cross", 10),
    "earlier": Ink(_GREY, "dotted", 1.8),
    "norm": Ink(_TEAL, "line", 1.6),
    "min_norm": Ink(_TEAL, "line", 2.6),
    "tolerance": Ink(_TEAL, "dash", 1.4),
    "violation": Ink(_VERMILION, "line", 1.6),
    "penalty_weight": Ink(_VERMILION, "dotted", 1.6),
    "constraint": Ink(_BLUE, "line", 1.6),
    "infeasible": Ink(_PINK, "fill", alpha=0.14),
    "armijo": Ink(_TEAL, "line", 1.6),
    "slack": Ink(_TEAL, "fill", alpha=0.25),
    "accepted": Ink(_TEXT, "dot", 10),
    "refused": Ink(_TEXT, "cross", 9),
    "limit": Ink(_GREY, "dash", 1.4),
    "null": Ink(_TEXT, "line", 1),
    "contour": Ink(_GREY, "line", 1, 0.55),
    "agent": Ink(_AGENT_PALETTE[0], "dot", 10),
    "pinned": Ink(_TEXT, "ring", 25),
    "far_report": Ink(_PINK, "dot", 5),
    "pin": Ink(_TEXT, "ring", 12),
    "district": Ink(_TEXT, "dash", 1.2, 0.7),
    "fixed": Ink(_TEXT, "square", 10),
    "standing": Ink(_GREY, "dot", 4.5),
    "added": Ink(_AGENT_PALETTE[0], "dot", 12),
    "moved": Ink(_AGENT_PALETTE[1], "dot", 12),
    "way": Ink(_AGENT_PALETTE[1], "dash", 1.4),
    "picked": Ink(_TEXT, "ring", 29),
    "picked_rim": Ink(_PAPER, "ring", 32.5),
    "kept_standing": Ink(_GREY, "square", 4.5),
    "locked": Ink(_GREY, "square", 10),
    "gone": Ink(("#b0123c", "#ff8fa3"), "cross", 11, rim="cross_rim"),
    "cross_rim": Ink(_PAPER, "line", 4.4),
    "site": Ink(_GREY, "triangle", 9),
    "forbidden": Ink(_PINK, "hatch", alpha=0.6),
    "forbidden_ground": Ink(_PINK, "fill", alpha=0.1),
    "unsurveyed": Ink(_GREY, "fill", alpha=0.22),
    "survey": Ink(("#b56300", "#ffd27a"), "dot", 3.4),
    "count": Ink(_AMBER, "dot", 4, 0.85),
    "count_above": Ink(_AMBER, "triangle", 7),
    "leeway": Ink(_TEXT, "line", 2.4),
    "next_visit": Ink(_TEAL, "cross", 7),
    **{f"litter{rank}": Ink(_LITTER[rank], "line", width) for rank, width in enumerate((3, 4, 5, 6.5))},
    **{
        f"fine_litter{rank}": Ink(_LITTER[rank], "line", width)
        for rank, width in enumerate((1, 1.3, 1.9, 2.5))
    },
    **{
        f"wash{rank}": Ink(_AREA_LITTER[rank], "fill", alpha=alpha)
        for rank, alpha in enumerate((0.08, 0.24, 0.38, 0.54, 0.76))
    },
    "unknown": Ink(_UNKNOWN, "line", 3),
    "fine_unknown": Ink(_UNKNOWN, "line", 1),
    "rim": Ink(_PAPER, "line", 8.5),
    "free_to_move": Ink(_AGENT_PALETTE[0], "line", 1.6),
    "bridge": Ink(_TEXT, "line", 3.2),
    "handle": Ink(_BLUE, "square", 6),
    "closed": Ink(("#f0bcda", "#7a3d60"), "line", 13),
    "fence": Ink(_PINK, "line", 2),
    "outline": Ink(_TEXT, "line", 1.4),
    "border": Ink(_TEXT, "line", 1, 0.55),
    "ghost": Ink(_RED, "dotted", 1.4),
    "block": Ink(_TEAL, "line", 2),
    "point": Ink(_BLUE, "dot", 7),
    "fine_point": Ink(_BLUE, "dot", 3),
    "target": Ink(_RED, "ring", 6),
    "carried": Ink(_RED, "line", 1.3),
    "park": Ink(("#e6f0df", "#202b24"), "fill"),
    "water": Ink(_WATER, "fill"),
    "stream": Ink(_WATER, "line", 1),
    "building": Ink(("#efebe6", "#2a2a2c"), "fill"),
    "footway": Ink(_STREET, "line", 0.6, 0.22),
    "lane": Ink(_STREET, "line", 0.8, 0.26),
    "road": Ink(_STREET, "line", 1, 0.34),
    "street_name": Ink(("#39414b", "#d0d6dd")),
    "brush": Ink(_GREY, "dash", 1.2),
    **{
        f"{name}_heat{step}": Ink(colours, "fill", alpha=0.06 + rise * step / (HEAT_STEPS - 1))
        # Trails and the worst case are drawn on the stage's cells, so those stay paler.
        for name, colours, rise in (("stage", _BLUE, 0.4), ("uncertainty", _TEAL, 0.69))
        for step in range(HEAT_STEPS)
    },
    **{f"pull{index}": Ink(colours, "line", 1.4) for index, colours in enumerate(SAMPLE_COLOURS)},
    **{f"sample{index}": Ink(colours, "dot", 8) for index, colours in enumerate(SAMPLE_COLOURS)},
    **{f"shade{step}": Ink(_shade(step / (SHADES - 1)), "fill") for step in range(SHADES)},
    **{f"agent{index}": Ink(colours, "line", 2) for index, colours in enumerate(_AGENT_PALETTE)},
    **{f"cell{index}": Ink(colours, "fill", alpha=0.17) for index, colours in enumerate(_AGENT_PALETTE)},
    **{
        f"median{index}": Ink(
            _SETTING_COLOURS[index % len(_SETTING_COLOURS)], _DASHES[index % len(_DASHES)], 2.2
        )
        for index in range(SETTING_INKS)
    },
    **{
        f"spread{index}": Ink(_SETTING_COLOURS[index % len(_SETTING_COLOURS)], "fill", alpha=0.14)
        for index in range(SETTING_INKS)
    },
}
"""Every drawing style, by the name under which plots ask for it."""
AGENT_COLOURS = len(_AGENT_PALETTE)
"""The number of different colours for agents."""


def agent_ink(index: int, kind: str = "agent") -> str:
    """Return the name of the ink with colour `index`, for an agent or, with kind "cell", its Voronoi cell."""
    return f"{kind}{index % AGENT_COLOURS}"


def agent_inks(kind: str = "agent") -> list[str]:
    """Return the names of the inks in all agents' colours, of the `kind` "agent" or "cell"."""
    return [agent_ink(colour, kind) for colour in range(AGENT_COLOURS)]


def agent_colours(places: Array) -> Indices:
    """Return a colour index for each row of coordinates in `places`, such that neighbours differ."""
    return _greedy_colours(places.tobytes(), places.shape[1])


@lru_cache(maxsize=8)
def _greedy_colours(content: bytes, dimensions: int) -> Indices:
    """Colour points greedily: each takes the colour whose nearest use so far is farthest away.

    `content` holds the points' float coordinates as bytes, so that the result can be cached.
    """
    places = np.nan_to_num(np.frombuffer(content).reshape(-1, dimensions)).clip(-1e100, 1e100)
    colours = np.arange(len(places))
    nearest = np.full((len(places), AGENT_COLOURS), np.inf)
    for at in ascending(places) if len(places) > AGENT_COLOURS else ():
        colour = colours[at] = nearest[at].argmax()
        nearest[:, colour] = np.minimum(nearest[:, colour], np.linalg.norm(places - places[at], axis=1))
    return colours


@dataclass(frozen=True)
class Theme:
    """The light or the dark theme. Its methods turn a `meaning`, which is a key of `INKS`, into
    Qt objects.
    """

    dark: bool = False
    scale: float = 1.0
    """The factor by which the plots' type and lines are enlarged, for a projector."""

    def colour(self, meaning: str) -> QColor:
        """Return this theme's colour, with its opacity, for the ink named `meaning` in `INKS`."""
        ink = INKS[meaning]
        colour = QColor(ink.colours[self.dark])
        colour.setAlphaF(ink.alpha)
        return colour

    def pen(self, meaning: str) -> QPen:
        """Return this theme's pen for the ink named `meaning` in `INKS`."""
        return _pen(self, meaning)

    def brush(self, meaning: str) -> QBrush:
        """Return this theme's brush for the ink named `meaning` in `INKS`."""
        return _brush(self, meaning)

    def font(self, bold: bool = False, size: float = 12) -> QFont:
        """Return a font of `size` pixels times `scale`. Pixels, unlike points, make exports match
        the screen.
        """
        return _font(round(size * self.scale), bold)

    def palette(self) -> QPalette:
        """Return the palette for ordinary widgets in this theme."""
        role = QPalette.ColorRole
        window, button = ("#262a31", "#363c45") if self.dark else ("#f1f3f5", "#fbfcfd")
        palette = QPalette(QColor(button), QColor(window))
        for roles, colour in (
            ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), self.colour("text")),
            ((role.Base, role.ToolTipBase, role.HighlightedText), self.colour("paper")),
            ((role.AlternateBase,), QColor(window)),
            ((role.PlaceholderText,), self.colour("faint")),
            ((role.Highlight, role.Link, role.Accent), self.colour("histogram")),
        ):
            for each in roles:
                palette.setColor(each, colour)
        disabled = QColor("#6f7782" if self.dark else "#9aa1aa")
        for each in (role.WindowText, role.Text, role.ButtonText, role.PlaceholderText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, disabled)
        return palette


@cache
def _font(pixels: int, bold: bool) -> QFont:
    font = QFont(QApplication.font())
    font.setPixelSize(pixels)
    font.setBold(bold)
    return font


@cache
def _brush(theme: Theme, meaning: str) -> QBrush:
    """Return the cached brush of the ink named `meaning`."""
    hatched = INKS[meaning].shape == "hatch"
    return QBrush(
        theme.colour(meaning), Qt.BrushStyle.BDiagPattern if hatched else Qt.BrushStyle.SolidPattern
    )


@cache
def _pen(theme: Theme, meaning: str) -> QPen:
    """Return the cached pen of the ink named `meaning`."""
    ink = INKS[meaning]
    width = ink.size if ink.shape in ("line", "dash", "dotted", "dot") else 1.3 if ink.size < 7 else 1.8
    pen = QPen(theme.colour(meaning), width * theme.scale)
    if ink.shape == "dot" or ink.size >= 3:
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    elif ink.shape in ("dash", "dotted"):
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setDashPattern([4, 2] if ink.shape == "dash" else [1, 1.5])
    return pen
