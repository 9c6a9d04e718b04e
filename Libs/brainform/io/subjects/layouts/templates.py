"""The folders in which TemplateFlow and nilearn keep their templates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from brainform.io.stated_space import bids_entities
from brainform.io.subjects.hemisphere_files import MAPS, SURFACES, HemisphereFiles
from brainform.io.subjects.layouts.search import first_file, present
from brainform.utils.hemisphere import Hemisphere

_ATLAS_NAMES = {"Desikan2006": "aparc", "Destrieux2009": "aparc.a2009s"}  # TemplateFlow's, and FreeSurfer's
_ATLAS = "atlas "  # starts the kind of a TemplateFlow file that is one


def templateflow(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find TemplateFlow's files, at the density of which most has been fetched."""
    by_density: dict[int, dict[str, Path]] = {}
    paths = folder.glob(f"tpl-*_hemi-{side.letter}_*.gii")
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        entities = bids_entities(path.name)
        thousands = entities.get("den", "k")[:-1]
        is_fetched = path.is_file() and path.stat().st_size  # or else it is empty, or a link that leads nowhere
        if is_fetched and thousands.isdecimal():
            by_density.setdefault(int(thousands), {}).setdefault(_kind_of(path, entities), path)
    if not by_density:
        return None

    def preference(density: int) -> tuple[int, ...]:
        kinds = by_density[density].keys()
        is_usable = "sphere" in kinds and bool({"sulc", *SURFACES} & kinds)
        return is_usable, density >= 10, sum(kind.startswith(_ATLAS) for kind in kinds), -density

    best, *others = (_files_of(by_density[density]) for density in sorted(by_density, key=preference, reverse=True))
    return replace(best, other_meshes=tuple(files for files in others if files.surfaces))


def _kind_of(path: Path, entities: Mapping[str, str]) -> str:
    suffix = path.name.partition(".")[0].rpartition("_")[2]
    if "space" in entities:
        return f"{suffix} in {entities['space']}"
    if atlas := entities.get("atlas"):
        variants = filter(None, (entities.get("seg"), entities.get("scale")))
        return _ATLAS + _ATLAS_NAMES.get(atlas, ".".join([atlas, *variants]))
    is_measure_of_surface = path.name.endswith(".shape.gii") and suffix in SURFACES
    return entities.get("desc", "") if is_measure_of_surface or suffix == "dparc" else suffix


def _files_of(files: Mapping[str, Path]) -> HemisphereFiles:
    return HemisphereFiles(
        present({kind: files.get(kind) for kind in SURFACES}),
        annots={kind.removeprefix(_ATLAS): path for kind, path in files.items() if kind.startswith(_ATLAS)},
        cortex=files.get("nomedialwall"),
        registered=files.get("sphere in fsaverage"),
        maps=present({kind: files.get(kind) for kind in MAPS}),
    )


def nilearn(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find the files of the fsaverage meshes that nilearn installs or fetches."""

    def named(kind: str) -> Path | None:
        return first_file([folder], f"{'infl' if kind == 'inflated' else kind}_{side}.gii.gz")

    surfaces = present({kind: named(kind) for kind in SURFACES})
    return HemisphereFiles(surfaces, maps=present({kind: named(kind) for kind in MAPS})) if surfaces else None
