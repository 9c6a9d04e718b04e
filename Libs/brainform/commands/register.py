"""Rotate a sphere, then warp it without folds: to a template by its surface's folds, or to a target by a feature."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import SideOptions, UnitOptions
from brainform.commands.support.spheres import SphereOutputs
from brainform.io.overlays.stored import read_maps
from brainform.io.subjects.folder import all_files
from brainform.io.subjects.template import TEMPLATE_HELP, find_template, read_template
from brainform.io.surfaces.frame import common_side, described, on_side
from brainform.io.surfaces.hemisphere import on_guessed_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import NUMBERED_FORMATS, read_surface
from brainform.mesh.surface import Surface
from brainform.morph.options import RegisterOptions
from brainform.morph.registration.alignment import align, align_to_template
from brainform.morph.registration.folding import Folding, folding_of, template_folding
from brainform.morph.registration.template_side import best_matching_side
from brainform.provenance.outputs import Kind
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere


@dataclass(frozen=True)
class Files(SphereOutputs):
    """The files of `brainform register`."""

    output: Path = output_file(
        "the sphere, of radius 100 about the origin", NUMBERED_FORMATS, Kind.SURFACE, "registered.surf.gii"
    )
    sphere: Path = input_path("the sphere to move", positional=True)
    surface: Path | None = input_path(
        "for a template: the white, midthickness or pial surface that it maps", required=False
    )
    template: Path | None = input_path(TEMPLATE_HELP, required=False, contents=all_files, searched=True)
    feature: Path | None = input_path(
        "without a template: a value for each of its vertices, such as sulc", required=False
    )
    target: Path | None = input_path("the sphere to align it to", required=False)
    target_feature: Path | None = input_path("the same measure on the target", required=False)


@dataclass(frozen=True)
class Options(UnitOptions, SideOptions, RegisterOptions):
    """The options of `brainform register`."""


def register(files: Files, options: Options) -> Summary:
    """Run `brainform register`, and return its summary."""
    sphere, by_feature = read_checked_sphere(files.sphere), (files.feature, files.target, files.target_feature)
    summary: Summary = {}
    if files.template and files.surface and not any(by_feature):
        surface = read_surface(files.surface, options.unit)
        side = common_side({files.sphere: sphere, files.surface: surface}, options.hemi)
        with error_context(files.surface):
            moving = folding_of(sphere, surface)
        sphere = on_side(sphere, side)
        side, fixed = _template_for(moving, files.template, side)
        sphere = on_guessed_side(sphere, side, files.output)
        summary = {"hemi": side, "template_sphere": str(find_template(files.template)[side].maps["sphere"])}
    elif files.feature and files.target and files.target_feature and not files.template:
        sphere, moving = _with_feature(sphere, files.feature, options.hemi)
        target, fixed = _with_feature(read_checked_sphere(files.target), files.target_feature, options.hemi)
        sphere = on_side(sphere, common_side({files.sphere: sphere, files.target: target}, options.hemi))
    else:
        remedy = "Give `surface` and `template`, or else `feature`, `target` and `target_feature`"
        raise InputError("there must be one thing to align the sphere to", remedy)
    with error_context(files.sphere):
        result = (align_to_template if files.template else align)(sphere, moving, fixed, options)
    correlations = {"rigid_correlation": result.rigid_correlation, "correlation": result.correlation}
    return {**files.write(result.sphere, sphere), **correlations, **summary}


def _with_feature(sphere: Surface, path: Path, hemi: str) -> tuple[Surface, Folding]:
    """Read a feature. If the sphere's file does not state its side, the sphere takes the feature's."""
    maps = read_maps(path, on_side(sphere, sphere.hemisphere or hemi))
    with error_context(path):
        folding = folding_of(sphere, None, maps.values)
    return sphere if sphere.hemisphere else described(sphere, structure=maps.structure), folding


def _template_for(moving: Folding, folder: Path, side: Hemisphere | None) -> tuple[Hemisphere, Folding]:
    """Return the template's hemisphere of that side or, if it is not known, the one whose folds match better."""
    sides = [side] if side else [Hemisphere(each) for each in find_template(folder)]
    with error_context(folder):
        foldings = {each: template_folding(read_template(folder, each)) for each in sides}
    best = best_matching_side(moving, foldings)
    return best, foldings[best]


COMMAND = Command("register", Files, Options, register)
