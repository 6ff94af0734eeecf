"""Update a project with later reports, and record the share within reach that its plan had promised.

That promise depends on the test on held-out litter, which the package `survey` cannot make itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mgs_gui.coverage.project import as_planned
from mgs_gui.coverage.provenance import Reading
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.evidence.gather import gather_evidence
from mgs_gui.evidence.reach import shares_within_reach
from mgs_gui.support.progress import Progress, part, silent
from mgs_gui.survey.update import updated


def updated_and_checked(
    scenario: Scenario, surveys: Sequence[Path], reading: Reading | None = None, progress: Progress = silent
) -> Scenario:
    """Return the scenario with the rows of the files `surveys` added, and a complete `Check` in its facts.

    The files are interpreted by the given `reading`, or else by the saved one.
    """
    new = updated(scenario, surveys, reading, part(progress, 0.0, 0.5 if scenario.reach else 1.0))
    check = new.facts.check
    plan = as_planned(scenario)
    if not (check and check.shares and plan.pairs and plan.estimated):
        return new
    evidence = gather_evidence(plan, part(progress, 0.5, 1.0))
    promised = shares_within_reach(plan, evidence.test if evidence else None).promised
    return replace(new, facts=replace(new.facts, check=replace(check, promised_share=promised)))
