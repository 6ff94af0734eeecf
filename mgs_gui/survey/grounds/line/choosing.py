"""Choose, among the many rivers of a map file, the one along which the survey was made."""

from collections import Counter

import numpy as np

from mgs_gui.support.arrays import Array
from mgs_gui.support.progress import Progress, part
from mgs_gui.survey.maps.geodesy import segments_of
from mgs_gui.survey.maps.main_stem import Piece, main_stem, nearest_segments
from mgs_gui.survey.questions import Question, listing, quoted

_MAX_SAMPLED_PLACES = 400
"""The number of places to which a larger survey is thinned for comparison with the lines, to save time."""
_MAX_RELEVANT_METRES = 5_000.0
"""A place farther than this from every line is ignored, since it says nothing about which line is meant."""
_PASSING_TOLERANCE_METRES = 100.0
"""A course passes a place unless another line is nearer to that place by more than this distance."""
_MIN_PASSED_SHARE = 0.9
"""The share of the survey's places that must lie along a course, or along named rivers, to accept it.

A place lies along a course if no other line of the file is clearly nearer to it.
"""


def surveyed_course(
    pieces: list[Piece], max_gap: float, name_chosen: bool, survey: Array | None, progress: Progress
) -> tuple[Array, list[str]]:
    """Return one course through the `pieces`, as rows of longitude and latitude, with any warnings.

    It is the longest course, unless another passes clearly more of the `survey`'s places. Gaps of up to
    `max_gap` metres are bridged. `name_chosen` says that the user has already selected the pieces by name. If
    neither a name nor the places decide, a course that changes from one named river to another raises a
    `Question`.
    """
    if survey is None or not len(survey) or len(pieces) == 1:
        return main_stem(pieces, max_gap, name_chosen, progress)
    survey = survey[:: 1 + len(survey) // _MAX_SAMPLED_PLACES]
    owners = np.repeat(np.arange(len(pieces)), [len(piece.points) - 1 for piece in pieces])
    nearest, least = nearest_segments(np.concatenate([segments_of(piece.points) for piece in pieces]), survey)
    if not (near := least <= _MAX_RELEVANT_METRES).any():
        return main_stem(pieces, max_gap, name_chosen, progress)
    survey = survey[near]
    least = least[near]

    def passed(course: tuple[Array, list[str]]) -> float:
        """Return the share of the survey's places that this course passes."""
        return float(
            np.mean(nearest_segments(segments_of(course[0]), survey)[1] <= least + _PASSING_TOLERANCE_METRES)
        )

    try:
        longest = main_stem(pieces, max_gap, name_chosen, part(progress, 0.0, 0.5))
        if passed(longest) >= _MIN_PASSED_SHARE:
            return longest
    # The question is which river is meant, and the survey's places answer that below.
    except Question:
        longest = None
    votes = Counter(pieces[owner].name for owner in owners[nearest[near]])
    names = [
        name for name, count in votes.most_common() if name and count > (1 - _MIN_PASSED_SHARE) * len(survey)
    ]
    if sum(votes[name] for name in names) >= _MIN_PASSED_SHARE * len(survey):
        pieces = [piece for piece in pieces if piece.name in names]
        which = listing([quoted(name) for name in names], " and ")
    else:
        which = "another course than the longest" if longest else "a course through several of them"
    points, warnings = surveyed = main_stem(pieces, max_gap, True, part(progress, 0.5, 1.0), survey)
    if longest and passed(longest) >= passed(surveyed):
        return longest
    return points, [f"Of the lines in the file, the survey lies on {which}, so that is used.", *warnings]
