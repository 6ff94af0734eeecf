from datetime import date, timedelta

import numpy as np
import pytest

from mgs_gui.survey.estimate.rounds import gather_rounds


def named(labels, **options):
    rounds, names = gather_rounds(labels, np.arange(len(labels)), **options)
    return [names[number] for number in rounds], names


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["round 10", "round 2", ""], ("no date", "round 2", "round 10")),
        (["autumn 2025", "spring 2024"], ("spring 2024", "autumn 2025")),
        (["10/30/2018", "9/1/2018"], ("2018-09-01", "2018-10-30")),
        (["30.10.2018", "1.9.18"], ("2018-09-01", "2018-10-30")),
        (["20180901", "0", "20171030"], ("2017-10-30", "2018-09-01", "no date")),
    ],
)
def test_few_labels_are_rounds_in_order(labels, order):
    assert named(labels)[1] == order


def test_many_dates_become_the_shortest_period_that_is_few_enough():
    days = [date(2024, 1, 1) + timedelta(5 * k) for k in range(70)]
    assert named([f"{day:%d/%m/%Y}" for day in days])[0] == [f"{day:%Y-%m}" for day in days]
    assert len(named([day.isoformat() for day in days], least_rows=15)[1]) == 4


def test_many_other_labels_are_joined_with_their_neighbours():
    rounds, names = named([f"trip {k}" for k in range(64)])
    assert len(names) == 16 and rounds[:5] == ["trip 0 to trip 3"] * 4 + ["trip 4 to trip 7"]
