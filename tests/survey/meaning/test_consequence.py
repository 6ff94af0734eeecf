"""The import asks about a doubtful reading just if the choice moves 15 % of the litter or more."""

import pytest

from tests.survey.tools import located, question, table


def reports(moved):
    """Litter is reported at km 0. Counting the potholes at km 9 would move so many percent there."""
    rows = [[0, "Litter"]] * (100 - moved) + [[9, "Pothole"]] * moved
    return table(["service_request_id", "km", "service_name"], *([k, *row] for k, row in enumerate(rows)))


@pytest.mark.parametrize("moved", [5, 14])
def test_a_choice_that_moves_little_is_made_without_asking(moved):
    assert located(reports(moved)).used.sum() == 100 - moved


@pytest.mark.parametrize("moved", [16, 40])
def test_a_choice_that_moves_more_is_asked_about_with_its_consequence(moved):
    cause = question(located, reports(moved)).cause
    assert "Which should count?" in cause
    assert f"gets {moved} % of the litter" in cause or f"gets {100 - moved} % of the litter" in cause
