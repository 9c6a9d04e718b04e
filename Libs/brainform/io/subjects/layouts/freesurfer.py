"""The folders of FreeSurfer and FastSurfer, and those that BrainForm writes with the same names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from brainform.io.subjects.hemisphere_files import DKT_ATLAS, SURFACES, HemisphereFiles
from brainform.io.subjects.intracranial_volume import find_statistics
from brainform.io.subjects.layouts.search import first_file, link_target, present
from brainform.utils.hemisphere import Hemisphere

# lh.pial is a link to lh.pial.T1, .T2 or .FLAIR since FreeSurfer 7, and a copy of the folder may have lost it.
_ENDINGS = ("", ".surf.gii", ".shape.gii", ".gii", ".T2", ".FLAIR", ".T1", ".gz", ".surf.gii.gz", ".gii.gz")
_MAP_NAMES = {
    "sphere": ("sphere.reg", "sphere"),
    "inflated": ("inflated",),
    "flat": ("flat", "cortex.patch.flat", "flat.patch.3d", "full.flat.patch.3d"),
    "sulc": ("sulc",),
    "sulc_sd": ("sulc_sd",),
}
# FastSurfer writes its atlas under the second name, and links the first to it. Its earliest versions used the third.
_DKT_NAMES = (DKT_ATLAS, f"{DKT_ATLAS}.mapped", "aparc.mapped")


def freesurfer(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find the files in a subject's folder, in its `surf`, or in a folder that holds them all."""

    def named(*names: str) -> Path | None:
        full_names = (f"{side.prefix}.{name}{ending}" for name in names for ending in _ENDINGS)
        return first_file([folder / "surf", folder], *full_names)

    surfaces = present({kind: named(kind) for kind in SURFACES})
    maps = present({kind: named(*names) for kind, names in _MAP_NAMES.items()})
    return replace(labels_and_sphere(folder, side), surfaces=surfaces, maps=maps) if surfaces or maps else None


def labels_and_sphere(folder: Path, side: Hemisphere) -> HemisphereFiles:
    """Find a subject's atlases, cortex label, registered sphere and statistics, without its surfaces."""
    root = folder.resolve().parent if folder.resolve().name == "surf" else folder
    label, hemi = [folder, root / "label"], side.prefix
    # A GIFTI sphere outside `surf` may be BrainForm's, which can be registered to any template.
    registered = first_file([folder / "surf", folder], f"{hemi}.sphere.reg", f"{hemi}.fsaverage.sphere.reg")
    return HemisphereFiles(
        {},
        annots=_annots(label, side),
        cortex=first_file(label, f"{hemi}.cortex.label", f"{hemi}.cortex.label.gii"),
        registered=registered or first_file([root / "surf"], f"{hemi}.sphere.reg.surf.gii", f"{hemi}.sphere.reg.gii"),
        statistics=find_statistics(root),
    )


def _annots(places: list[Path], side: Hemisphere) -> dict[str, Path]:
    """Return the atlases by name. Of two with one name, the .annot file is taken."""
    annots = {
        path.name.partition(".")[2].removesuffix(suffix): link_target(path)
        for suffix in (".label.gii", ".annot")
        for place in places
        for path in sorted(place.glob(f"{side.prefix}.*{suffix}"))
    }
    annots.pop("cortex", None)
    dkt = first_file(places, *(f"{side.prefix}.{name}.annot" for name in _DKT_NAMES))
    return annots | present({DKT_ATLAS: dkt})
