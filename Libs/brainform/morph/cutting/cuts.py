"""The cuts that let a hemisphere lie flat (section 4 of Fischl, Sereno and Dale 1999)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, check_same_mesh, face_areas, per_vertex
from brainform.mesh.topology import analyze_topology, components, enclosed_faces
from brainform.morph.cutting.disc import trim
from brainform.morph.cutting.landmarks import WALL_CENTRE, Landmarks, find_landmarks
from brainform.morph.cutting.paths import Paths
from brainform.morph.inflation import Inflated, inflate
from brainform.morph.options import CutOptions
from brainform.morph.prepared_mesh import PreparedMesh, prepare
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere, agreed_side
from brainform.utils.runtime import runtime

_FARTHEST_POINT_MM = 5.0
_HUMAN_MM2 = (35_000, 250_000)  # from an infant's; a macaque's has 10,000
_OVER_THE_RIM = 0.3  # a radial cut goes on past the hemisphere's rim, until the surface has turned by this slope


@dataclass(frozen=True, eq=False)
class Cut(HasDiagnostics):
    """A cut hemisphere, which `flatten` can lay flat.

    Attributes
    ----------
    patch : ndarray of bool, shape (n_faces,)
        The triangles that remain, which make a topological disc.
    wall : ndarray of bool, shape (n_vertices,)
        The vertices of the medial wall.
    curves : dict of str to ndarray of int
        By name, the vertices along each cut, and along the wall's rim, which ends where it starts.
    hemi : Hemisphere or None
        The side, which equals ``"left"`` or ``"right"``. It is None if no anatomy had to be found.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    patch: Bools
    wall: Bools
    curves: dict[str, Ints]
    hemi: Hemisphere | None


@carries_diagnostics
def cut(
    surface: Surface,
    options: CutOptions | None = None,
    *,
    wall: Bools | None = None,
    calcarine: Bools | None = None,
    curves: Sequence[Floats] = (),
    inflated: Inflated | None = None,
) -> Cut:
    """Remove the medial wall, cut along the calcarine fundus, and add evenly spaced radial cuts.

    Parameters
    ----------
    surface : Surface
        One hemisphere, with the topology of a sphere.
    options : CutOptions, optional
        The side, and the number of radial cuts.
    wall, calcarine : ndarray of bool, shape (n_vertices,), optional
        The vertices of the medial wall and of the calcarine sulcus. Each is found from the shape if not given.
    curves : sequence of ndarray, each of shape (n_points, 3), optional
        Points on the surface in RAS mm, along which to cut instead. A curve that ends where it starts encloses the
        wall.
    inflated : Inflated, optional
        The result of ``inflate(surface)`` with its default options. Giving it saves computing it again.

    Returns
    -------
    Cut
        The patch that remains, the wall, and the curves.

    Raises
    ------
    InputError
        If the surface is not a topological sphere, no wall is found, or another argument does not fit the surface.

    Warns
    -----
    BrainFormWarning
        If the surface's pose had to be guessed, it looks like the other hemisphere, or its wall was found from the
        shape although it is not of human size.

    Examples
    --------
    >>> from brainform import morph
    >>> ball = morph.icosphere(2)
    >>> meridian = [[0, 0, -100], [100, 0, 0]]
    >>> result = morph.cut(ball, wall=ball.vertices[:, 2] < -80, curves=[meridian])
    >>> list(result.curves)
    ['medial wall', 'cut 1']
    """
    options, prepared = options or CutOptions(), prepare(surface)
    prepared.require_sphere()
    agreed_side({"`hemi`": options.hemi, "the surface": surface.hemisphere})
    paths = Paths(prepared.mesh)
    lines = {f"cut {k}": paths.through(_snapped(curve, prepared.mesh, k)) for k, curve in enumerate(curves, 1)}
    if wall is not None:
        wall = paths.largest(_marked(wall, prepared, "medial wall"))
    loops = [name for name, line in lines.items() if len(line) > 3 and line[0] == line[-1]]
    for name in loops:
        enclosed = ~paths.largest(~np.isin(np.arange(paths.count), lines.pop(name)))
        wall = enclosed if wall is None else wall | enclosed
    if wall is not None and lines:
        return cut_along(prepared, paths, wall, lines, None)

    landmarks = find_landmarks(_inflated_mesh(prepared, inflated), options.hemi, surface.hemisphere, wall)
    if wall is None:
        if not landmarks.wall().any():
            raise InputError("no medial wall was found on this surface", "Give a hemisphere, or an annot or curves")
        _warn_unless_human(prepared.mesh)
        wall = paths.largest(landmarks.wall())
    sulcus = None if calcarine is None else paths.largest(_marked(calcarine, prepared, "calcarine sulcus"))
    lines = lines or _standard_cuts(landmarks, paths, wall, sulcus, options.radial_cuts)
    return cut_along(prepared, paths, wall, lines, landmarks.hemi)


def _inflated_mesh(prepared: PreparedMesh, inflated: Inflated | None) -> Inflated:
    """Return the inflation of the prepared mesh, taken from that of the given surface if there is one."""
    if inflated is None:
        return inflate(prepared.mesh)
    check_same_mesh(inflated.surface, prepared.given, "inflated surface")
    points = inflated.surface.vertices[prepared.kept_vertices]
    return Inflated(Surface(points, prepared.mesh.faces), inflated.sulc[prepared.kept_vertices])


def cut_along(
    prepared: PreparedMesh, paths: Paths, wall: Bools, lines: dict[str, Ints], hemi: Hemisphere | None
) -> Cut:
    """Remove the wall and the vertices along the lines, which are all given on the prepared mesh."""
    if wall.mean() > 0.5:
        raise InputError(f"the medial wall is {wall.mean():.0%} of the surface", "Give the whole cortex as the label")
    wall = ~paths.largest(~wall)
    removed = wall.copy()
    for line in lines.values():
        removed[line] = True
    lines = {"medial wall": _rim(prepared.mesh, wall), **lines}
    return _cut_to_disc(prepared, paths, removed, wall, lines, hemi)


@carries_diagnostics
def cut_region(surface: Surface, region: Bools) -> Cut:
    """Cut out the patch of one region: its largest piece, with any holes filled.

    Parameters
    ----------
    surface : Surface
        A surface with the topology of a sphere.
    region : ndarray of bool, shape (n_vertices,)
        The vertices to keep, such as those of the occipital lobe.

    Returns
    -------
    Cut
        The patch, which `flatten` can lay flat. It has no wall.

    Raises
    ------
    InputError
        If the surface is not a topological sphere, or the region is empty or all of it.
    """
    prepared = prepare(surface)
    prepared.require_sphere()
    paths, marked = Paths(prepared.mesh), _marked(region, prepared, "region")
    if marked.all():
        raise InputError("the region is the whole surface, which is closed and cannot lie flat", "Give a part of it")
    inside = paths.largest(marked)
    stray = np.count_nonzero(marked & ~inside)
    if stray:
        note("stray-vertices", f"dropped {stray} of the region's vertices, which were not joined to the rest")
    return _cut_to_disc(prepared, paths, paths.largest(~inside), np.zeros(paths.count, bool), {}, None)


def is_of_human_size(surface: Surface) -> bool:
    """Return whether the surface has the area of a human hemisphere, from an infant's upward."""
    return bool(_HUMAN_MM2[0] < face_areas(surface).sum() < _HUMAN_MM2[1])


def _warn_unless_human(mesh: Surface) -> None:
    if not is_of_human_size(mesh):
        warn(
            "doubtful-medial-wall",
            f"the medial wall is doubtful: it was placed as in a human hemisphere, of about 100,000 mm2, but this "
            f"surface has {face_areas(mesh).sum():,.0f} mm2. Look at the wall, or mark it with an annot or curves",
        )


def _marked(region: Array, prepared: PreparedMesh, name: str) -> Bools:
    marked = per_vertex(region, prepared.given, name)[prepared.kept_vertices].astype(bool)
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


def _standard_cuts(
    landmarks: Landmarks, paths: Paths, wall: Bools, calcarine: Bools | None, radial: int
) -> dict[str, Ints]:
    arms, starts = landmarks.points[:, 1:] - WALL_CENTRE, np.flatnonzero(wall)

    def offsets(angle: float) -> Floats:
        """Return each vertex's distance along a ray from the wall's centre, and to the side of it."""
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ arms.T

    end = landmarks.occipital_pole() if calcarine is None else int(np.where(calcarine, arms[:, 0], np.inf).argmin())
    level = 1 + ((landmarks.points[:, 2] - 0.005) / 0.035) ** 4  # the parieto-occipital sulcus is deeper, but leads up
    cost = level if calcarine is None else np.where(calcarine, 0.25, 1.0)
    cuts = {"calcarine": paths.between(starts, np.array([end]), cost * np.exp(-1.5 * landmarks.sulc), landmarks.points)}
    for k in range(1, radial + 1):
        runtime().report("Cutting", k / (radial + 1))
        along, aside = offsets(np.arctan2(arms[end, 1], arms[end, 0]) - 2 * np.pi * k / (radial + 1))
        tip = np.array([(along - 3 * np.abs(aside) - _OVER_THE_RIM * landmarks.points[:, 0]).argmax()])
        cost = np.where((np.abs(aside) < 0.08) & (along > 0), 1 + (aside / 0.03) ** 2, np.inf)
        cuts[f"radial {k}"] = paths.between(starts, tip, cost, landmarks.points)
    return cuts


def _rim(mesh: Surface, wall: Bools) -> Ints:
    """Return the wall's outermost vertices in order, as a closed path."""
    if not enclosed_faces(mesh, wall).any():
        return np.flatnonzero(wall)
    wall_faces = mesh.faces[trim(mesh, enclosed_faces(mesh, wall))]
    following = dict(analyze_topology(Surface(mesh.vertices, wall_faces)).border.tolist())
    rim = [min(following)]
    while rim[-1] in following:
        rim.append(following.pop(rim[-1]))
    return np.array(rim)


def _cut_to_disc(
    prepared: PreparedMesh, paths: Paths, removed: Bools, wall: Bools, lines: dict[str, Ints], hemi: Hemisphere | None
) -> Cut:
    """Remove the vertices, and join the openings until there is one, which makes the rest a disc."""
    mesh, joins = prepared.mesh, 0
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
        note("cuts-added", f"added {joins} {'cut' if joins == 1 else 'cuts'} to join openings that did not meet")
    curves = {name: prepared.kept_vertices[line] for name, line in lines.items()}
    return Cut(prepared.given_face_mask(kept), prepared.to_given(wall, zero_unused=True), curves, hemi)
