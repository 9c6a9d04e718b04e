"""Comparing per-vertex maps. A map's two hemispheres are one family."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.group.clusters import cluster_rows, with_pairs
from brainform.group.cohort import Cohort
from brainform.group.common_mesh import CommonMaps, Side
from brainform.group.question import Question
from brainform.group.responses import mean_times, member_of, usual_maps
from brainform.io.overlays.overlay import write_overlay
from brainform.io.surfaces.frame import INFLATED, SPHERICAL, described, is_shaped_as
from brainform.io.surfaces.surface import write_surface
from brainform.plotting.findings import MapFinding
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import mesh_graph
from brainform.stats.effects import family_effects
from brainform.stats.permutation import PermutationOptions
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.options import Options, option

_MAP = re.compile(r"([lr]h\.|)(.+?)(\.shape|\.func|)\.gii")
_IMAGE = re.compile(r"(.+?)\.nii(\.gz)?")


@dataclass(frozen=True)
class MapOptions(Options):
    maps: tuple[str, ...] = option(
        (), "the maps or images to take, or none; by default depth, or HemoParcel's responses", kind=str
    )
    ico: int = option(5, "the order of the common sphere; 5 has 10,242 vertices", low=2, high=7)
    fwhm_mm: float = option(10.0, "how much to smooth the maps and images", unit="mm", low=0, high=100)


def find_maps(cohort: Cohort, wanted: Sequence[str]) -> dict[str | None, dict[str, str]]:
    """The files' names, by hemisphere prefix and by map. Images have the prefix None."""
    if list(wanted) == ["none"]:
        return {}
    names = cohort.shared_names(Kind.OVERLAY, ending=".gii")
    found: list[tuple[str | None, str, str]] = [(x[1], x[2], x[0]) for x in map(_MAP.fullmatch, names) if x]
    found += [(None, x[1], x[0]) for x in map(_IMAGE.fullmatch, cohort.shared_names(Kind.IMAGE)) if x]
    present = sorted({name for _, name, _ in found})
    if missing := [name for name in wanted if name not in present]:
        remedy = f"Choose from {', '.join([*present, 'none'])}"
        raise InputError(f"the subjects have no map {missing[0]} in GIFTI or NIfTI", remedy, cohort.folder)
    if not present and cohort.shared_names(Kind.CIFTI):
        warn("cifti-not-compared", "CIFTI maps are not compared; analyse the runs as GIFTI or NIfTI")
    sides: dict[str | None, dict[str, str]] = {}
    for prefix, name, file in found:
        if name in (wanted or usual_maps(present)):
            sides.setdefault(prefix, {})[name] = file
    return sides


def carry_maps(
    cohort: Cohort,
    found: Mapping[str | None, dict[str, str]],
    sphere: Path | None,
    template: Path | None,
    options: MapOptions,
    rounds: int = 2,
) -> dict[str, tuple[list[str], CommonMaps]]:
    sides = {prefix: files for prefix, files in found.items() if prefix is not None}
    if sphere and template:
        raise InputError("--sphere and --template were given together", "Maps on one sphere need no template")
    if (sphere or template) and not sides:
        raise InputError(
            "the subjects have no per-vertex maps in GIFTI", "Leave out --sphere and --template", cohort.folder
        )
    return {
        prefix: (
            list(files),
            Side(cohort, prefix, list(files.values())).on_common_mesh(
                sphere, template, options.ico, options.fwhm_mm, rounds
            ),
        )
        for prefix, files in sides.items()
    }


def write_sides(folder: Path, name: str, parts: Mapping[str, CommonMaps], fields: Mapping[str, Floats]) -> None:
    """Each field runs over the parts' vertices, one after another."""
    start = 0
    for prefix, maps in parts.items():
        own, spherical = (
            slice(start, start := start + len(maps.mesh.vertices)),
            is_shaped_as(SPHERICAL, maps.mesh.vertices),
        )
        write_surface(folder / f"{prefix}common.surf.gii", maps.mesh, anatomical=not spherical)
        if maps.display is not maps.mesh:
            write_surface(folder / f"{prefix}inflated.surf.gii", described(maps.display, kind=INFLATED))
        for field, values in fields.items():
            write_overlay(folder / f"{prefix}{name}.{field}.shape.gii", values[own], maps.mesh, field)


def gathered(sides: dict[str, tuple[list[str], CommonMaps]]) -> Iterator[tuple[str, dict[str, CommonMaps], Floats]]:
    """Each map's name, its parts by prefix, and their values side by side."""
    for name in dict.fromkeys(name for names, _ in sides.values() for name in names):
        parts = {prefix: maps for prefix, (names, maps) in sides.items() if name in names}
        yield name, parts, np.hstack([maps.values[..., sides[x][0].index(name)] for x, maps in parts.items()])


def compare_maps(
    folder: Path,
    sides: dict[str, tuple[list[str], CommonMaps]],
    question: Question,
    options: PermutationOptions,
    alpha: float,
    tfce: bool,
) -> Iterator[MapFinding]:
    for name, parts, values in gathered(sides):
        graph, times = mesh_graph([each.mesh for each in parts.values()]), mean_times(name, values)
        (found,), _ = family_effects([member_of(name, values, question, graph if tfce else None)], options)
        if np.isnan(found.p).all():
            warn(
                "nothing-to-test",
                f"the map {name} has no vertex at which enough subjects have a value and they differ",
                [name],
            )
            continue
        for _, suffix, each in with_pairs(found, question):
            write_sides(folder, name + suffix, parts, question.told(each) | ({} if suffix else times))
        places = np.vstack([each.places for each in parts.values()])
        peaks = np.array([f"{x}{k}" for x, each in parts.items() for k in range(len(each.mesh.vertices))], object)
        regions = np.concatenate([each.regions for each in parts.values()])
        yield MapFinding(
            name,
            found,
            *question.size(found),
            cluster_rows(name, found, question, alpha, graph, places, peaks, regions),
            next(iter(parts.values())).how,
            times.get("group_mean"),
            surfaces={prefix.rstrip("."): each.display for prefix, each in parts.items()},
        )
