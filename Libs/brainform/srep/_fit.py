"""From an object to its s-rep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from brainform._errors import warn
from brainform.mesh import Solid, Surface, solid_from_surface
from brainform.mesh._pose import Pose, principal_pose
from brainform.mesh._voxels import RING_SHAPED, simplified
from brainform.srep._least_squares import refine_least_squares
from brainform.srep._options import FitOptions
from brainform.srep._quality import Quality, quality_of
from brainform.srep._srep import MIRROR, SRep, moved
from brainform.srep._start import start_from_sections

_WORKING_VERTICES = 6000


@dataclass(frozen=True, eq=False)
class Fit:
    """An s-rep, how well it fits, and the solid that it was fitted to, after any repair or mirroring."""

    srep: SRep
    quality: Quality
    solid: Solid


def as_solid(target: Surface | Solid) -> Solid:
    """Repaired if need be, with a warning of what changed."""
    solid = solid_from_surface(target.surface if isinstance(target, Solid) else target)
    solid = replace(solid, changes=(target.changes if isinstance(target, Solid) else ()) + solid.changes)
    if solid.changes:
        warn(f"repaired the object: {'; '.join(solid.changes)}")
    return solid


def _working_copy(solid: Solid) -> tuple[Surface, Pose]:
    """The methods see the object in its principal pose, so no result depends on where it lay or on its size."""
    pose = principal_pose(solid.surface)
    return simplified(pose.local_surface(solid.surface), _WORKING_VERTICES), pose


def _judged(srep: SRep, solid: Solid, faults: Sequence[str] = ()) -> Fit:
    quality = quality_of(srep, solid.surface)
    rings = [change for change in solid.changes if change.startswith(RING_SHAPED)]
    quality = replace(quality, faults=(*rings, *faults, *quality.faults))
    if quality.faults:
        warn(f"poor fit: {'; '.join(quality.faults)}")
    return Fit(srep, quality, solid)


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
        solid = replace(solid, surface=Surface(solid.surface.vertices * MIRROR, solid.surface.faces[:, ::-1]))
    surface, pose = _working_copy(solid)
    start, faults = start_from_sections(surface, options.lines, options.steps, template)
    return _judged(moved(refine_least_squares(start, surface), pose.to_world), solid, faults)
