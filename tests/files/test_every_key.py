"""Each key of the scenario file in turn: what it means, that it is saved, and which version it needs."""

import json
from dataclasses import fields, is_dataclass, replace
from operator import attrgetter

import numpy as np
import pytest
from scipy.stats import binomtest

from mgs_gui import InputError, Restrictions, Scenario
from mgs_gui.coverage.estimate import Estimate
from mgs_gui.coverage.provenance import KeptRows, Provenance
from mgs_gui.coverage.scenario import Proof
from mgs_gui.coverage.uncertainty.haar import Haar
from tests.cases import DATA
from tests.files.written import (
    AREA,
    AREA_ESTIMATE,
    BALL,
    BANKS,
    ESTIMATE,
    LINE,
    OBSERVATIONS,
    OUTLINE,
    PATHS,
    PLANE,
    RIVER,
    ROWS,
    STREETS,
    SURVEY,
    opened,
    saved,
    whole,
)

HAAR = {"lower": [-0.3], "upper": [0.2]}
SAMPLED_HAAR = HAAR | {"points": [0.5, 1, 3], "confidence": 0.8}
FINDS = [[0.5, 1.25, 1, 2.5], [2.25, 0.75, 0, 4]]
TRIANGLE = [[0.1, 0.2], [0.6, 0.2], [0.3, 0.7]]


def surveyed(ground=LINE, **keys):
    return ground | {"survey": SURVEY | keys}


def changed(ground, key, **keys):
    return ground | {key: ground[key] | keys}


def under(prefix, keys, *but):
    return {f"{prefix}.{key}": value for key, value in keys.items() if key not in but}


def alone(version, field, value, ground=LINE):
    """A key that has the name of the field which it fills."""
    return version, ground | {field.split(".")[-1]: value}, {field: value}


# Each case has the oldest version that holds it, the file's keys, and what the scenario's fields then hold.
READING = {
    "roles": {"km": "position", "kind": ""},
    "visit_by": ["km"],
    "keep": [["kind", "can"]],
    "leave_out": ["8"],
    "settings": {"unit": "m"},
    "of_a_survey": False,
}
MONEY = {"add": 900, "move": 0, "remove": 50.5, "budget": 4000, "currency": "€"}
OPTION = {"name": "A", "agents": [1, 3], "moved": [2], "removed": [0.5], "after": "2024-03"}
KNOWN = {
    "id": "7",
    "name": "Mill",
    "longitude": 5.1,
    "latitude": 50.2,
    "position": 2.5,
    "columns": {"litres": "60"},
}
KNOWN |= {"bank": 1, "locked": True, "outside": True, "since": "2021", "until": "2024-03"}
CHECK = {"source": "new.csv", "rows_added": 9, "rows_repeated": 2, "changes": OPTION, "built": False}
CHECK |= {"walk_without": None, "walk_with": 0.2, "promised_walk": 0.3, "dates": ["2024-01-01", "2024-05-01"]}
SHARES = {"shares": [0.5, 0.75], "promised_share": 0.6}
FACTS = {
    "containers": [KNOWN],
    "sites": [KNOWN | {"position": 3}],
    "shapes": [{"role": "forbidden", "name": "Lawn", "wkt": "LINESTRING (5 50, 5.1 50)"}],
    "nearby": 80,
    "places": [["site", "km"], ["Mill", "2.5"]],
    "built": OPTION,
    "check": CHECK | {"reports": [[5.1, 50.2, True, False]], "long_walk": 0.1} | SHARES,
}
CASES = {
    "line": (1, LINE, under("band", LINE, "agents") | {"agents": LINE["agents"]}),
    "histogram": alone(1, "band.histogram", [0.2, 0.3]),
    "unit": alone(1, "unit", "mi"),
    "reach": alone(4, "reach", 0.25),
    "title": alone(1, "title", "Mühle"),
    "caption": alone(1, "caption", "Two bins"),
    "parameters": alone(1, "parameters", {"radius": 0.25, "samples": 7}),
    "inexact": alone(1, "inexact", True),
    "fixed": alone(1, "restrictions.fixed", [2.5, 1]),
    "forbidden": alone(1, "restrictions.forbidden", [[1, 1.5], [3, 3.25]]),
    "sites": alone(1, "restrictions.sites", [3, 0.5]),
    "no sites": alone(1, "restrictions.sites", []),
    "river": (1, LINE | {"river": RIVER}, under("river", RIVER)),
    "own key": (1, LINE | {"note": {"by": ["me"]}}, {"extras": {"note": {"by": ["me"]}}}),
    "survey": (
        1,
        surveyed(),
        under("survey", SURVEY, "options") | {"survey.options": list(SURVEY["options"].items())},
    ),
    "most of version 1": alone(1, "restrictions.fixed", np.linspace(0, 4, 998).tolist()),
    "longest": alone(2, "restrictions.longest", 1.75),
    "place names": alone(2, "place_names", [[2.5, "Mill"]], LINE | {"fixed": [2.5]}),
    "seed": alone(2, "work.seed", 7),
    "target": alone(2, "work.target", 0.35),
    "exponent": alone(2, "exponent", 1.5),
    "haar": (2, LINE | {"haar": HAAR}, under("haar", HAAR)),
    "haar with points": (2, LINE | {"haar": SAMPLED_HAAR}, under("haar", SAMPLED_HAAR)),
    "ball": (2, BALL, under("wasserstein", BALL["wasserstein"])),
    "plane": (
        2,
        PLANE,
        {
            "band.xs": [0, 1, 3],
            "band.ys": [0, 0.5, 1, 2],
            "band.lower": [0.01, 0.02, 0.03, 0.04, 0.05, 0],
            "band.upper": [0.3, 0.4, 0.5, 0.6, 0.7, 0],
            "agents": PLANE["agents"],
        },
    ),
    "plane's histogram": (
        2,
        PLANE | {"histogram": [[0.2, 0.3], [0.4, 0.15], [0.25, 0]]},
        {"band.histogram": [0.2, 0.3, 0.4, 0.15, 0.25, 0]},
    ),
    "plane's forbidden": alone(2, "restrictions.forbidden", [TRIANGLE], PLANE),
    "plane's sites": alone(2, "restrictions.sites", TRIANGLE, PLANE),
    "area": (2, AREA, under("area", AREA["area"], "cells") | {"band.inside": AREA["area"]["cells"]}),
    "paths": (
        2,
        PATHS,
        under("paths", PATHS["paths"], *RIVER)
        | {f"paths.course.{key}": PATHS["paths"][key] for key in RIVER}
        | {"paths.origins": [0, 0, 0], "river": None},
    ),
    "banks": (
        2,
        BANKS,
        under("paths.banks", BANKS["banks"]) | under("paths.banks.river", RIVER) | {"river": None},
    ),
    "upstream": (2, changed(BANKS, "banks", upstream=True), {"paths.banks.upstream": True}),
    "surveyed only": (2, surveyed(surveyed_only=True), {"survey.surveyed_only": True}),
    **{
        name: (
            4,
            surveyed(**{name: READING}),
            under(f"survey.{name}", READING, "roles", "settings")
            | {
                f"survey.{name}.roles": [["km", "position"], ["kind", ""]],
                f"survey.{name}.settings": [["unit", "m"]],
            },
        )
        for name in ("reading", "inventory_reading")
    },
    "rows": (
        2,
        surveyed(rows=ROWS),
        under("survey.rows", ROWS, "settings") | {"survey.rows.settings": [["confidence", 0.9]]},
    ),
    "estimate": (
        2,
        surveyed(estimate=ESTIMATE),
        under("survey.estimate.bounds", ESTIMATE, "rounds", "observations", "draws")
        | under("survey.estimate.seen", OBSERVATIONS)
        | {"survey.estimate.rounds": ESTIMATE["rounds"]}
        | {"survey.estimate.codes": np.arange(255, 215, -1).reshape(20, 2)},
    ),
    "estimate on paths": (
        2,
        surveyed(PATHS, estimate=ESTIMATE),
        {"survey.estimate.bounds.network.littered": 2},
    ),
    "estimate in an area": (
        2,
        surveyed(AREA, estimate=AREA_ESTIMATE),
        under("survey.estimate.bounds", AREA_ESTIMATE, "edges", "rounds", "observations", "draws"),
    ),
    "locked": alone(3, "restrictions.locked", [1], LINE | {"fixed": [2.5, 1]}),
    "moved": alone(3, "restrictions.moved", [1.25]),
    "removed": alone(3, "restrictions.removed", [2.75]),
    "comes from": alone(3, "comes_from", [None, 3.5], LINE | {"moved": [3.5]}),
    "plane's locked": alone(3, "restrictions.locked", TRIANGLE[1:], PLANE | {"fixed": TRIANGLE}),
    "plane's comes from": alone(3, "comes_from", TRIANGLE[:2], PLANE | {"moved": TRIANGLE[:2]}),
    "pinned": alone(4, "restrictions.pinned", [1.25]),
    "money": (4, LINE | {"money": MONEY}, {"money": MONEY}),
    "options": (4, LINE | {"options": [OPTION]}, {"options": [OPTION]}),
    "facts": (4, LINE | {"fixed": [2.5], "facts": FACTS}, {"facts": FACTS}),
    "many containers": alone(3, "restrictions.fixed", np.linspace(0, 4, 999).tolist()),
    "detail": (
        3,
        PLANE | {"detail": [[2.5, 0.75, 0.4]]},
        {"band.detail.points": [[2.5, 0.75]], "band.evenly": [1, 1, 1, 0.6, 1, 1]},
    ),
    "estimate with detail": (
        3,
        surveyed(AREA, estimate=AREA_ESTIMATE) | {"detail": [[2.5, 0.75, 0.4]]},
        {"survey.estimate.bounds.detail.part": [0.4]},
    ),
    "days": (3, surveyed(estimate=ESTIMATE | {"days": 9, "doubt": 0.03}), {"survey.estimate.days": 9}),
    "doubt": (3, surveyed(estimate=ESTIMATE | {"days": 0, "doubt": 0.2}), {"survey.estimate.doubt": 0.2}),
    "finds": (
        3,
        surveyed(AREA, estimate=AREA_ESTIMATE | {"finds": FINDS, "days": 0, "doubt": 0.03}),
        {
            "survey.estimate.finds": {
                "points": [[0.5, 1.25], [2.25, 0.75]],
                "round": [1, 0],
                "count": [2.5, 4],
            }
        },
    ),
    "streets": (
        3,
        AREA | {"streets": STREETS},
        {
            "streets.credit": STREETS["credit"],
            "streets.layers": {
                "roads": {
                    "corners": [[5_000_000, 50_000_000], [5_020_000, 50_010_000]],
                    "sizes": [2],
                    "rings": [],
                    "names": ["High Street"],
                },
                "parks": {
                    "corners": [[5_040_000, 50_000_000], [5_040_900, 50_000_000], [5_040_600, 50_000_700]],
                    "sizes": [3],
                    "rings": [1],
                    "names": [],
                },
            },
        },
    ),
}


def plain(value):
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(map(plain, value)) if isinstance(value, tuple | list) else value


@pytest.mark.parametrize("name", CASES)
def test_a_key_is_understood_and_saved_in_the_oldest_version_that_holds_it(name, tmp_path):
    oldest, keys, meaning = CASES[name]
    for version in range(oldest, 5):
        scenario = opened(tmp_path, whole(keys, version))
        assert {field: plain(attrgetter(field)(scenario)) for field in meaning} == plain(meaning)
        assert saved(tmp_path, scenario) == whole(keys, oldest)


@pytest.mark.parametrize(
    ("prefix", "kind"),
    [
        ("", Scenario),
        ("restrictions.", Restrictions),
        ("survey.", Provenance),
        ("survey.rows.", KeptRows),
        ("survey.estimate.", Estimate),
    ],
)
def test_no_field_lacks_a_case(prefix, kind):
    tried = {field for _, _, meaning in CASES.values() for field in meaning}
    named = {field.removeprefix(prefix).split(".")[0] for field in tried if field.startswith(prefix)}
    assert {field.name for field in fields(kind)} <= named


def test_a_byte_of_a_draw_is_a_step_in_the_logarithm_of_the_density(tmp_path):
    estimate = opened(tmp_path, whole(surveyed(AREA, estimate=AREA_ESTIMATE), 2)).estimate
    masses = np.exp(np.arange(255, 250, -1) / 24) * [0.5, 1, 0.5, 1, 1]
    assert estimate.draws[0] == pytest.approx(masses / masses.sum())
    assert not estimate.sharpened


@pytest.mark.parametrize("given", [{}, {"confidence": 0.6}])
def test_sample_points_give_the_haar_bounds_and_the_band_at_their_level(given, tmp_path):
    points, level = [0.5] * 30 + [3] * 10, given.get("confidence", 0.95)
    keys = {"edges": [0, 2, 4], "agents": [1], "haar": {"points": points} | given}
    scenario = opened(tmp_path, whole(keys, 2))
    assert scenario.haar == Haar.from_points(scenario.band, points, level)
    # The level is shared by three bounds: one for each cell, and one for their difference.
    low, high = binomtest(30, 40).proportion_ci(1 - (1 - level) / 3)
    assert (2 * scenario.band.lower[0], 2 * scenario.band.upper[0]) == pytest.approx((low, high))


def proven(folder, keys):
    scenario = opened(folder, whole(keys, 4))
    proof = Proof(scenario.setting, scenario.agents[::-1], 0.375)
    return saved(folder, replace(scenario, work=replace(scenario.work, proof=proof)))


@pytest.mark.parametrize("name", CASES)
def test_a_proof_survives_saving_and_edits_that_change_no_cost(name, tmp_path):
    oldest, keys, _ = CASES[name]
    data = proven(tmp_path, keys)
    assert data["version"] == max(oldest, 2)
    edits = {"title": "Another", "seed": 3, "agents": keys["agents"][:1], "parameters": {"radius": 0.5}}
    proof = opened(tmp_path, data | edits).proof
    assert (plain(proof.movable), proof.lower_bound) == (keys["agents"][::-1], 0.375)


LOCKED = LINE | {"fixed": [1, 2.5], "locked": [1]}
EDITS = {
    "edges": (LINE, [0, 2.25, 4]),
    "lower": (LINE, [0.05, 0.15]),
    "upper": (LINE, [0.4, 0.5]),
    "exponent": (LINE, 2),
    "haar": (LINE, HAAR),
    "wasserstein": (BALL, BALL["wasserstein"] | {"radius": 0.5}),
    "area": (AREA, AREA["area"] | {"outline": [*OUTLINE, TRIANGLE]}),
    "fixed": (LINE, [1]),
    "forbidden": (LINE, [[1, 2]]),
    "sites": (LINE, [0.2, 3.9]),
    "longest": (LINE, 3),
    "paths": (PATHS, PATHS["paths"] | {"joints": [[1, 3, 0.5]]}),
    "banks": (BANKS, BANKS["banks"] | {"bridges": [2]}),
    "detail": (PLANE | {"detail": [[2.5, 0.75, 0.4]]}, [[2.5, 0.75, 0.5]]),
    "locked": (LOCKED, [2.5]),
    "moved": (LOCKED, [3]),
    "removed": (LOCKED, [3]),
    "streets": (AREA | {"streets": STREETS}, STREETS | {"layers": {"roads": STREETS["layers"]["roads"]}}),
}


@pytest.mark.parametrize("key", EDITS)
def test_a_proof_is_dropped_when_the_file_is_edited_into_another_problem(key, tmp_path):
    keys, value = EDITS[key]
    data = proven(tmp_path, keys)
    assert opened(tmp_path, data).proof
    assert opened(tmp_path, data | {key: value}).proof is None


@pytest.mark.parametrize("claim", [{"lower_bound": 0.5}, {"agents": [1, 3]}])
def test_an_edited_proof_is_dropped(claim, tmp_path):
    assert opened(tmp_path, changed(proven(tmp_path, LINE), "proof", **claim)).proof is None


def test_an_outdated_proof_is_not_saved(tmp_path):
    scenario = opened(tmp_path, proven(tmp_path, LINE))
    edited = replace(scenario, restrictions=Restrictions(fixed=(1,)))
    assert saved(tmp_path, edited) == whole(LINE | {"fixed": [1]}, 1)


def observed(**columns):
    return surveyed(estimate=changed(ESTIMATE, "observations", **columns))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (LINE | {"banks": BANKS["banks"]}, 'need a "river"'),
        (AREA | {"unit": "m"}, 'must be "km"'),
        (LINE | {"target": 0}, '"target"'),
        (LINE | {"seed": -1}, '"seed"'),
        (LINE | {"loked": [1]}, 'Did you mean "locked"'),
        (BALL | {"lower": [0, 0]}, "takes the place"),
        (LINE | {"haar": {"lower": [0], "points": [1]}}, "both"),
        (surveyed(unsurveyed=[[1, 3], [2, 4]]), "must ascend"),
        (surveyed(estimate=ESTIMATE, confidence=None), 'no "confidence"'),
        (surveyed(rows=ROWS | {"date": [0, 2]}), "do not fit each other"),
        *(
            (surveyed(rows=ROWS | {column: [1]}), "do not fit each other")
            for column in ("first", "second", "amount", "date", "effort", "litter_type", "bank")
        ),
        (observed(cell=[0, 1, 2]), '"observations" do not fit'),
        (observed(round=[0, 1, 2]), '"observations" do not fit'),
        (observed(count=[0, 0, 0]), '"observations" do not fit'),
        (surveyed(estimate=ESTIMATE | {"finds": FINDS}), '"finds" do not fit'),
        (surveyed(AREA, estimate=AREA_ESTIMATE | {"finds": [[1, 1, 2, 1]]}), '"finds" do not fit'),
        (surveyed(AREA, estimate=AREA_ESTIMATE | {"finds": [[1, 9, 0, 1]]}), "outside the range"),
        (surveyed(AREA, estimate=ESTIMATE), "a density for each"),
    ],
)
def test_keys_that_do_not_fit_each_other_are_refused(keys, words, tmp_path):
    with pytest.raises(InputError, match=words):
        opened(tmp_path, whole(keys, 3))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"facts": {"containers": [{"position": [1, 2]}]}}, "must be one number"),
        ({"facts": {"containers": [{"longitude": 5}]}}, '"latitude" in degrees'),
        ({"facts": {"container": []}}, '"container" is unknown'),
        ({"facts": {"shapes": [{"role": "district", "name": "", "wkt": "POINT (1"}]}}, '"wkt"'),
        ({"money": {"add": -1}}, "price to add"),
        ({"options": [{"agents": [1e300]}]}, "Give positions within"),
    ],
)
def test_a_bad_key_of_version_4_is_named(tmp_path, keys, named):
    with pytest.raises(InputError, match=named):
        opened(tmp_path, whole(LINE | keys, 4))


def test_version_4_opens_whole(tmp_path):
    data = json.loads((DATA / "formats" / "scenario-v4-project.json").read_text())
    scenario = opened(tmp_path, data)
    assert saved(tmp_path, scenario) == data
    assert scenario.proof and scenario.curve and scenario.survey.reading and scenario.facts.check.built
    assert opened(tmp_path, data | {"pinned": []}).curve is None
