"""How each program names a hemisphere's files. Each function gives None for a folder that is not of its kind."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from brainform.io.subjects.hemisphere_files import HEMISPHERES, SURFACES, HemisphereFiles
from brainform.utils.errors import InputError

# lh.pial is a link to lh.pial.T1 since FreeSurfer 7, and a copy of the folder may have lost it.
_ENDINGS = ("", ".surf.gii", ".shape.gii", ".gii", ".T2", ".FLAIR", ".T1", ".gz", ".surf.gii.gz", ".gii.gz")
_MAP_NAMES = {
    "sphere": ("sphere.reg", "sphere"),
    "inflated": ("inflated",),
    "flat": ("flat", "cortex.patch.flat", "flat.patch.3d", "full.flat.patch.3d"),
    "sulc": ("sulc",),
    "sulc_sd": ("sulc_sd",),
}
_ATLAS_NAMES = {"Desikan2006": "aparc", "Destrieux2009": "aparc.a2009s"}  # TemplateFlow's, and FreeSurfer's
_HCP_PLACES = (
    "T1w/Native",
    "Native",
    ".",
    "T1w/fsaverage_LR32k",
    "fsaverage_LR32k",
    "MNINonLinear/Native",
    "MNINonLinear/fsaverage_LR32k",
)


def _first(places: list[Path], *names: str) -> Path | None:
    return next((place / name for name in names for place in places if (place / name).is_file()), None)


def _present(paths: Mapping[str, Path | None]) -> dict[str, Path]:
    return {kind: path for kind, path in paths.items() if path}


def _annots(places: list[Path], hemi: str) -> dict[str, Path]:
    found = {
        path.name[3 : -len(suffix)]: path
        for suffix in (".label.gii", ".annot")
        for place in places
        for path in sorted(place.glob(f"{hemi}.*{suffix}"))
    }
    return {name: path for name, path in found.items() if name != "cortex"}


def freesurfer(folder: Path, hemi: str) -> HemisphereFiles | None:
    """Also the folders that BrainForm writes."""
    root = folder.resolve().parent if folder.resolve().name == "surf" else folder
    surf, label = [folder / "surf", folder], [folder, root / "label"]

    def named(*names: str) -> Path | None:
        return _first(surf, *(f"{hemi}.{name}{ending}" for name in names for ending in _ENDINGS))

    surfaces, maps = _present({x: named(x) for x in SURFACES}), _present({x: named(*y) for x, y in _MAP_NAMES.items()})
    cortex, registered = (
        _first(label, f"{hemi}.cortex.label", f"{hemi}.cortex.label.gii"),
        _first(surf, f"{hemi}.sphere.reg"),
    )
    return HemisphereFiles(surfaces, _annots(label, hemi), cortex, registered, maps) if surfaces or maps else None


def templateflow(folder: Path, hemi: str) -> HemisphereFiles | None:
    """At the density of which most has been fetched. What has not is an empty file, or a link that leads nowhere."""
    by_density: dict[int, dict[str, Path]] = {}
    for path in sorted(
        folder.glob(f"tpl-*_hemi-{hemi[0].upper()}_*.gii"), key=lambda path: (len(path.name), path.name)
    ):
        *parts, kind = path.name.partition(".")[0].split("_")
        entities = dict(part.partition("-")[::2] for part in parts)
        if (
            "space" in entities
            or not entities.get("den", "k")[:-1].isdecimal()
            or not (path.is_file() and path.stat().st_size)
        ):
            continue
        if atlas := entities.get("atlas"):
            kind = "atlas " + _ATLAS_NAMES.get(
                atlas, ".".join([atlas, *filter(None, map(entities.get, ("seg", "scale")))])
            )
        elif path.name.endswith(".shape.gii") and kind in SURFACES:  # a measure of that surface
            kind = entities.get("desc", "")
        by_density.setdefault(int(entities["den"][:-1]), {}).setdefault(
            entities.get("desc", kind) if kind == "dparc" else kind, path
        )
    if not by_density:
        return None

    def worth(density: int) -> tuple[int, ...]:
        files = by_density[density]
        usable = "sphere" in files and bool({"sulc", *SURFACES} & files.keys())
        return usable, density >= 10, sum(kind.startswith("atlas ") for kind in files), -density

    files = by_density[max(by_density, key=worth)]
    annots = {kind[6:]: path for kind, path in files.items() if kind.startswith("atlas ")}
    surfaces, maps = (_present({kind: files.get(kind) for kind in kinds}) for kinds in (SURFACES, _MAP_NAMES))
    return HemisphereFiles(surfaces, annots, files.get("nomedialwall"), None, maps)


def nilearn(folder: Path, hemi: str) -> HemisphereFiles | None:
    def named(kind: str) -> Path | None:
        return _first([folder], f"{'infl' if kind == 'inflated' else kind}_{HEMISPHERES[hemi]}.gii.gz")

    surfaces, maps = (_present({kind: named(kind) for kind in kinds}) for kinds in (SURFACES, _MAP_NAMES))
    return HemisphereFiles(surfaces, {}, None, None, maps) if surfaces else None


def hcp(folder: Path, hemi: str) -> HemisphereFiles | None:
    """The Human Connectome Project's: the native mesh before fs_LR, and the scan's space before MNI's."""
    side = hemi[0].upper()
    for place in (folder / name for name in _HCP_PLACES):
        near = (
            [place, place.resolve().parents[1] / "MNINonLinear" / place.resolve().name]
            if len(place.resolve().parents) > 1
            else [place]
        )
        names = [
            (re.fullmatch(rf"([^.].*?)\.{side}\.(.+?)(?:_MSMAll)?\.(native|\d+k_fs_LR)\.(\w+)\.gii", path.name), path)
            for each in near
            for path in sorted(each.glob("*.gii"))
        ]
        own = {name[1]: name[3] for name, path in names if name and name[2] in SURFACES and path.parent == place}
        if len(own) > 1:
            raise InputError(f"{' and '.join(list(own)[:2])} are both here", "Give the folder of one subject", place)
        found = {(name[2], name[4]): path for name, path in names[::-1] if name and own.get(name[1]) == name[3]}
        if own:
            surfaces = _present({kind: found.get((kind, "surf")) for kind in SURFACES})
            annots = {name: path for (name, kind), path in found.items() if kind == "label"}
            cortex = found.get(("roi", "shape")) or found.get(("atlasroi", "shape"))
            registered = found.get(("sphere.reg", "surf"))
            maps = _present({kind: found.get((kind, "surf")) for kind in ("sphere", "inflated", "flat")})
            standard = "MNINonLinear" in place.resolve().parts[-2:]
            return HemisphereFiles(surfaces, annots, cortex, registered, maps, standard)
    return None


def civet(folder: Path, hemi: str) -> HemisphereFiles | None:
    """Its surfaces are in stereotaxic space. Those that it resampled are taken only where there are no others."""
    root = folder.resolve().parent if folder.resolve().name == "surfaces" else folder
    paths = [path for place in (root / "surfaces", root) for path in sorted(place.glob("*_surface_*.obj*"))]
    pattern = rf"([^.].*)_(white|mid|gray)_surface(_rsl|)_{HEMISPHERES[hemi]}(_calibrated|)(_\d+|)\.obj(\.gz)?"
    names = [(name, path) for path in paths if (name := re.fullmatch(pattern, path.name))]
    if not names:
        return None
    if len(subjects := sorted({name[1] for name, _ in names})) > 1:
        raise InputError(f"{' and '.join(subjects[:2])} are both here", "Give the folder of one subject", folder)
    mesh = min((name[3], -int(name[5][1:] or 0)) for name, _ in names)
    found = {
        name[2]: path
        for name, path in sorted(names, key=lambda x: x[0][4])
        if (name[3], -int(name[5][1:] or 0)) == mesh
    }
    surfaces = _present({"white": found.get("white"), "midthickness": found.get("mid"), "pial": found.get("gray")})
    matrix = _first([root / "transforms" / "linear", root], f"{subjects[0]}_t1_tal.xfm")
    return HemisphereFiles(surfaces, {}, None, None, {}, matrix is None, matrix)


def fmriprep(folder: Path, hemi: str) -> HemisphereFiles | None:
    side = hemi[0].upper()
    files = sorted(folder.glob("*.gii")) + sorted(folder.glob("anat/*.gii")) or sorted(folder.glob("ses-*/anat/*.gii"))
    native = [path for path in files if not re.search(r"_(den-|space-(?!T1w|fsnative))", path.name)]

    def only(among: list[Path], pattern: str) -> Path | None:
        matches = [path for path in among if re.fullmatch(pattern, path.name)]
        if len(matches) > 1:
            cause = f"{matches[0].name} and {matches[1].name} are both here"
            raise InputError(cause, "Give the folder of one subject and session", folder)
        return matches[0] if matches else None

    start = rf"[^.].*_hemi-{side}_(space-(T1w|fsnative)_)?"
    surfaces = {
        kind: path
        for kind in SURFACES
        if (path := only(native, rf"({start}{kind}|[^.].*_{kind}\.{side})\.surf\.gii"))  # the latter before 1.2
    }
    if not surfaces:
        return None
    sample = next(iter(surfaces.values())).resolve()
    subject = sample.name.partition("_")[0]
    # fMRIPrep leaves the atlases in FreeSurfer's folder, which is in or beside its own.
    roots = [place.parent for place in sample.parents if place.name == subject]
    label = [place / "freesurfer" / subject / "label" for root in roots for place in (root.parent, root / "sourcedata")]
    cortex = only(native, rf"{start}desc-cortex_mask\.label\.gii") or _first(label, f"{hemi}.cortex.label")
    registered = only(files, rf"[^.].*_hemi-{side}_(space-fsaverage_)?desc-reg_sphere\.surf\.gii")
    maps = {
        kind: [x for x in native if re.fullmatch(rf"({start}{kind}|[^.].*_{kind}\.{side})\.\w+\.gii", x.name)]
        for kind in ("inflated", "sulc")
    }
    found = _present({"sphere": registered, **{kind: paths[0] for kind, paths in maps.items() if paths}})
    return HemisphereFiles(surfaces, _annots(label, hemi), cortex, registered, found)
