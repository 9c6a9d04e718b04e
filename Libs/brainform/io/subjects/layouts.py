"""How each program names a hemisphere's files. Each function gives None for a folder that is not of its kind."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from brainform.io.subjects.hemisphere_files import SURFACES, HemisphereFiles
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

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
_ATLAS = "atlas "  # starts the kind of a TemplateFlow file that is one
_HCP_PLACES = (
    "T1w/Native",
    "Native",
    ".",
    "T1w/fsaverage_LR32k",
    "fsaverage_LR32k",
    "MNINonLinear/Native",
    "MNINonLinear/fsaverage_LR32k",
)


def freesurfer(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find FreeSurfer's files, or those that BrainForm writes."""
    root = folder.resolve().parent if folder.resolve().name == "surf" else folder
    surf, label = [folder / "surf", folder], [folder, root / "label"]

    def named(*names: str) -> Path | None:
        return _first(surf, *(f"{side.prefix}.{name}{ending}" for name in names for ending in _ENDINGS))

    surfaces = _present({kind: named(kind) for kind in SURFACES})
    maps = _present({kind: named(*names) for kind, names in _MAP_NAMES.items()})
    if not (surfaces or maps):
        return None
    return HemisphereFiles(
        surfaces,
        annots=_annots(label, side),
        cortex=_first(label, f"{side.prefix}.cortex.label", f"{side.prefix}.cortex.label.gii"),
        registered=_first(surf, f"{side.prefix}.sphere.reg"),
        maps=maps,
    )


def templateflow(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find TemplateFlow's files, at the density of which most has been fetched."""
    by_density: dict[int, dict[str, Path]] = {}
    paths = folder.glob(f"tpl-*_hemi-{side.letter}_*.gii")
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        *parts, suffix = path.name.partition(".")[0].split("_")
        entities = dict(part.partition("-")[::2] for part in parts)
        thousands = entities.get("den", "k")[:-1]
        is_fetched = path.is_file() and path.stat().st_size  # or else it is empty, or a link that leads nowhere
        if is_fetched and thousands.isdecimal() and "space" not in entities:
            by_density.setdefault(int(thousands), {}).setdefault(_templateflow_kind(path, suffix, entities), path)
    if not by_density:
        return None

    def preference(density: int) -> tuple[int, ...]:
        kinds = by_density[density].keys()
        is_usable = "sphere" in kinds and bool({"sulc", *SURFACES} & kinds)
        return is_usable, density >= 10, sum(kind.startswith(_ATLAS) for kind in kinds), -density

    files = by_density[max(by_density, key=preference)]
    return HemisphereFiles(
        _present({kind: files.get(kind) for kind in SURFACES}),
        annots={kind.removeprefix(_ATLAS): path for kind, path in files.items() if kind.startswith(_ATLAS)},
        cortex=files.get("nomedialwall"),
        maps=_present({kind: files.get(kind) for kind in _MAP_NAMES}),
    )


def _templateflow_kind(path: Path, suffix: str, entities: Mapping[str, str]) -> str:
    if atlas := entities.get("atlas"):
        variants = filter(None, (entities.get("seg"), entities.get("scale")))
        return _ATLAS + _ATLAS_NAMES.get(atlas, ".".join([atlas, *variants]))
    is_measure_of_surface = path.name.endswith(".shape.gii") and suffix in SURFACES
    return entities.get("desc", "") if is_measure_of_surface or suffix == "dparc" else suffix


def nilearn(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find the files of the fsaverage meshes that nilearn installs or fetches."""

    def named(kind: str) -> Path | None:
        return _first([folder], f"{'infl' if kind == 'inflated' else kind}_{side}.gii.gz")

    surfaces = _present({kind: named(kind) for kind in SURFACES})
    return HemisphereFiles(surfaces, maps=_present({kind: named(kind) for kind in _MAP_NAMES})) if surfaces else None


def hcp(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find the Human Connectome Project's files: the native mesh before fs_LR, and the scan's space before MNI's."""
    pattern = (
        rf"(?P<subject>[^.].*?)\.{side.letter}\.(?P<name>.+?)(?:_MSMAll)?"
        r"\.(?P<mesh>native|\d+k_fs_LR)\.(?P<type>\w+)\.gii"
    )
    for place in (folder / name for name in _HCP_PLACES):
        matches = _matches(pattern, sorted(place.glob("*.gii")))
        meshes = {match["subject"]: match["mesh"] for match, _ in matches if match["name"] in SURFACES}
        _check_one_subject(list(meshes), place)
        if not meshes:
            continue
        resolved = place.resolve()
        if len(resolved.parents) > 1:  # labels and spheres are kept only beside the surfaces in MNI space
            matches += _matches(pattern, sorted((resolved.parents[1] / "MNINonLinear" / resolved.name).glob("*.gii")))
        files: dict[tuple[str, str], Path] = {}
        for match, path in matches:
            if meshes.get(match["subject"]) == match["mesh"]:
                files.setdefault((match["name"], match["type"]), path)
        return HemisphereFiles(
            _present({kind: files.get((kind, "surf")) for kind in SURFACES}),
            annots={name: path for (name, kind), path in files.items() if kind == "label"},
            cortex=files.get(("roi", "shape")) or files.get(("atlasroi", "shape")),
            registered=files.get(("sphere.reg", "surf")),
            maps=_present({kind: files.get((kind, "surf")) for kind in ("sphere", "inflated", "flat")}),
            stereotaxic="MNINonLinear" in resolved.parts[-2:],
        )
    return None


def civet(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find CIVET's surfaces, which are in stereotaxic space. Resampled ones are taken only if there are no others."""
    root = folder.resolve().parent if folder.resolve().name == "surfaces" else folder
    pattern = (
        rf"(?P<subject>[^.].*)_(?P<kind>white|mid|gray)_surface(?P<resampled>_rsl|)_{side}"
        r"(?P<calibrated>_calibrated|)(?:_(?P<faces>\d+))?\.obj(\.gz)?"
    )
    paths = [path for place in (root / "surfaces", root) for path in sorted(place.glob("*_surface_*.obj*"))]
    matches = _matches(pattern, paths)
    if not matches:
        return None
    subjects = sorted({match["subject"] for match, _ in matches})
    _check_one_subject(subjects, folder)

    def mesh_of(match: re.Match[str]) -> tuple[str, int]:
        return match["resampled"], -int(match["faces"] or 0)

    best_mesh = min(mesh_of(match) for match, _ in matches)
    calibrated_last = sorted(matches, key=lambda pair: pair[0]["calibrated"])
    files = {match["kind"]: path for match, path in calibrated_last if mesh_of(match) == best_mesh}
    surfaces = _present({"white": files.get("white"), "midthickness": files.get("mid"), "pial": files.get("gray")})
    matrix = _first([root / "transforms" / "linear", root], f"{subjects[0]}_t1_tal.xfm")
    return HemisphereFiles(surfaces, stereotaxic=matrix is None, to_stereotaxic=matrix)


def fmriprep(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find fMRIPrep's files, in a subject's folder, a session's, or `anat`."""
    paths = sorted(folder.glob("*.gii")) + sorted(folder.glob("anat/*.gii")) or sorted(folder.glob("ses-*/anat/*.gii"))
    native = [path for path in paths if not re.search(r"_(den-|space-(?!T1w|fsnative))", path.name)]
    start = rf"[^.].*_hemi-{side.letter}_(space-(T1w|fsnative)_)?"

    def stem(kind: str) -> str:
        return rf"({start}{kind}|[^.].*_{kind}\.{side.letter})"  # the latter before fMRIPrep 1.2

    def only(among: list[Path], pattern: str) -> Path | None:
        matching = [path for _, path in _matches(pattern, among)]
        if len(matching) > 1:
            cause = f"{matching[0].name} and {matching[1].name} are both here"
            raise InputError(cause, "Give the folder of one subject and session", folder)
        return matching[0] if matching else None

    surfaces = _present({kind: only(native, rf"{stem(kind)}\.surf\.gii") for kind in SURFACES})
    if not surfaces:
        return None
    sample = next(iter(surfaces.values())).resolve()
    subject = sample.name.partition("_")[0]
    # fMRIPrep leaves the atlases in FreeSurfer's folder, which is in or beside its own.
    roots = [place.parent for place in sample.parents if place.name == subject]
    label = [place / "freesurfer" / subject / "label" for root in roots for place in (root.parent, root / "sourcedata")]
    cortex = only(native, rf"{start}desc-cortex_mask\.label\.gii") or _first(label, f"{side.prefix}.cortex.label")
    registered = only(paths, rf"[^.].*_hemi-{side.letter}_(space-fsaverage_)?desc-reg_sphere\.surf\.gii")
    maps = _present({"sphere": registered})
    for kind in ("inflated", "sulc"):
        if matches := _matches(rf"{stem(kind)}\.\w+\.gii", native):
            maps[kind] = matches[0][1]
    return HemisphereFiles(surfaces, annots=_annots(label, side), cortex=cortex, registered=registered, maps=maps)


def _first(places: list[Path], *names: str) -> Path | None:
    return next((place / name for name in names for place in places if (place / name).is_file()), None)


def _present(paths: Mapping[str, Path | None]) -> dict[str, Path]:
    return {kind: path for kind, path in paths.items() if path}


def _matches(pattern: str, paths: list[Path]) -> list[tuple[re.Match[str], Path]]:
    return [(match, path) for path in paths if (match := re.fullmatch(pattern, path.name))]


def _check_one_subject(subjects: list[str], folder: Path) -> None:
    if len(subjects) > 1:
        raise InputError(f"{subjects[0]} and {subjects[1]} are both here", "Give the folder of one subject", folder)


def _annots(places: list[Path], side: Hemisphere) -> dict[str, Path]:
    """Return the atlases by name. Of two with one name, the .annot file is taken."""
    annots = {
        path.name.partition(".")[2].removesuffix(suffix): path
        for suffix in (".label.gii", ".annot")
        for place in places
        for path in sorted(place.glob(f"{side.prefix}.*{suffix}"))
    }
    annots.pop("cortex", None)
    return annots
