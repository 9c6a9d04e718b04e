"""One use of a command: its arguments checked against the command's declaration, and its nodes written to files."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from brainform.commands.registry import load_command
from brainform.io.images.image import write_image
from brainform.io.images.volume import Image
from brainform.io.overlays.overlay import write_overlay
from brainform.io.surfaces.frame import frame_of
from brainform.io.surfaces.markups import write_markups
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.io.tables.writer import write_table
from brainform.mesh.surface import Surface
from brainform.provenance.outputs import Kind
from brainform.scene import nodes as mrml
from brainform.scene.logics.exchange import Exchange
from brainform.scene.nodes import MODEL, SEGMENTATION, SEQUENCE, TABLE, TEXT, VOLUME, Node
from brainform.utils.errors import InputError


class Accepts(NamedTuple):
    """The classes of node that may stand for a file argument."""

    kinds: tuple[str, ...]
    overlay: bool = False  # of a model, the file holds an overlay and not just the surface
    whole: bool = False  # of a segmentation, the file holds every segment


def accepted(accepts: Mapping[str, Accepts], command: str, name: str) -> Accepts:
    """Return what a command's file argument accepts, from the key "command name" or else the name alone."""
    return accepts.get(f"{command} {name}") or accepts.get(name, Accepts(()))


class Written(dict[str, Path]):
    """The files that one run wrote, by name. Other files in their folder are left out."""

    def __init__(self, kinds: Mapping[Path, Kind]) -> None:
        super().__init__({path.name: path for path in kinds})
        self._kinds = kinds

    def within(self, folder: str) -> Written:
        """Return those in a subfolder of that name."""
        return Written({path: kind for path, kind in self._kinds.items() if path.parent.name == folder})

    def of_kind(self, *kinds: Kind) -> dict[str, Path]:
        """Return those that the command declares to be of these kinds."""
        return {name: path for name, path in self.items() if self._kinds[path] in kinds}


def node_in(value: Any) -> Node | None:
    """Return the node of an argument, which may be paired with the name of its segment or overlay."""
    node = value[0] if isinstance(value, tuple) and value else value
    return node if mrml.is_a(node, "vtkMRMLNode") else None


class Call:
    """A command with its arguments. `given` has the caller's values, and `files` the paths that stand for them."""

    def __init__(self, name: str, arguments: Mapping[str, Any], accepts: Mapping[str, Accepts]) -> None:
        self.declared = load_command(name)
        self.name, self.slots = name, self.declared.slots()
        self.given = {key: value for key, value in arguments.items() if value is not None}
        fields = [field.name for field in dataclasses.fields(self.declared.options)]
        if unknown := sorted(self.given.keys() - {*self.slots, *fields, "threads"}):
            raise InputError(f"{name} takes no {unknown[0]!r}", f"Choose from {', '.join([*self.slots, *fields])}")
        self.options = self.declared.options(**{key: self.given[key] for key in fields if key in self.given})
        self.threads = self.given.get("threads")
        self.exchange, self._accepts = Exchange(), accepts
        self.inputs: list[Node] = []
        self.files: dict[str, list[Path]] = {}
        for key, value in self.given.items():
            if key in self.slots:
                many = self.slots[key].many and isinstance(value, (list, tuple))
                self.files[key] = [self._file(key, item) for item in (value if many else [value])]

    def require(self, *, written: bool) -> None:
        """Raise InputError if a required input, or with `written` a required output, is missing."""
        required = [key for key, slot in self.slots.items() if slot.required and slot.written == written]
        missing = [key for key in required if not self.files.get(key)]
        if missing:
            raise InputError(f"no {missing[0].replace('_', ' ')} was chosen", f"Give {self.slots[missing[0]].help}")

    def output(self, key: str, name: str = "") -> Path:
        """Return an output's path, which is in the temporary folder unless the caller named one."""
        return self.files.setdefault(key, [self.exchange.folder / (name or self.slots[key].default_name or key)])[0]

    def model(self, key: str) -> Node:
        """Return the model that was given for an argument, loading it now if it was given as a file."""
        path, unit = self.files[key][0], getattr(self.options, "unit", "auto")
        return node_in(self.given[key]) or mrml.add_model(path, read_surface(path, unit))

    def paths(self) -> dict[str, list[str]]:
        """Return the files as they cross to the worker process."""
        return {key: list(map(str, paths)) for key, paths in self.files.items()}

    def written(self, summary: dict[str, Any]) -> Written:
        """Return what the finished command wrote."""
        return Written(self.declared.kinds(self.declared.files_from(self.paths()), summary))

    def _file(self, key: str, value: Any) -> Path:
        if isinstance(value, (str, os.PathLike)):
            return Path(value).expanduser().absolute()
        node, accepts = node_in(value), accepted(self._accepts, self.name, key)
        if node is None or self.slots[key].written or not mrml.is_a(node, *accepts.kinds):
            what = type(node or value).__name__
            raise InputError(f"the {key} cannot be a {what}", f"Give a {' or '.join([*accepts.kinds, 'file name'])}")
        self.inputs.append(mrml.checked(node))
        part = value[1] if isinstance(value, tuple) and len(value) > 1 else None
        if accepts.overlay and node.IsA(MODEL) and not isinstance(value, tuple):
            part = mrml.shown_overlay(node)
        stem = self.exchange.stem_for(node.GetName())
        if accepts.whole and node.IsA(SEGMENTATION):
            path = stem.with_suffix(".seg.nrrd")
            mrml.write_segmentation(path, node)
        else:
            path = self._write(stem, node, part)
        self.exchange.names[path] = node.GetName()
        return path

    def _write(self, stem: Path, node: Node, part: str | None) -> Path:
        """Write a node, or its overlay or segment `part`, in a format that suits it, and return the path."""
        if node.IsA(MODEL) and part:
            path, quantity = stem.with_suffix(".vtk"), mrml.overlay_quantity(node, part)
            write_overlay(path, mrml.overlay_of(node, part), mrml.surface_of(node), quantity=quantity)
        elif node.IsA(SEQUENCE):
            path = stem.with_suffix(".nii")
            mrml.write_series(path, node, self.given.get("tr"))
        elif node.IsA(TABLE):
            path = stem.with_suffix(".tsv")
            write_table(path, mrml.columns_of(node))
        elif node.IsA(TEXT):
            path = stem.with_suffix(".srep.json")
            path.write_text(node.GetText(), encoding="utf-8")
        elif node.IsA("vtkMRMLMarkupsNode"):
            path = stem.with_suffix(".mrk.json")
            write_markups(path, [mrml.markup_of(node)])
        elif node.IsA(VOLUME):
            path = _write_shape(stem, mrml.image_of(node))
        else:
            path = _write_shape(stem, mrml.segment_of(node, part) if node.IsA(SEGMENTATION) else mrml.surface_of(node))
        return path


def _write_shape(stem: Path, shape: Image | Surface) -> Path:
    if isinstance(shape, Image):
        path = stem.with_suffix(".nii")
        write_image(path, shape)
        return path
    path = stem.with_suffix(".gii")
    if frame_of(shape).footer:  # FreeSurfer's format carries the volume geometry on, and only its name has the side
        side = f"{shape.hemisphere.prefix}." if shape.hemisphere else ""
        path = stem.with_name(f"{side}{stem.name}.surf")
    write_surface(path, shape)
    return path
