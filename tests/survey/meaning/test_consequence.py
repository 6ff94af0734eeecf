"""The import asks about a doubtful reading just if the choice moves 15 % of the litter or more."""

import pytest

from tests.survey.tools import located, question, table


def counts(moved):
    """By the first column all litter lies at km 0. The second would move so many percent to km 9."""
    rows = [[0, 100, 100 - moved], [9, 0, moved]] * 12
    return table(["km", "count A", "count B"], *rows)


@pytest.mark.parametrize("moved", [5, 14])
def test_a_choice_that_moves_little_is_made_without_asking(moved):
    assert located(counts(moved)).rows.columns.amount == ("count A",)


@pytest.mark.parametrize("moved", [16, 40])
def test_a_choice_that_moves_more_is_asked_about_with_its_consequence(moved):
    cause = question(located, counts(moved)).cause
    assert "Which column holds the amount" in cause
    assert f"gets {moved} % of the litter" in cause or f"gets {100 - moved} % of the litter" in cause
