"""What the band of bins as counted says, for each form of row."""

from functools import partial

import numpy as np
import pytest

from mgs_gui.support.errors import InputError
from tests.survey import tools
from tests.survey.tools import EXAMPLE, EXAMPLE_RIVER, question, table

imported = partial(tools.imported, as_counted=True)
COUNTS = np.random.default_rng(0).negative_binomial(2, 0.05, (6, 8))


def band(*rows, **options):
    return imported(table(*rows), **options).scenario.band


def visits(rounds=6):
    return [[km, k, COUNTS[k, km]] for k in range(rounds) for km in range(8)]


@pytest.mark.parametrize("bins", [None, 1, 11, 50])
def test_mostly_zeros_give_a_valid_band(bins):
    result = band(["km", "count"], *enumerate([6, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]), bins=bins)
    assert result.lower @ result.widths <= 1 + 1e-9 and result.upper @ result.widths >= 1 - 1e-9
    assert (result.upper > 0).all() and result.lower[0] == result.lower.max()


@pytest.mark.parametrize(("shape", "level"), [(1.0, 0.95), (0.5, 0.95), (2.0, 0.8)])
def test_simulated_clumped_surveys_confirm_the_level(shape, level):
    random = np.random.default_rng(4)
    repeats, truths, widths = [], [], []
    for _ in range(40):
        rate = 50 * random.lognormal(0, 0.7, 10)
        counts, again = random.poisson(random.gamma(shape, rate / shape, (2, 12, 10)))
        rows = ([km + 0.5, count] for counted in counts for km, count in enumerate(counted))
        result = band(["km", "count"], *rows, bins=10, range=(0, 10), confidence=level)
        for inside, found in ((repeats, again.sum(axis=0)), (truths, rate)):
            inside.extend((result.lower <= found / found.sum()) & (found / found.sum() <= result.upper))
        widths.extend(result.upper - result.lower)
    assert np.mean(repeats) == pytest.approx(level, abs=2.5 * np.sqrt(level * (1 - level) / 400) + 0.01)
    assert np.mean(truths) >= level
    assert np.median(widths) < 0.25


def test_a_round_left_out_of_the_example_falls_inside():
    whole = imported(EXAMPLE, EXAMPLE_RIVER)
    rows, edges, inside = whole.located, whole.scenario.band.edges, []
    rounds = np.array(list(rows.rows.table.cells("Round")))
    for name in set(rounds):
        others = tuple(("Round", other) for other in set(rounds) - {name})
        result = imported(
            EXAMPLE, EXAMPLE_RIVER, where=others, bins=len(edges) - 1, range=(edges[0], edges[-1])
        )
        out = rows.used & (rounds == name)
        found, searched = (
            np.histogram(rows.start[out], edges, weights=w[out])[0]
            for w in (rows.rows.amount, rows.rows.effort)
        )
        rate = found[searched > 0] / searched[searched > 0]
        density, bounds = rate / rate.mean() / np.ptp(edges), result.scenario.band
        inside.extend((bounds.lower[searched > 0] <= density) & (density <= bounds.upper[searched > 0]))
    assert np.mean(inside) >= 0.85  # a single round varies more than the three that made the band


def test_the_same_rows_in_any_order_give_the_same_band():
    first, second = (band(["km", "round", "count"], *rows) for rows in (visits(), visits()[::-1]))
    assert first == band(["km", "round", "count"], *visits())
    assert first.upper == pytest.approx(second.upper, rel=1e-6)


def test_more_visits_and_a_lower_level_narrow_the_band():
    def width(rounds, level):
        result = band(["km", "round", "count"], *visits(rounds), bins=8, confidence=level)
        return (result.upper - result.lower).sum()

    assert width(6, 0.8) < width(6, 0.95) < width(2, 0.95)


def test_effort_does_not_look_like_litter():
    often, long = [[0, 100, 500]] * 80, [[1, 400, 2000]] * 20
    result = band(["km", "length searched", "count"], *often, *long, *[[2, 100, 500]] * 20, bins=3)
    assert result.expected == pytest.approx(1 / 3, abs=0.01)
    rates = band(["km", "length searched", "items/km"], *[[0, 100, 5000], [1, 400, 5000]] * 20, bins=2)
    assert rates.expected == pytest.approx(0.5, abs=0.01)


def test_unsurveyed_is_unknown_and_clean_is_clean():
    rows = [[km + 0.5, 0 if km == 1 else COUNTS[k, km]] for k in range(6) for km in (0, 1, 2, 5)]
    scenario = imported(table(["km", "count"], *rows), bins=6, range=(0, 6)).scenario
    assert scenario.survey.unsurveyed == ((3, 5),)
    assert scenario.survey.unsurveyed_bins(np.array([0, 3, 4, 5, 6])).tolist() == [False, True, True, False]
    assert not scenario.band.lower[3:5].any()
    assert scenario.band.upper[3] > scenario.band.expected[[0, 2, 5]].max() > 2 * scenario.band.upper[1]


def test_types_in_columns_or_in_rows_add_up_to_the_same():
    total = band(["km", "round", "count"], *([km, k, n + 3] for km, k, n in visits()))
    assert total == band(["km", "round", "plastic", "glass"], *([*row, 3] for row in visits()))
    long = [[km, k, *part] for km, k, n in visits() for part in (("plastic", n), ("glass", 3))]
    for rows in (long, [[km, "", *rest] for km, _, *rest in long]):
        assert band(["km", "round", "type", "count"], *rows).upper == pytest.approx(total.upper, rel=1e-6)


def test_stretches_keep_their_ends_and_are_shared_out_over_bins():
    rows = [["from km", "to km", "count"], *[[0, 1, 3000], [4, 1, 3000]] * 20]
    assert band(*rows).edges.tolist() == [0, 1, 4]
    assert band(*rows).expected == pytest.approx([0.5, 0.5], abs=0.01)
    assert band(*rows, bins=2).expected == pytest.approx([2 / 3, 1 / 3], abs=0.03)


def test_single_items_are_corrected_for_rounds_that_covered_only_a_part():
    whole, half = np.linspace(0, 8, 2000), np.linspace(0, 3.999, 1000)
    result = band(["km", "date"], *([km, "a"] for km in whole), *([km, "b"] for km in half), bins=4)
    assert result.expected == pytest.approx(0.25, abs=0.01)


def test_a_bin_without_finds_is_unknown_unless_all_was_searched():
    text = table(["km"], *([km] for km in [*np.linspace(0, 0.99, 200), *np.linspace(2, 3, 200)]))
    assert imported(text, bins=3).scenario.survey.unsurveyed == ((1, 2),)
    assert imported(text, bins=3, searched_all=True).scenario.band.upper[1] < 0.1


def test_ready_densities_are_kept():
    result = band(["from", "to", "lower", "upper"], [2, 4, 0.1, 0.45], [0, 2, 0, 0.45])
    assert (result.edges.tolist(), result.lower.tolist()) == ([0, 2, 4], [0, 0.1])
    assert result.upper.tolist() == [0.45, 0.45]


def test_ready_amounts_become_the_extreme_shares():
    rows = [["from", "to", "min", "max"], [0, 1, 10, 30], [1, 3, 20, 40]]
    assert question(band, *rows).option == "bounds"
    result = band(*rows, bounds="amount")
    assert result.lower * result.widths == pytest.approx([10 / 50, 20 / 50])
    assert result.upper * result.widths == pytest.approx([30 / 50, 40 / 50])
    with pytest.raises(InputError, match="Lines 3 and 4"):
        band(*rows, [2, 5, 1, 2])


def test_the_expected_litter_is_what_was_counted_however_wide_the_band():
    counts = np.array([12, 30, 4, 0, 18, 200])
    text = "from,to,count\n" + "".join(f"{km},{km + 1},{count}\n" for km, count in enumerate(counts))
    band = imported(text).scenario.band
    assert band.expected == pytest.approx(counts / counts.sum(), abs=1e-8)
