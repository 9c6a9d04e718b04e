"""Controls derived from a command's declaration: the .ui text that makes them, and the arguments that they hold."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from brainform.commands.declaration import Slot
from brainform.commands.flags import flag, respell_arguments
from brainform.io.files import list_formats
from brainform.scene.display import title_of
from brainform.scene.logics import Accepts
from brainform.scene.nodes import CURVE, MODEL, SEGMENTATION, is_a, overlay_names, segment_names
from brainform.scene.panels.form import Form
from brainform.utils.options import Option, Options

_DEFAULT, _NO_OVERLAY = "(default)", "(the surface itself)"
_CUSTOM = ("ctkPathLineEdit", "qMRMLNodeComboBox", "qMRMLCheckableNodeComboBox")
SELECTOR = {"noneEnabled": True, "addEnabled": False, "removeEnabled": False}
Control = tuple[str, str, dict[str, Any]]  # its class, the end of its name and its properties


class Flags(str):
    """The value of a Qt property that is a set of flags."""


def add_widget(parent: Element, kind: str, name: str, properties: Mapping[str, Any]) -> Element:
    widget = SubElement(parent, "widget", {"class": kind, "name": name})
    for key, value in properties.items():
        if key == "items":
            for item in value:
                SubElement(SubElement(SubElement(widget, "item"), "property", name="text"), "string").text = item
        elif isinstance(value, (list, tuple)):
            strings = SubElement(SubElement(widget, "property", name=key), "stringlist")
            for item in value:
                SubElement(strings, "string").text = item
        else:
            tag = {bool: "bool", int: "number", float: "double", Flags: "set"}.get(type(value), "string")
            SubElement(SubElement(widget, "property", name=key), tag).text = (
                str(value).lower() if tag == "bool" else str(value)
            )
    return widget


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


@dataclasses.dataclass(frozen=True)
class OptionField:
    """An empty box leaves the option at its default, which is shown in grey."""

    stem: str
    name: str
    spec: Option
    default: Any

    @property
    def label(self) -> str:
        title = title_of(self.name)
        unit = self.spec.unit
        return title if not unit or "(" in title else f"{title.removesuffix(f' {unit.lower()}')} ({unit})"

    @property
    def tip(self) -> str:
        several = ", or several with commas between" * self.spec.many
        return _sentence(self.spec.help) + f" Give {self.spec.describe()}{several}." * (self.spec.kind is not bool)

    def controls(self) -> list[Control]:
        if self.spec.kind is bool:
            return [("QCheckBox", "Flag", {"checked": self.default})]
        if self.spec.kind is str and self.spec.choices and not self.spec.many:
            items = [_DEFAULT] * (self.default is None) + list(self.spec.choices)
            return [("QComboBox", "Choice", {"items": items, "currentIndex": items.index(self.default or _DEFAULT)})]
        usual = ", ".join(map(str, self.default)) if self.spec.many else self.default
        return [("QLineEdit", "Text", {"placeholderText": _DEFAULT if usual in (None, "") else str(usual)})]

    def read(self, form: Form) -> Any:
        value = form.value(self.stem + self.controls()[0][1])
        if isinstance(value, bool):
            return value
        if value.strip() in ("", _DEFAULT):
            return None
        if not self.spec.many:
            return self.spec.parse(value.strip())
        words = re.split(r"," if self.spec.kind is str else r"[,\s]", value)
        return tuple(self.spec.parse(word.strip()) for word in words if word.strip())


@dataclasses.dataclass(frozen=True)
class FileField:
    """A node, with its segment or overlay, or else a file."""

    stem: str
    name: str
    slot: Slot
    accepts: Accepts

    @property
    def label(self) -> str:
        words = self.name.replace("_", " ").removeprefix("save ")
        return f"Save {words} to" if self.slot.written else title_of(self.name)

    @property
    def tip(self) -> str:
        formats = f" Use {list_formats(self.slot.formats)}." if self.slot.formats else ""
        return _sentence(self.slot.help) + formats + " Put ; between several files." * self.slot.many

    def controls(self) -> list[Control]:
        folder = self.slot.searched or self.slot.contents or (self.slot.written and self.slot.formats is None)
        kind = "Dirs" if folder else "Files"
        filters = Flags(f"ctkPathLineEdit::{kind}" + "|ctkPathLineEdit::Writable" * self.slot.written)
        path: Control = ("ctkPathLineEdit", "Path", {"filters": filters, "showHistoryButton": False})
        ordered = self.slot.many and MODEL in self.accepts.kinds and CURVE not in self.accepts.kinds
        kinds = () if self.slot.written or ordered else self.accepts.kinds  # a selector cannot put models in order
        if CURVE in kinds and self.slot.many:
            return [
                ("qMRMLCheckableNodeComboBox", "Nodes", {"nodeTypes": kinds, **SELECTOR, "noneEnabled": False}),
                path,
            ]
        none = "A folder:" if folder else "A file:"
        node: Control = ("qMRMLNodeComboBox", "Node", {"nodeTypes": kinds, **SELECTOR, "noneDisplay": none})
        part: Control = ("QComboBox", "PartChoice", {})
        return [*[node] * bool(kinds), *[part] * (self.accepts.overlay or SEGMENTATION in kinds), path]

    def _node(self, form: Form) -> Any:
        return next((form.value(self.stem + end) for end in ("Node", "Nodes") if self.stem + end in form), None)

    def parts(self, form: Form) -> list[str]:
        node = self._node(form)
        if is_a(node, SEGMENTATION) and not self.accepts.whole:
            return segment_names(node)
        if is_a(node, MODEL) and self.accepts.overlay:
            return overlay_names(node) + [_NO_OVERLAY] * (self.name == "values")
        return []

    def refresh(self, form: Form, *, shown: bool = True) -> None:
        """Show the controls that apply: a file's only while no node is chosen."""
        parts = self.parts(form)
        visible = {"Label": True, "Node": True, "Nodes": True, "PartChoice": bool(parts), "Path": not self._node(form)}
        for end, wanted in visible.items():
            if self.stem + end in form:
                form.set(self.stem + end, "visible", shown and wanted)
        if self.stem + "PartChoice" in form:
            form.set_items(self.stem + "PartChoice", parts)

    def read(self, form: Form) -> Any:
        if node := self._node(form):
            if not self.parts(form):
                return node
            part = form.value(self.stem + "PartChoice")
            return node, None if part == _NO_OVERLAY else part
        text = form.value(self.stem + "Path").strip() if self.stem + "Path" in form else ""
        return ([name.strip() for name in text.split(";") if name.strip()] if self.slot.many else text) or None


def option_fields(prefix: str, options: type[Options]) -> list[OptionField]:
    return [
        OptionField(f"{prefix}_{field.name}", field.name, field.metadata["option"], field.default)
        for field in dataclasses.fields(options)
    ]


def read_fields(form: Form, fields: Iterable[OptionField | FileField]) -> dict[str, Any]:
    return {field.name: value for field in fields if (value := field.read(form)) is not None}


def in_panel_words(text: str, labels: Mapping[str, str]) -> str:
    """Return a message in which each argument is named by its control's label. `labels` is keyed by argument."""

    def spell(name: str, value: str | None) -> str | None:
        if name not in labels:
            return None
        if value is None or value == "True":
            return f'"{labels[name]}"'
        typed = "off" if value == "False" else re.sub(r"[\"']", "", value.strip("[](),"))
        return f'"{labels[name]}" = {typed}'

    for name in labels:
        text = re.sub(rf"{flag(name)}(?![\w-])|(?<=the option ){name}\b", f"`{name}`", text)
    return respell_arguments(text, spell)


def form_text(groups: Mapping[str, Sequence[OptionField | FileField]]) -> str:
    """A .ui file with a widget of each name, which has a row for each of its fields."""
    document = Element("ui", version="4.0")
    column = SubElement(add_widget(document, "QWidget", "Derived", {}), "layout", {"class": "QVBoxLayout"})
    SubElement(SubElement(column, "property", name="margin"), "number").text = "0"
    for name, fields in groups.items():
        _add_rows(add_widget(SubElement(column, "item"), "QWidget", name, {}), fields)
    declared = SubElement(document, "customwidgets")
    for kind in _CUSTOM:
        custom = SubElement(declared, "customwidget")
        for tag, text in (("class", kind), ("extends", "QWidget"), ("header", f"{kind}.h")):
            SubElement(custom, tag).text = text
    return tostring(document, encoding="unicode")


def _add_rows(widget: Element, fields: Sequence[OptionField | FileField]) -> None:
    rows = SubElement(widget, "layout", {"class": "QFormLayout"})
    SubElement(SubElement(rows, "property", name="margin"), "number").text = "0"
    for number, field in enumerate(fields):
        tip = {"toolTip": field.tip}
        cell = SubElement(rows, "item", row=str(number), column="0")
        add_widget(cell, "QLabel", f"{field.stem}Label", {"text": f"{field.label}:", **tip})
        line = SubElement(SubElement(rows, "item", row=str(number), column="1"), "layout", {"class": "QHBoxLayout"})
        for kind, end, properties in field.controls():
            add_widget(SubElement(line, "item"), kind, field.stem + end, {**properties, **tip})
