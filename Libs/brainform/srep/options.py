"""The options of fitting and refinement. In their units, R is the radius of the ball with the object's volume."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.errors import InputError
from brainform.utils.options import Options, option

_MOST_NODES = 2048


def check_grid(lines: int, steps: int) -> None:
    """The least-squares system grows with the lines and with the square of the steps."""
    if lines * steps > _MOST_NODES or steps > 32:
        remedy = f"Keep to 32 steps and to {_MOST_NODES} for lines times steps, and interpolate afterwards"
        raise InputError(f"a grid of {lines} lines and {steps} steps is too fine to fit", remedy)


@dataclass(frozen=True)
class RefineOptions(Options):
    """How `refine` works. Each field is a flag of `brainform srep-refine`, whose help describes it."""

    method: str = option("least-squares", "the default method, or the paper's", choices=("least-squares", "liu2021"))
    refinement: tuple[str, ...] = option(
        (),
        "stages to run in place of the method's own; those of liu2021 are fold, then newuoa",
        kind=str,
        choices=("least-squares", "fold", "newuoa", "none"),
    )
    alpha: float = option(
        300.0,
        "newuoa: weight of the tips' mean squared distance, in radii R of the ball with the object's volume",
        unit="per R^2",
        low=0,
        high=1e9,
    )
    beta: float = option(0.3, "newuoa: weight of the mean of 1 - cosine of spoke and normal", low=0, high=1e9)
    gamma: float = option(20.0, "newuoa: weight of the mean overlap of spokes", low=0, high=1e9)
    level: int = option(3, "newuoa: how many times each cell is halved to measure those", low=0, high=5)


@dataclass(frozen=True)
class FitOptions(RefineOptions):
    """How `fit` and `fit_outline` work. Each field is a flag of `brainform srep-fit`, whose help describes it."""

    lines: int | str = option(
        24,
        "lines round the spine, one for each crest spoke; even, or auto to suit the shape",
        low=4,
        high=256,
        choices=("auto",),
    )
    steps: int | None = option(
        None, "steps from the spine to the rim; 2 unless given, or 6 for an outline", kind=int, low=1, high=32
    )
    mirror: bool = option(False, "fit the object's mirror image (x to -x), to compare left with right")
    start: str | None = option(
        None,
        "first fit in place of the method's own; ellipsoid is the flow's end, not carried back",
        kind=str,
        choices=("sections", "flow", "ellipsoid"),
    )
    flow: str = option("auto", "curvature flow; auto tries plain first", choices=("auto", "plain", "conformal"))
    flow_step: float = option(0.005, "the flow's time step", unit="R^2", low=1e-6, high=0.1)
    flow_steps: int = option(300, "the most steps of the flow", low=0, high=5000)
    flow_tolerance: float = option(
        0.1, "the flow stops at this RMS distance from its ellipsoid", unit="R", low=0, high=1
    )
    follow: bool = option(False, "keep near the template's spokes, for closer correspondence; a batch sets this itself")

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.lines, str):
            return
        if self.lines % 2:
            raise InputError(f"the option lines is {self.lines}", "Give an even number")
        check_grid(self.lines, self.steps or 2)


def chosen_start(options: FitOptions) -> str:
    """The option `start`, or the method's own."""
    return options.start or ("flow" if options.method == "liu2021" else "sections")


def chosen_stages(options: RefineOptions) -> tuple[str, ...]:
    """The option `refinement`, or the method's own."""
    return options.refinement or (("fold", "newuoa") if options.method == "liu2021" else ("least-squares",))
