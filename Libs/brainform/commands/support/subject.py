"""What `cortex` reads of one hemisphere, and of its template."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.regions import LEAST_CORTEX, Annot
from brainform.io.subjects.hemisphere_files import HEMISPHERES, HemisphereFiles
from brainform.io.subjects.template import DEFAULT_ATLAS, find_template, read_template
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.cutting.cuts import is_of_human_size
from brainform.morph.registration.folding import Template
from brainform.utils.arrays import Bools
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context


@dataclass(frozen=True, eq=False)
class Given:
    files: HemisphereFiles
    surfaces: dict[str, Surface]  # by kind, from the inside out; the first is mapped, and depth is of the last
    atlas: str
    annot: Annot | None
    cortex: Bools | None
    registered: Surface | None  # its own, if that is to be used
    template: Template | None
    template_annot: Annot | None


def read_given(name: str, files: HemisphereFiles, atlas: str | None, template: Path | None, *, asked: bool) -> Given:
    """Unless it was `asked` for, the template is fsaverage, in whose coordinates a subject's own sphere lies."""
    side, surfaces = HEMISPHERES[name], _read_surfaces(name, files)
    inner = next(iter(surfaces.values()))
    if template and not asked and not is_of_human_size(inner):
        warn(
            "not-human-size",
            "the surfaces are not of a human's size, so they were not registered to fsaverage; see --template",
        )
        template = None
    common, theirs, annot, registered = None, {}, None, None
    if template:
        with nullcontext() if asked else _optional("template"):
            common, theirs = read_template(template, side), find_template(template)[side].annots
    chosen = atlas or DEFAULT_ATLAS
    if atlas and atlas not in files.annots | theirs:
        remedy = f"Choose from {', '.join(files.annots | theirs)}" if files.annots | theirs else "Leave out --atlas"
        raise InputError(f"there is no {name}.{atlas}.annot", remedy, next(iter(files.surfaces.values())).parent)
    template_annot = None
    with nullcontext() if atlas else _optional("regions"):
        template_annot = read_annot(theirs[chosen], common.sphere) if common and chosen in theirs else None
    with nullcontext() if atlas else _optional("regions"):
        annot = read_annot(files.annots[chosen], inner) if chosen in files.annots else None
    if chosen not in files.annots | theirs:
        warn(
            "no-atlas",
            f"there is no {name}.{chosen}.annot, so the region table has that hemisphere only as a whole. "
            "A --template that has an atlas, such as FreeSurfer's fsaverage, gives regions",
            [name],
        )
    if files.registered and not asked:
        with _optional("registered sphere"), error_context(files.registered):
            per_vertex((own := read_checked_sphere(files.registered)).vertices, inner, "registered sphere")
            registered = own
    return Given(
        files, surfaces, chosen, annot, _cortex(files, annot, chosen, inner), registered, common, template_annot
    )


def _read_surfaces(name: str, files: HemisphereFiles) -> dict[str, Surface]:
    kinds = [kind for kind in files.surfaces if kind != "midthickness" or not {"pial"} < files.surfaces.keys() - {kind}]
    surfaces = {kind: on_side(files.surface(kind), HEMISPHERES[name]) for kind in kinds}
    for kind, surface in surfaces.items():
        with error_context(files.surfaces[kind]):
            per_vertex(surface.vertices, surfaces[kinds[0]], f"{kind} surface")
    if kinds[-1] != "pial":
        warn(
            "no-pial-surface",
            f"there is no {HEMISPHERES[name]} pial surface, so depth was measured on {files.surfaces[kinds[-1]].name}",
            [name],
        )
    if files.stereotaxic:
        warn(
            "stereotaxic-size",
            "the surfaces were scaled to a standard brain, and nothing here leads back, "
            "so no size is the subject's own",
        )
    return surfaces


def _cortex(files: HemisphereFiles, annot: Annot | None, atlas: str, mesh: Surface) -> Bools | None:
    cortex = annot.cortex() if annot else None
    if files.cortex:
        with _optional("cortex label"):
            cortex = cortex_of(files.cortex, mesh)
    if cortex is not None and not LEAST_CORTEX < cortex.mean() < 0.995:
        warn(
            "no-medial-wall",
            f"{(files.cortex or files.annots[atlas]).name} shows no medial wall, so it was found without it",
        )
        return None
    return cortex


@contextmanager
def _optional(name: str) -> Iterator[None]:
    """A file that was found, not asked for, does not stand in the way of the rest."""
    try:
        yield
    except InputError as error:
        warn("optional-file-unusable", f"went on without the {name}. {error}", [name])
