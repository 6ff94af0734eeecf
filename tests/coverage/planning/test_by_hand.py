"""A plan with moves, as the operator edits it and asks for more."""

from dataclasses import replace

import numpy as np
import pytest

from mgs_gui import Restrictions, Scenario, load_scenario, save_scenario
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.planning.counts import fewest_containers, walk_curve
from mgs_gui.coverage.planning.plan import request_of
from mgs_gui.coverage.planning.request import Request
from mgs_gui.wording.plan import describe_fewest

EVEN = Band(np.linspace(0, 120, 61), np.full(60, 1 / 120), np.full(60, 1 / 120))
"""N containers at their best places leave a walk of 30 / N."""
PLAN = Scenario(EVEN, (12, 60, 95), Restrictions(fixed=(40,), moved=(10, 100)))


def test_a_container_stays_the_change_that_it_was_wherever_it_is_dragged(tmp_path):
    assert PLAN.pairs == [(10, 12), (None, 60), (100, 95)]
    dragged = PLAN.with_agents((110, 60, 95)).with_agents((110, 9, 95))
    assert dragged.pairs == [(10, 110), (None, 9), (100, 95)]
    save_scenario(dragged, tmp_path / "plan.json")
    assert load_scenario(tmp_path / "plan.json") == dragged
    assert dragged.with_agents((110, 9, 95, 100.5)).pairs == [*dragged.pairs, (None, 100.5)]
    assert dragged.today.comes_from == ()


def test_a_move_that_is_deleted_is_not_made():
    less = PLAN.with_agents((60, 95))
    assert less.pairs == [(None, 60), (100, 95)] and sorted(less.restrictions.fixed) == [10, 40]
    assert PLAN.with_agents((12, 95)).pairs == [(10, 12), (100, 95)]


@pytest.mark.parametrize("origins", [(10, 10, 10), (7, None, 100, 10), (None, 100)])
def test_origins_that_do_not_fit_still_give_each_moved_container_one_place(origins):
    pairs = replace(PLAN, comes_from=origins).pairs
    assert [place for _, place in pairs] == [12, 60, 95]
    assert sorted(origin for origin, _ in pairs if origin) == [10, 100]


def test_the_curve_keeps_the_moves_and_leaves_out_what_cannot_be_done():
    ground = Scenario(EVEN, (), Restrictions(fixed=(1, 2))).ground
    curve = walk_curve(ground, range(2, 6), besides=Request(remove=2))
    assert list(map(request_of, curve)) == [(1, 0, 2), (2, 0, 2), (3, 0, 2)]
    assert [point.worst_walk for point in curve] == pytest.approx([30, 15, 10], rel=0.03)


@pytest.mark.parametrize(
    ("besides", "longest", "walk", "found"),
    [
        (Request(move=2), None, 10.1, (1, 2, 0)),
        (Request(remove=2), None, 10.1, (3, 0, 2)),
        (Request(move=2), 35, 30, (0, 2, 0)),
    ],
)
def test_the_fewest_to_add_counts_on_the_moves(besides, longest, walk, found):
    ground = Scenario(EVEN, (), Restrictions(fixed=(1, 2), longest=longest)).ground
    fewest = fewest_containers(ground, walk, besides=besides)
    assert request_of(fewest.plan.placement) == found and fewest.plan.placement.worst_walk <= walk
    assert ("oving 2" if besides.move else "removing 2") in describe_fewest(fewest)
