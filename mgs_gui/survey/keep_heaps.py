"""Estimate an imported scenario again so that heaps (outlying counts) count in full at their places."""

from dataclasses import replace
from typing import cast

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.provenance import HEAPS_KEPT
from mgs_gui.coverage.scenario import Scenario, surveyed_only
from mgs_gui.support.progress import Progress, silent
from mgs_gui.survey.estimate.litter import estimate_litter
from mgs_gui.survey.estimate.observations import Observed


def with_heaps_kept(scenario: Scenario, progress: Progress = silent) -> Scenario:
    """Return the scenario with its litter estimated again, so that heaps (outlying counts) count in full.

    This equals an import with `keep_heaps`, but works from the counts in the saved estimate. Containers,
    sites and forbidden places stay, and manual edits of the litter are lost. A scenario without a smooth
    estimate is returned unchanged.
    """
    survey = scenario.survey
    old = scenario.estimate
    if not (survey and old):
        return scenario
    observed = Observed.of(old)._replace(seen=replace(old.seen, keep_heaps=True))
    estimate = estimate_litter(old.bounds, observed, scenario.restrictions.existing, progress)
    record = replace(
        survey,
        estimate=estimate,
        options=(*survey.options, HEAPS_KEPT),
        warnings=tuple(warning for warning in survey.warnings if warning != survey.heap_warning),
        surveyed_only=False,
    )
    kept = replace(scenario, band=cast(Band, estimate.bounds), survey=record)
    return surveyed_only(kept) if survey.surveyed_only else kept
