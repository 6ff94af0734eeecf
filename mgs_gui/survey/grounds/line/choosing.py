"""Of many rivers in a file, the one that the survey lies on."""

from collections import Counter

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.maps.geodesy import segments_of
from mgs_gui.survey.maps.main_stem import Piece, main_stem, nearest_segments
from mgs_gui.survey.questions import Question, listing, quoted

_MOST_PLACES = 400
_NEAR = 5_000.0
"""Metres. A place farther from every line says nothing about which is meant."""
_AS_NEAR = 100.0
"""A course passes a place unless another line is nearer to it by more metres than this."""
_NEARLY_ALL = 0.9


def surveyed_course(
    pieces: list[Piece], max_gap: float, name_chosen: bool, survey: Array | None, progress: Progress
) -> tuple[Array, list[str]]:
    """The longest course, unless another passes clearly more of the survey's places."""
    if survey is None or not len(survey) or len(pieces) == 1:
        return main_stem(pieces, max_gap, name_chosen, progress)
    survey = survey[:: 1 + len(survey) // _MOST_PLACES]
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) - 1 for piece in pieces])
    nearest, least = nearest_segments(np.concatenate([segments_of(piece.points) for piece in pieces]), survey)
    if not (near := least <= _NEAR).any():
        return main_stem(pieces, max_gap, name_chosen, progress)
    survey = survey[near]
    least = least[near]

    def passed(course: tuple[Array, list[str]]) -> float:
        return float(np.mean(nearest_segments(segments_of(course[0]), survey)[1] <= least + _AS_NEAR))

    try:
        longest = main_stem(pieces, max_gap, name_chosen, part(progress, 0.0, 0.5))
        if passed(longest) >= _NEARLY_ALL:
            return longest
    except Question:  # which river is meant: the survey will tell
        longest = None
    votes = Counter(pieces[owner].name for owner in owners[nearest[near]])
    names = [name for name, count in votes.most_common() if name and count > (1 - _NEARLY_ALL) * len(survey)]
    if sum(votes[name] for name in names) >= _NEARLY_ALL * len(survey):
        pieces = [piece for piece in pieces if piece.name in names]
        which = listing([quoted(name) for name in names], " and ")
    else:
        which = "another course than the longest" if longest else "a course through several of them"
    points, warnings = surveyed = main_stem(pieces, max_gap, True, part(progress, 0.5, 1.0), survey)
    if longest and passed(longest) >= passed(surveyed):
        return longest
    return points, [f"Of the lines in the file, the survey lies on {which}, so that is used.", *warnings]
