"""Comparing per-vertex maps. A map's two hemispheres are one family."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.cohort.comparison._cohort import Cohort
from brainform.cohort.comparison._common_mesh import CommonMaps, Side
from brainform.io.overlays import write_overlay
from brainform.io.surfaces import INFLATED, SPHERICAL, described, is_shaped_as, write_surface
from brainform.report import MapSide, VertexMap
from brainform.shared import InputError, warn
from brainform.stats import PermutationOptions, compare_groups

_MAP = re.compile(r"([lr]h\.|)(.+?)(\.shape|\.func|)\.gii")
_WRITTEN = ("difference", "cohens_d", "t", "p", "p_fwe")


def find_maps(cohort: Cohort, wanted: Sequence[str]) -> dict[str, dict[str, str]]:
    """The files' names, by hemisphere prefix and by map. Unless others are wanted: depth or, without it, all."""
    if list(wanted) == ["none"]:
        return {}
    names = [name for name in cohort.shared_names("*.gii") if not name.endswith((".surf.gii", ".label.gii"))]
    found = [match for match in map(_MAP.fullmatch, names) if match]
    present = sorted({match[2] for match in found})
    if missing := [name for name in wanted if name not in present]:
        remedy = f"Choose from {', '.join([*present, 'none'])}"
        raise InputError(f"the subjects have no map {missing[0]} in GIFTI", remedy, cohort.folder)
    chosen = wanted or (["depth"] if "depth" in present else present)
    sides: dict[str, dict[str, str]] = {}
    for match in found:
        if match[2] in chosen:
            sides.setdefault(match[1], {})[match[2]] = match[0]
    return sides


def carry_maps(
    cohort: Cohort, wanted: Sequence[str], sphere: Path | None, template: Path | None, order: int, fwhm_mm: float
) -> dict[str, tuple[list[str], CommonMaps]]:
    sides = find_maps(cohort, wanted)
    if sphere and template:
        raise InputError("--sphere and --template were given together", "Maps on one sphere need no template")
    if (sphere or template) and not sides:
        raise InputError(
            "the subjects have no per-vertex maps in GIFTI", "Leave out --sphere and --template", cohort.folder
        )
    return {
        prefix: (
            list(files),
            Side(cohort, prefix, list(files.values())).on_common_mesh(sphere, template, order, fwhm_mm),
        )
        for prefix, files in sides.items()
    }


def compare_maps(
    folder: Path, sides: dict[str, tuple[list[str], CommonMaps]], cohort: Cohort, options: PermutationOptions
) -> list[VertexMap]:
    results = []
    for name in dict.fromkeys(name for names, _ in sides.values() for name in names):
        parts = {
            prefix: (maps, maps.values[..., names.index(name)])
            for prefix, (names, maps) in sides.items()
            if name in names
        }
        values = np.hstack([values for _, values in parts.values()])
        values[:, ~np.isfinite(values).all(axis=0)] = np.nan
        found = compare_groups(values, cohort.groups, cohort.covariates, options)
        if np.isnan(found.p).all():
            warn(f"the map {name} has no vertex at which every subject has a value and they differ")
            continue
        start, drawn = 0, []
        for prefix, (maps, _) in parts.items():
            own = slice(start, start := start + len(maps.mesh.vertices))
            write_surface(
                folder / f"{prefix}common.surf.gii",
                maps.mesh,
                anatomical=not is_shaped_as(SPHERICAL, maps.mesh.vertices),
            )
            if maps.display is not maps.mesh:
                write_surface(folder / f"{prefix}inflated.surf.gii", described(maps.display, kind=INFLATED))
            for field in _WRITTEN:
                write_overlay(
                    folder / f"{prefix}{name}.{field}.shape.gii", getattr(found, field)[own], maps.mesh, field
                )
            drawn.append(MapSide(prefix.rstrip("."), maps.display, found.cohens_d[own], found.p_fwe[own], maps.how))
        results.append(VertexMap(name, drawn))
    return results
