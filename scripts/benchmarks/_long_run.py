"""A long coverage run, on which the benchmarks of the window are measured."""

from dataclasses import replace

from benchmarks import CASES
from mgs_gui.files.scenario import load_scenario
from mgs_gui.subjects.subject import CoverageSubject


def long_run(iterations: int, name: str = "n20-k200") -> CoverageSubject:
    """Return the case `name` with a ball that shrinks so slowly that a run lasts for `iterations`.

    With the usual parameters it would converge in about 200.
    """
    shrink = 1e-3 ** (2 / iterations)
    parameters = {"radius_shrink": shrink, "tolerance_shrink": shrink, "max_iterations": iterations}
    scenario = load_scenario(CASES / f"{name}.json")
    return CoverageSubject(replace(scenario, parameters=parameters | {"stop_radius": 1e-12}))
