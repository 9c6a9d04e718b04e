"""From an object to its s-rep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from brainform.mesh.pose import Pose, mirrored, principal_pose
from brainform.mesh.solid import Solid, solid_from_surface
from brainform.mesh.surface import Surface, in_order
from brainform.mesh.voxels import simplified
from brainform.srep.correspondence import numbered
from brainform.srep.flow import Flow, flow_in_world
from brainform.srep.options import FitOptions, RefineOptions, check_grid, chosen_stages, chosen_start
from brainform.srep.placement import Placement, place, warped_template
from brainform.srep.quality import Quality, against_given, flagged, quality_of
from brainform.srep.refinement import refined
from brainform.srep.representation import SRep, moved
from brainform.srep.start import Start, start_for
from brainform.utils.diagnostics import Diagnostic, HasDiagnostics, carries_diagnostics, collect_diagnostics, emit, note
from brainform.utils.errors import InputError

_WORKING_VERTICES = 6000
_GRIDS = ((24, 2), (48, 3), (64, 4), (96, 4))  # those that `auto` tries
_ENOUGH_DICE, _SAME_DICE = 0.96, 0.003
_MOST_LOSS = 0.015  # of Dice, for the sake of correspondence


@dataclass(frozen=True, eq=False)
class Fit(HasDiagnostics):
    """An s-rep, how well it fits, and the solid that it was fitted to, after any repair or mirroring."""

    srep: SRep
    quality: Quality
    solid: Solid
    flow: Flow | None = None  # if the first fit came from one
    turn_deg: float | None = None  # from how the template lies, if there was one


def as_solid(target: Surface | Solid) -> Solid:
    """Repaired if need be, with a note of what changed."""
    solid = solid_from_surface(target.surface if isinstance(target, Solid) else target)
    if isinstance(target, Solid):
        solid = Solid(
            solid.surface, target.changes + solid.changes, target.given or solid.given, target.faults + solid.faults
        )
    if solid.changes:
        note("object-repaired", f"repaired the object: {'; '.join(solid.changes)}", solid.changes)
    return solid


def working_copy(solid: Solid) -> tuple[Surface, Pose]:
    """In the principal pose, so that no result depends on the object's place or size, or on its file's order."""
    pose = principal_pose(solid.surface)
    return simplified(in_order(pose.local_surface(solid.surface)), _WORKING_VERTICES), pose


def judged(quality: Quality, srep: SRep, solid: Solid, faults: Sequence[str] = ()) -> Quality:
    return flagged(against_given(quality, srep, solid), [*solid.faults, *faults])


@dataclass(frozen=True, eq=False)
class _Trial:
    srep: SRep  # where the object lies
    quality: Quality
    start: Start
    diagnostics: list[Diagnostic]


def _trial(
    solid: Solid, surface: Surface, pose: Pose, options: FitOptions, grid: tuple[int, int], placement: Placement | None
) -> _Trial:
    def finished(local: SRep) -> _Trial:
        srep = moved(local, pose.to_world)
        return _Trial(srep, quality_of(srep, solid.surface), start, diagnostics)

    with collect_diagnostics() as diagnostics:
        start = start_for(surface, options, grid, placement.srep if placement else None)
    own = refined(start.srep, surface, options)
    usual = chosen_start(options) == "sections" and chosen_stages(options) == ("least-squares",)
    can_follow = usual and placement is not None and own.bases.shape == placement.srep.bases.shape
    if options.follow and usual and not can_follow:
        diagnostics.append(
            Diagnostic("template-not-followed", "warning", "there is no template on this grid to follow")
        )
    # A round object's sections fall differently in every subject, so it always starts from the template.
    if placement is None or not can_follow or (placement.elongated and not options.follow):
        return finished(own)
    guide = warped_template(placement, numbered(lambda *_: own, *grid, placement.closest))
    near = refined(guide, surface, options, firm=options.follow)
    free, led = finished(own), finished(numbered(lambda *_: near, *grid, placement.srep))
    if led.quality.dice >= free.quality.dice - _MOST_LOSS and len(led.quality.faults) <= len(free.quality.faults):
        return led
    message = "the object is too unlike the template to follow it, so its spokes may correspond less well"
    diagnostics.append(Diagnostic("template-not-followed", "warning", message))
    return free


def _grids(options: FitOptions, template: SRep | None) -> list[tuple[int, int]]:
    if not isinstance(options.lines, str):
        return [(options.lines, options.steps or 2)]
    grids = [
        (lines, options.steps or steps) for lines, steps in ([(template.lines, template.steps)] if template else _GRIDS)
    ]
    check_grid(*grids[-1])
    return grids


@carries_diagnostics
def fit(target: Surface | Solid, options: FitOptions | None = None, *, template: SRep | None = None) -> Fit:
    """Fit an s-rep to a surface, or to a solid from `brainform.mesh.solid_from_labels`.

    With a `template`, the s-rep of any similar object, the result has its head, tail, up and down and,
    if `options.lines` is "auto", its grid.

    Raises:
        InputError: the surface is an open sheet or encloses no volume.

    Warns:
        BrainFormWarning: the object has no clear long axis, is from the template's other
            side or may be turned; or the fit is poor.
    """
    options, solid = options or FitOptions(), as_solid(target)
    if options.mirror:
        solid = replace(solid, surface=mirrored(solid.surface), given=solid.given and solid.given.mirrored())
    surface, pose = working_copy(solid)
    placement, trials = place(template, surface, pose) if template else None, []
    for grid in _grids(options, template):
        trials.append(last := _trial(solid, surface, pose, options, grid, placement))
        if last.quality.dice >= _ENOUGH_DICE and not last.quality.faults:
            break
    sound = [each for each in trials if not each.quality.faults] or trials
    best = next(x for x in sound if x.quality.dice >= max(each.quality.dice for each in sound) - _SAME_DICE)
    emit(*best.diagnostics)
    flow = flow_in_world(best.start.flow, pose) if best.start.flow else None
    quality = judged(best.quality, best.srep, solid, best.start.faults)
    return Fit(best.srep, quality, solid, flow, placement.turn_deg if placement else None)


def overlapping_quality(srep: SRep, solid: Solid) -> Quality:
    quality = quality_of(srep, solid.surface)
    if quality.dice < 0.1:
        remedy = "Check that they belong together, that neither is mirrored, and that LPS and RAS are not mixed up"
        raise InputError(f"the s-rep does not lie on the object (Dice {quality.dice:.2f})", remedy)
    return quality


@carries_diagnostics
def refine(srep: SRep, target: Surface | Solid, options: RefineOptions | None = None) -> Fit:
    """Improve the fit of an s-rep from any source, keeping its grid and its numbering.

    Raises:
        InputError: the s-rep is elsewhere than the object or has too fine a grid, or the surface is not a solid's.

    Warns:
        BrainFormWarning: the fit is still poor.
    """
    check_grid(srep.lines, srep.steps)
    solid = as_solid(target)
    overlapping_quality(srep, solid)
    surface, pose = working_copy(solid)
    srep = moved(refined(moved(srep, pose.to_local), surface, options or RefineOptions()), pose.to_world)
    return Fit(srep, judged(quality_of(srep, solid.surface), srep, solid), solid)
