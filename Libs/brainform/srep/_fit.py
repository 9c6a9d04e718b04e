"""From an object to its s-rep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from brainform.mesh import Solid, Surface, solid_from_surface
from brainform.mesh.shared import IN_PIECES, RING_SHAPED, Pose, mirrored, principal_pose, simplified
from brainform.shared import InputError, warn
from brainform.srep._flow import Flow, flow_in_world
from brainform.srep._options import FitOptions, RefineOptions, check_grid
from brainform.srep._quality import Quality, flagged, quality_of
from brainform.srep._refinement import refined
from brainform.srep._srep import SRep, moved
from brainform.srep._start import start_for

_WORKING_VERTICES = 6000


@dataclass(frozen=True, eq=False)
class Fit:
    """An s-rep, how well it fits, and the solid that it was fitted to, after any repair or mirroring."""

    srep: SRep
    quality: Quality
    solid: Solid
    flow: Flow | None = None  # if the first fit came from one


def as_solid(target: Surface | Solid) -> Solid:
    """Repaired if need be, with a warning of what changed."""
    solid = solid_from_surface(target.surface if isinstance(target, Solid) else target)
    solid = replace(solid, changes=(target.changes if isinstance(target, Solid) else ()) + solid.changes)
    if solid.changes:
        warn(f"repaired the object: {'; '.join(solid.changes)}")
    return solid


def working_copy(solid: Solid) -> tuple[Surface, Pose]:
    """The methods see the object in its principal pose, so no result depends on where it lay or on its size."""
    pose = principal_pose(solid.surface)
    return simplified(pose.local_surface(solid.surface), _WORKING_VERTICES), pose


def _judged(srep: SRep, solid: Solid, faults: Sequence[str] = ()) -> Quality:
    grave = [change for change in solid.changes if change.startswith((RING_SHAPED, IN_PIECES))]
    return flagged(quality_of(srep, solid.surface), [*grave, *faults])


def fit(target: Surface | Solid, options: FitOptions | None = None, *, template: SRep | None = None) -> Fit:
    """Fit an s-rep to a surface, or to a solid from `brainform.mesh.solid_from_labels`.

    With a `template`, the s-rep of any similar object, the result has its head, tail, up and down.

    Raises:
        InputError: the surface is an open sheet or encloses no volume.

    Warns:
        BrainFormWarning: the object was repaired, has no clear long axis, or is from the template's other
            side; or the fit is poor.
    """
    options, solid = options or FitOptions(), as_solid(target)
    if options.mirror:
        solid = replace(solid, surface=mirrored(solid.surface))
    surface, pose = working_copy(solid)
    start = start_for(surface, options, template)
    srep = moved(refined(start.srep, surface, options), pose.to_world)
    return Fit(srep, _judged(srep, solid, start.faults), solid, flow_in_world(start.flow, pose) if start.flow else None)


def overlapping_quality(srep: SRep, solid: Solid) -> Quality:
    quality = quality_of(srep, solid.surface)
    if quality.dice < 0.1:
        remedy = "Check that they belong together, that neither is mirrored, and that LPS and RAS are not mixed up"
        raise InputError(f"the s-rep does not lie on the object (Dice {quality.dice:.2f})", remedy)
    return quality


def refine(srep: SRep, target: Surface | Solid, options: RefineOptions | None = None) -> Fit:
    """Improve the fit of an s-rep from any source, keeping its grid and its numbering.

    Raises:
        InputError: the s-rep is elsewhere than the object or has too fine a grid, or the surface is not a solid's.

    Warns:
        BrainFormWarning: the object was repaired, or the fit is still poor.
    """
    check_grid(srep.lines, srep.steps)
    solid = as_solid(target)
    overlapping_quality(srep, solid)
    surface, pose = working_copy(solid)
    srep = moved(refined(moved(srep, pose.to_local), surface, options or RefineOptions()), pose.to_world)
    return Fit(srep, _judged(srep, solid), solid)
