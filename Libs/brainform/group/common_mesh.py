"""Bringing the subjects' per-vertex maps onto one mesh."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.group.map_values import MASKS, SubjectMaps, map_path, unit_of
from brainform.group.registration import POORLY_MATCHED, Warps, template_side, warps_to_template, warps_to_their_mean
from brainform.group.sphere_store import digest_of
from brainform.group.spheres import Spheres
from brainform.group.subjects import Domain, SubjectResults, still_there
from brainform.group.template_mesh import DEFAULT_ORDER, Anatomy, recorded_template, sphere_anatomy, template_anatomy
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.stored import read_maps
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.space import in_space
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.pose import best_rotation
from brainform.mesh.smoothing import smooth
from brainform.mesh.surface import Surface, check_same_mesh
from brainform.morph.registration.average import pulled_back
from brainform.provenance.outputs import Kind
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError
from brainform.utils.space import Space

COHORT_MEAN = Space("cohort-mean")
_FINER = 1.5  # with this many times the vertices, interpolation would pass over some, and keep the noise of the rest
_UNITS_OF_AMOUNTS = ("mm2", "mm3")  # a vertex's own area or volume, which is shared out and not averaged
_MOST_AVERAGED = 20  # the subjects that lend a mesh their anatomy, where no template does

# Gives a subject's sphere, and the common mesh as it lies on that sphere.
Meeting = Callable[[SubjectResults], tuple[Surface, Surface]]


@dataclass(frozen=True, eq=False)
class CommonMesh:
    """The mesh that the subjects' maps of one hemisphere are brought onto."""

    anatomy: Anatomy
    matching: str  # how the subjects' vertices were matched, in words
    meeting: Meeting | None = None  # None if the maps lie on this mesh already


def common_mesh(
    spheres: Spheres, sphere: Path | None, template: Path | None, order: int | None, rounds: int
) -> CommonMesh:
    """Return the mesh for a hemisphere's maps, and register the subjects that need it.

    Vertices are matched by the first of these that applies: a given sphere, a given template, the batch's
    registration, a mesh that all share, and `rounds` of registration to the subjects' own mean.
    """
    has_spheres = any(map(spheres.sphere_path, spheres.subjects))
    if (sphere or not (template or has_spheres)) and (shared := shared_mesh(spheres, sphere)):
        return shared
    if not any(spheres.sphere_path(subject) or spheres.surface_path(subject) for subject in spheres.subjects):
        raise InputError("the maps' mesh is not known", "Give their sphere as `sphere`", spheres.sample.folder)

    unregistered = [subject for subject in spheres.subjects if template or not spheres.registered_path(subject)]
    folder, warps = template or recorded_template(spheres), Warps()
    matching = "by their registered spheres"
    if folder:
        side = template_side(spheres, folder)
        anatomy, name = template_anatomy(folder, side, order), folder.resolve().name
        warps = warps_to_template(spheres, unregistered, folder, side) if unregistered else {}
        matching = f"by registering each sphere to the template {name}" if warps else f"{matching}, on {name}"
    elif not unregistered and (target := _recorded_target(spheres)):
        anatomy = sphere_anatomy(target, spheres.side)
    else:
        anatomy = Anatomy(on_side(morph.icosphere(order or DEFAULT_ORDER), spheres.side))
        if unregistered:
            warps = warps_to_their_mean(spheres, rounds)
            matching = f"by registering each sphere to {'their own mean' if rounds else 'one of the subjects'}"
    failed = [x.id for x in spheres.subjects if x.id not in warps and "features-match-poorly" in x.codes]
    spheres.sample.leave_out_poor(failed, POORLY_MATCHED)
    meeting = partial(meet, spheres, anatomy.mesh, warps)
    return CommonMesh(_completed(anatomy, spheres, meeting), matching, meeting)


def shared_mesh(spheres: Spheres, sphere: Path | None) -> CommonMesh | None:
    """Return the mesh on which every subject's maps lie already, if there is one."""
    has_surfaces = any(map(spheres.surface_path, spheres.subjects))
    if sphere := sphere or (None if has_surfaces else _recorded_target(spheres)):
        return CommonMesh(_completed(sphere_anatomy(sphere, spheres.side), spheres, None), f"on {sphere.name}")
    mean = _mean_surface(spheres) if has_surfaces else None
    if mean is None:
        return None
    message = "the surfaces have the same triangles, so equal vertex numbers were taken to be the same place"
    note("matched-by-vertex-number", message)
    return CommonMesh(_completed(Anatomy(mean, folded=mean, inflated=mean), spheres, None), "by vertex number")


def meet(spheres: Spheres, mesh: Surface, warps: Warps, subject: SubjectResults) -> tuple[Surface, Surface]:
    """Return a subject's sphere, and a common mesh as it lies there, by the subject's warp or its registered sphere."""
    if subject.id in warps:
        return spheres.sphere(subject), pulled_back(mesh, warps[subject.id])
    path = spheres.registered_path(subject)
    assert path is not None
    return read_checked_sphere(path), mesh


def read_on_mesh(
    common: CommonMesh, domain: Domain, names: Sequence[str], fwhm_mm: float, subject: SubjectResults
) -> dict[str, tuple[Floats, str]]:
    """Return those of the maps that a subject has, on the common mesh and smoothed, each with its unit."""
    mesh, files = common.anatomy.mesh, subject.maps[domain]
    own, target = common.meeting(subject) if common.meeting else (mesh, mesh)
    stored = {path: read_maps(path, own) for path in (map_path(files, name) for name in names if name in files)}
    if several := [path for path, maps in stored.items() if maps.values.ndim > 1]:
        raise InputError("the file holds several maps", "Choose others with `maps`", several[0])

    def read(path: Path) -> Array:
        return (stored[path] if path in stored else read_maps(path, own)).values

    maps = SubjectMaps(subject, domain, read, lambda path: read_cortex(path, own) != 0, own)
    mask, columns, units = maps.mask(), [], {}
    for name in filter(files.__contains__, names):
        file = stored[map_path(files, name)]
        columns.append(maps.values(name, mask, " ".join(file.frames.names)))
        units[name] = unit_of(subject, name, file.quantity)
    values = np.column_stack(columns)
    if common.meeting:
        are_amounts = np.isin(list(units.values()), _UNITS_OF_AMOUNTS)
        values, amounts = carry(values, own, target), values[:, are_amounts]
        if amounts.size:
            totals = morph.resample(amounts, own, target, method="sum")
            shares = morph.resample(np.isfinite(amounts).astype(float), own, target, method="area")
            values[:, are_amounts] = np.where(np.isnan(values[:, are_amounts]), np.nan, totals / shares.clip(0.5))
    smoothed = smooth(values, mesh, fwhm_mm).astype(np.float32)
    return {name: (column, unit) for (name, unit), column in zip(units.items(), smoothed.T)}


def carry(values: Floats, sphere: Surface, target: Surface) -> Floats:
    """Resample values without aliasing. Only NaN counts as missing."""
    method = "area" if len(sphere.vertices) > _FINER * len(target.vertices) else "interpolate"
    return morph.resample(values, sphere, target, method=method)


def commonest(labels: Array) -> Array:
    """Return the commonest label in each column."""
    candidates = np.unique(labels)
    return candidates[np.argmax([(labels == label).sum(axis=0) for label in candidates], axis=0)]


def mean_shape(shapes: Floats) -> Floats:
    """Return the mean of (subjects, vertices, 3) after rigid alignment, placed in the subjects' mean pose."""
    centres = shapes.mean(axis=1, keepdims=True, dtype=float)
    rotations = best_rotation((shapes - centres).swapaxes(1, 2) @ (shapes[0] - centres[0]))
    mean = ((shapes - centres) @ rotations).mean(axis=0)
    return (mean @ best_rotation(rotations.mean(axis=0)).T + centres.mean(axis=0)).astype(np.float32)


def _recorded_target(spheres: Spheres) -> Path | None:
    """Return the sphere that a batch of register or resample brought every subject to."""
    targets = [subject.inputs("target") for subject in spheres.subjects]
    return still_there(targets[0][0]) if all(targets) else None


def _completed(anatomy: Anatomy, spheres: Spheres, meeting: Meeting | None) -> Anatomy:
    """Fill in what a mesh's anatomy lacks with the mean surfaces and the commonest regions of the first subjects."""
    mesh = anatomy.mesh

    def read(subject: SubjectResults) -> dict[str, Array]:
        own, target = meeting(subject) if meeting else (mesh, mesh)
        surfaces = {}
        if anatomy.folded is None and spheres.surface_path(subject):
            surfaces["folded"] = spheres.surface(subject)
        if anatomy.inflated is None and (path := spheres.path(subject, "inflated.surf.gii")):
            surfaces["inflated"] = read_surface(path, unit="mm")
        fields = {}
        for name, surface in surfaces.items():
            check_same_mesh(surface, own, f"{name} surface")
            points = surface.vertices
            fields[name] = morph.resample(points, own, target, method="interpolate") if meeting else points
        if anatomy.regions is None and (path := _atlas_path(spheres, subject)):
            annot = read_annot(path, own)
            labels = morph.resample(annot.labels, own, target, labels=True) if meeting else annot.labels
            fields["regions"] = np.array([*annot.names, ""])[labels]
        return fields

    if anatomy.folded and anatomy.inflated and anatomy.regions is not None:
        return anatomy
    found = spheres.sample.read_each("Averaging the surfaces", read, spheres.subjects[:_MOST_AVERAGED]).values()
    stacks = {name: [fields[name] for fields in found if name in fields] for name in ("folded", "inflated", "regions")}

    def mean_of(name: str) -> Surface | None:
        mean = Surface(mean_shape(np.array(stacks[name])), mesh.faces) if stacks[name] else None
        return mean and in_space(on_side(mean, mesh.hemisphere), COHORT_MEAN)

    regions = commonest(np.array(stacks["regions"])) if stacks["regions"] else anatomy.regions
    return Anatomy(mesh, anatomy.folded or mean_of("folded"), anatomy.inflated or mean_of("inflated"), regions)


def _atlas_path(spheres: Spheres, subject: SubjectResults) -> Path | None:
    files: Mapping[str, Path] = subject.maps.get(Domain(Kind.OVERLAY, spheres.hemisphere), {})
    atlases = [
        path
        for name, path in files.items()
        if subject.files[path.name] is Kind.LABELS and name not in (*MASKS, "sulci")
    ]
    return next(iter(atlases), None)


def _mean_surface(spheres: Spheres) -> Surface | None:
    """Return the mean of the subjects' surfaces, or None unless they all have the same triangles."""
    meshes: dict[str, Surface] = {}

    def read(subject: SubjectResults) -> tuple[Floats, Space]:
        surface = spheres.surface(subject)
        meshes.setdefault(digest_of([surface.faces, str(len(surface.vertices))]), surface)
        return surface.vertices.astype(np.float32), surface.space

    shapes, spaces = zip(*spheres.sample.read_each("Reading the surfaces", read, spheres.having).values())
    if len(meshes) > 1:
        return None
    space = spaces[0] if len(set(spaces)) == 1 and spaces[0].is_template else COHORT_MEAN
    (first,) = meshes.values()
    return in_space(on_side(Surface(mean_shape(np.array(shapes)), first.faces), spheres.side), space)
