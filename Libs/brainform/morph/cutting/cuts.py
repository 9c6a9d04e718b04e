"""The cuts that let a hemisphere lie flat (section 4 of the paper)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, face_areas, per_vertex
from brainform.mesh.topology import analyze_topology, components, enclosed_faces
from brainform.morph.cutting.disc import trim
from brainform.morph.cutting.landmarks import WALL_CENTRE, Chart, chart
from brainform.morph.cutting.paths import Paths
from brainform.morph.options import CutOptions
from brainform.morph.prepared_mesh import Sheet, prepare
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_FARTHEST_POINT_MM = 5.0
_HUMAN_MM2 = (35_000, 250_000)  # from an infant's; a macaque's has 10,000
_OVER_THE_RIM = 0.3  # a radial cut goes on past the hemisphere's rim, until the surface has turned by this slope


@dataclass(frozen=True, eq=False)
class Cut(HasDiagnostics):
    patch: Bools  # for each triangle, whether it remains; these make a disc
    wall: Bools  # for each vertex, whether it is in the medial wall
    curves: dict[str, Ints]  # the vertices along the wall's rim, ending where it starts, and along each cut
    hemi: str | None  # left or right; None where no anatomy was looked for


@carries_diagnostics
def cut(
    surface: Surface,
    options: CutOptions | None = None,
    *,
    wall: Bools | None = None,
    calcarine: Bools | None = None,
    curves: Sequence[Floats] = (),
) -> Cut:
    """Remove the medial wall, cut along the calcarine fundus, and add evenly spaced radial cuts.

    `wall` and `calcarine` mark those regions' vertices; each is found from the geometry if not given.
    `curves`, each (k, 3) points on the surface, replace the cuts. One that ends where it starts encloses the wall.

    Raises:
        InputError: the surface is not a topological sphere, or a region or curve does not fit it.
    """
    options, sheet = options or CutOptions(), prepare(surface)
    sheet.require_sphere()
    paths = Paths(sheet.mesh)
    lines = {f"cut {k}": paths.through(_snapped(curve, sheet.mesh, k)) for k, curve in enumerate(curves, 1)}
    if wall is not None:
        wall = paths.largest(_marked(wall, sheet, "medial wall"))
    for name in [name for name, line in lines.items() if len(line) > 3 and line[0] == line[-1]]:
        enclosed = ~paths.largest(~np.isin(np.arange(paths.count), lines.pop(name)))
        wall = enclosed if wall is None else wall | enclosed
    hemi = None
    if wall is None or not lines:
        found = chart(sheet.mesh, options.hemi, wall)
        if wall is None and not found.wall().any():
            raise InputError("no medial wall was found on this surface", "Give a hemisphere, or an annot or curves")
        if wall is None:
            _doubt_the_wall(sheet.mesh)
        hemi, wall = found.hemi, paths.largest(found.wall()) if wall is None else wall
        sulcus = None if calcarine is None else paths.largest(_marked(calcarine, sheet, "calcarine sulcus"))
        lines = lines or _standard_cuts(found, paths, wall, sulcus, options.radial_cuts)
    return cut_along(sheet, paths, wall, lines, hemi)


def cut_along(sheet: Sheet, paths: Paths, wall: Bools, lines: dict[str, Ints], hemi: str | None) -> Cut:
    if wall.mean() > 0.5:
        raise InputError(f"the medial wall is {wall.mean():.0%} of the surface", "Give the whole cortex as the label")
    wall = ~paths.largest(~wall)
    removed = wall.copy()
    for line in lines.values():
        removed[line] = True
    lines = {"medial wall": _rim(sheet.mesh, wall), **lines}
    return _finished(sheet, paths, removed, wall, lines, hemi)


@carries_diagnostics
def cut_region(surface: Surface, region: Bools) -> Cut:
    """The patch of the vertices that `region` marks: its largest piece, with any holes filled.

    Raises:
        InputError: the surface is not a topological sphere, or the region is empty or all of it.
    """
    sheet = prepare(surface)
    sheet.require_sphere()
    paths, marked = Paths(sheet.mesh), _marked(region, sheet, "region")
    if marked.all():
        raise InputError("the region is the whole surface, which is closed and cannot lie flat", "Give a part of it")
    inside = paths.largest(marked)
    if stray := np.count_nonzero(marked & ~inside):
        note("stray-vertices", f"dropped {stray} of the region's vertices, which were not joined to the rest")
    return _finished(sheet, paths, paths.largest(~inside), np.zeros(paths.count, bool), {}, None)


def is_of_human_size(surface: Surface) -> bool:
    return bool(_HUMAN_MM2[0] < face_areas(surface).sum() < _HUMAN_MM2[1])


def _doubt_the_wall(mesh: Surface) -> None:
    if not is_of_human_size(mesh):
        warn(
            "doubtful-medial-wall",
            f"the medial wall is doubtful: its outline is a human's, of about 100,000 mm2 a hemisphere, but this "
            f"surface has {face_areas(mesh).sum():,.0f}. Look at the wall, or mark it with an annot or curves",
        )


def _marked(region: Array, sheet: Sheet, name: str) -> Bools:
    marked = per_vertex(region, sheet.given, name)[sheet.numbers].astype(bool)
    if marked.ndim != 1 or not marked.any():
        raise InputError(f"the {name} marks no vertices", "Give true or false for each vertex")
    return marked


def _snapped(curve: Floats, mesh: Surface, number: int) -> Ints:
    points = np.asarray(curve, float)
    if points.ndim != 2 or points.shape[1] != 3 or len(points) < 2 or not np.isfinite(points).all():
        raise InputError(f"curve {number} is not two or more points", "Place more points on it, or remove it")
    faces, weights = _kernels.mesh.closest_points(mesh.vertices, mesh.faces, points, runtime())
    corners = mesh.faces[faces]
    gap = np.linalg.norm(np.einsum("nk,nki->ni", weights, mesh.vertices[corners]) - points, axis=1).max()
    if gap > _FARTHEST_POINT_MM:
        raise InputError(f"curve {number} strays {gap:.0f} mm from the surface", "Draw it on the surface that is cut")
    return corners[np.arange(len(points)), weights.argmax(axis=1)]


def _standard_cuts(chart: Chart, paths: Paths, wall: Bools, calcarine: Bools | None, radial: int) -> dict[str, Ints]:
    arms, starts = chart.points[:, 1:] - WALL_CENTRE, np.flatnonzero(wall)

    def offsets(angle: float) -> Floats:
        """Along a ray from the wall's centre, and to its side."""
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ arms.T

    end = chart.occipital_pole() if calcarine is None else int(np.where(calcarine, arms[:, 0], np.inf).argmin())
    level = 1 + ((chart.points[:, 2] - 0.005) / 0.035) ** 4  # the parieto-occipital sulcus is deeper, but leads up
    lane = level if calcarine is None else np.where(calcarine, 0.25, 1.0)
    cuts = {"calcarine": paths.between(starts, np.array([end]), lane * np.exp(-1.5 * chart.sulc), chart.points)}
    for k in range(1, radial + 1):
        runtime().report("Cutting", k / (radial + 1))
        along, aside = offsets(np.arctan2(arms[end, 1], arms[end, 0]) - 2 * np.pi * k / (radial + 1))
        tip = np.array([(along - 3 * np.abs(aside) - _OVER_THE_RIM * chart.points[:, 0]).argmax()])
        lane = np.where((np.abs(aside) < 0.08) & (along > 0), 1 + (aside / 0.03) ** 2, np.inf)
        cuts[f"radial {k}"] = paths.between(starts, tip, lane, chart.points)
    return cuts


def _rim(mesh: Surface, wall: Bools) -> Ints:
    """The wall's outermost vertices in order, as a closed path."""
    if not enclosed_faces(mesh, wall).any():
        return np.flatnonzero(wall)
    following = dict(
        analyze_topology(Surface(mesh.vertices, mesh.faces[trim(mesh, enclosed_faces(mesh, wall))])).border.tolist()
    )
    rim = [min(following)]
    while rim[-1] in following:
        rim.append(following.pop(rim[-1]))
    return np.array(rim)


def _finished(sheet: Sheet, paths: Paths, removed: Bools, wall: Bools, lines: dict[str, Ints], hemi: str | None) -> Cut:
    """Joins the openings until there is one, which makes the rest a disc."""
    mesh, joins = sheet.mesh, 0
    while True:
        kept = trim(mesh, enclosed_faces(mesh, ~removed))
        border = analyze_topology(Surface(mesh.vertices, mesh.faces[kept])).border
        loop = components(border, paths.count)[border[:, 0]]
        outer = loop == np.bincount(loop).argmax()
        if outer.all():
            break
        joins += 1
        lines[f"join {joins}"] = paths.between(border[outer, 0], border[~outer, 0])
        removed[lines[f"join {joins}"]] = True
    if joins:
        note("cuts-added", f"added {joins} cut{'s' * (joins > 1)} to join openings that did not meet")
    patch, given_wall = sheet.proper.copy(), np.zeros(len(sheet.given.vertices), bool)
    patch[sheet.proper], given_wall[sheet.numbers] = kept, wall
    return Cut(patch, sheet.with_copies(given_wall), {name: sheet.numbers[line] for name, line in lines.items()}, hemi)
