"""The scenes of the story, which explains the algorithm to somebody who has never heard of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mgs_gui.coverage.line.editing import with_uncertainty
from mgs_gui.subjects.staging import Staging, with_staging
from mgs_gui.subjects.subject import CoverageSubject, Subject, gallery_subject
from mgs_gui.ui.state.cursor import Cursor, Stage
from mgs_gui.ui.state.examples import FIRST, example


@dataclass(frozen=True)
class Scene:
    """One scene of the story: its words, the problem that it opens, and how its run is shown."""

    title: str
    text: str
    formula: str
    """The formula shown with the text. Both are Qt rich text."""
    subject: Callable[[], Subject]
    """A function that builds the problem of the scene."""
    plots: tuple[str, ...]
    """The names of the plots in `Overview`. The first is large, and the others stand beside it."""
    rate: float = 0
    """The iterations per second at which the scene plays. With 0 it stands still at `cursor`."""
    cursor: Cursor | None = None
    """The moment that a slide shows. With None, a scene that plays is shown at its end."""
    shows_worst_case: bool = True
    invitation: str = ""
    """What the viewer may try. An export leaves it out."""


def _hills() -> Subject:
    """Return the first example, which has two hills of litter and three agents."""
    return example(FIRST)


def _certain_hills() -> Subject:
    """Return the first example with a band of zero width, so that its histogram is known exactly."""
    scenario = example(FIRST).scenario
    return CoverageSubject(replace(scenario, band=with_uncertainty(scenario.line, 0.0)))


def _one_agent() -> Subject:
    """Return the paper's two-bin example with a single agent, and steps small enough to
    watch it reach the kink.
    """
    small_steps = {"first_step": 0.12, "radius": 0.1, "stop_radius": 0.01, "armijo": 0.1}
    scenario = with_staging(replace(example("two-agents").scenario, title="One agent"), Staging())
    return CoverageSubject(scenario).starting_at([0.5]).with_parameters(small_steps)


def _two_agents(method: str) -> Subject:
    """Return the paper's two-agent example, run by `method` alone with 20 samples."""
    subject = example("race").with_methods(method, None)
    return subject.with_parameters({**subject.parameters, "samples": 20})


def _valley(method: str, race: str | None) -> Subject:
    """Return the gallery's sharp valley, run by `method` and raced by the method `race`, if one is given."""
    from mgs_gui.problems.gallery import SHARP_VALLEY

    return gallery_subject(SHARP_VALLEY).with_methods(method, race)


_ON_THE_KINK = 9
"""The row of an iteration of `_two_agents` whose ball lies across the kink."""
_AFTER_A_SHRINK = 2
"""The row of an iteration near the end of `_hills` that follows a shrink, and shrinks the ball again."""

SCENES = (
    Scene(
        "Where should the agents stand?",
        "The bars show where litter lies along a line. All of it is carried to the nearest agent, and we "
        "want that walk to be short.",
        "F(x, θ) = 2 ∫ min<sub>i</sub> |y − x<sub>i</sub>| θ(y) dy",
        _certain_hills,
        ("stage",),
        invitation="Drag an agent to try.",
    ),
    Scene(
        "We do not know the histogram exactly",
        "The true histogram θ may be any that fits in the pale band. So we judge the positions x by the "
        "worst of all these histograms.",
        "f(x) = max<sub>θ</sub> F(x, θ)",
        _hills,
        ("stage",),
        shows_worst_case=False,
    ),
    Scene(
        "The worst case answers every move",
        "It takes litter from the bars near the agents and adds it to those far away. When the agents "
        "move, it chooses other bars.",
        "θ*(x) = arg max<sub>θ</sub> F(x, θ)",
        _hills,
        ("stage",),
        rate=2,
        cursor=Cursor(4),
    ),
    Scene(
        "Where the worst case changes, f has a kink",
        "Take one agent and two bars. The worst case fills the farther bar, so it flips in the middle. "
        "There f has a corner, and no gradient.",
        "f(x) = max { F(x, θ<sub>left</sub>), F(x, θ<sub>right</sub>) }",
        _one_agent,
        ("landscape", "stage"),
        rate=3,
        cursor=Cursor(7),
    ),
    Scene(
        "Gradient descent stalls on a kink",
        "This map shows f for two agents, one on each axis. Descent zigzags across the kink, and stalls. "
        "To be fair, we are strict: a step must gain β&nbsp;=&nbsp;0.6 of what the slope promises. "
        "With 0.5 or less, descent reaches the minimum.",
        "f(x + t d) ≤ f(x) − β t ‖∇f(x)‖",
        lambda: _two_agents("gd"),
        ("landscape", "stage", "progress"),
        rate=3,
    ),
    Scene(
        "In a sharp valley, descent stalls for any usual β",
        "These walls are ten times as steep as the floor. Descent stalls near the top for every β from "
        "0.6 down to 0.0001.",
        "f(x) = max { 10 |x<sub>1</sub>| + x<sub>2</sub>, −x<sub>2</sub> − 10 }",
        lambda: _valley("gd", None),
        ("landscape", "lens", "progress"),
        rate=3,
        invitation="Slide β, or drag the start.",
    ),
    Scene(
        "The remedy: sample gradients in a ball",
        "mGS looks at m random points near x. Those on the two sides of the kink have different worst "
        "cases, and pull different ways.",
        "g<sub>j</sub> = ∇<sub>x</sub>F(x<sub>j</sub>, θ*(x<sub>j</sub>)), &nbsp;‖x<sub>j</sub> − x‖ ≤ ε",
        lambda: _two_agents("mgs"),
        ("lens", "landscape", "stage"),
        cursor=Cursor(_ON_THE_KINK, Stage.SAMPLE),
        invitation="Point at one to see its worst case.",
    ),
    Scene(
        "The shortest blend suits them all",
        "Let all arrows start at one point. Their blends fill the shaded area between the tips, called the "
        "hull. Its nearest point, −g, leads downhill for every sample: along the kink instead of across it.",
        "g = arg min { ‖v‖ : v ∈ conv(g<sub>1</sub>, …, g<sub>m</sub>) }",
        lambda: _two_agents("mgs"),
        ("lens", "landscape", "stage"),
        cursor=Cursor(_ON_THE_KINK, Stage.MIN_NORM),
    ),
    Scene(
        "When the blend is tiny, the ball shrinks",
        "A blend may give the long arrows little weight. If g is shorter than the tolerance ν, no direction "
        "helps much at this scale. So mGS halves the radius ε and the tolerance, and looks more closely.",
        "if ‖g‖ ≤ ν: &nbsp;ε ← ε / 2, &nbsp;ν ← ν / 2",
        lambda: _hills().starting_at([2.8, 6.1, 8.3]),
        ("lens", "stage", "convergence"),
        rate=2,
        cursor=Cursor(_AFTER_A_SHRINK),
    ),
    Scene(
        "Back in the valley, sampling wins",
        "Both methods start together, with the same line search. Descent stalls as before, while mGS "
        "sees both walls at once and walks down the floor.",
        "x ← x − t g / ‖g‖",
        lambda: _valley("mgs", "gd"),
        ("landscape", "lens", "progress"),
        rate=5,
    ),
    Scene(
        "The result: no small move helps any more",
        "Boskos, Cortés and Martínez prove that the run almost surely approaches stationary points, though "
        "not always the best one.",
        "0 ∈ ∂f(x*)",
        _hills,
        ("stage", "lens", "progress"),
        rate=5,
        invitation="Now draw a histogram of your own, and watch the agents follow.",
    ),
)
"""The scenes of the story, in the order in which they are told."""
