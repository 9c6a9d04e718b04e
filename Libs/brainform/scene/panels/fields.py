"""Controls derived from a command's declaration: the .ui text that makes them, and the arguments that they hold."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Union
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
_SELECTOR = {"noneEnabled": True, "addEnabled": False, "removeEnabled": False}
Control = tuple[str, str, dict[str, Any]]  # its class, the end of its name and its properties


class _QtFlags(str):
    """The value of a Qt property that is a set of flags."""


def _add_widget(parent: Element, kind: str, name: str, properties: Mapping[str, Any]) -> Element:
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
            tag = {bool: "bool", int: "number", float: "double", _QtFlags: "set"}.get(type(value), "string")
            text = str(value).lower() if tag == "bool" else str(value)
            SubElement(SubElement(widget, "property", name=key), tag).text = text
    return widget


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


@dataclasses.dataclass(frozen=True)
class OptionField:
    """The control for one option. An empty box leaves the option at its default, which is shown in grey."""

    stem: str
    name: str
    spec: Option
    default: Any

    @property
    def label(self) -> str:
        """The option's name in words, with its unit."""
        title = title_of(self.name)
        unit = self.spec.unit
        return title if not unit or "(" in title else f"{title.removesuffix(f' {unit.lower()}')} ({unit})"

    @property
    def tip(self) -> str:
        """The tooltip, which gives the option's help and limits."""
        if self.spec.kind is bool:
            return _sentence(self.spec.help)
        several = ", or several with commas between" if self.spec.many else ""
        return f"{_sentence(self.spec.help)} Give {self.spec.describe()}{several}."

    def controls(self) -> list[Control]:
        """Return the widget that suits the option's type."""
        if self.spec.kind is bool:
            return [("QCheckBox", "Flag", {"checked": self.default})]
        if self.spec.kind is str and self.spec.choices and not self.spec.many:
            items = [_DEFAULT, *self.spec.choices] if self.default is None else list(self.spec.choices)
            return [("QComboBox", "Choice", {"items": items, "currentIndex": items.index(self.default or _DEFAULT)})]
        usual = ", ".join(map(str, self.default)) if self.spec.many else self.default
        return [("QLineEdit", "Text", {"placeholderText": _DEFAULT if usual in (None, "") else str(usual)})]

    def read(self, form: Form) -> Any:
        """Return the option's value, or None to leave it at its default."""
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
    """The controls for one file argument, which take a node with its segment or overlay, or else a path."""

    stem: str
    name: str
    slot: Slot
    accepts: Accepts

    @property
    def label(self) -> str:
        """The argument's name in words."""
        words = self.name.replace("_", " ").removeprefix("save ")
        return f"Save {words} to" if self.slot.written else title_of(self.name)

    @property
    def tip(self) -> str:
        """The tooltip, which gives the argument's help and formats."""
        formats = f" Use {list_formats(self.slot.formats)}." if self.slot.formats else ""
        several = " Put ; between several files." if self.slot.many else ""
        return _sentence(self.slot.help) + formats + several

    def controls(self) -> list[Control]:
        """Return the widgets of the argument's row."""
        folder = self.slot.searched or self.slot.contents or (self.slot.written and self.slot.formats is None)
        filters = "ctkPathLineEdit::Dirs" if folder else "ctkPathLineEdit::Files"
        if self.slot.written:
            filters += "|ctkPathLineEdit::Writable"
        path: Control = ("ctkPathLineEdit", "Path", {"filters": _QtFlags(filters), "showHistoryButton": False})
        ordered = self.slot.many and MODEL in self.accepts.kinds and CURVE not in self.accepts.kinds
        kinds = () if self.slot.written or ordered else self.accepts.kinds  # a selector cannot put models in order
        if CURVE in kinds and self.slot.many:
            return [
                ("qMRMLCheckableNodeComboBox", "Nodes", {"nodeTypes": kinds, **_SELECTOR, "noneEnabled": False}),
                path,
            ]
        controls: list[Control] = []
        if kinds:
            none = "A folder:" if folder else "A file:"
            controls.append(("qMRMLNodeComboBox", "Node", {"nodeTypes": kinds, **_SELECTOR, "noneDisplay": none}))
        if self.accepts.overlay or SEGMENTATION in kinds:
            controls.append(("QComboBox", "PartChoice", {}))
        return [*controls, path]

    def _node(self, form: Form) -> Any:
        return next((form.value(self.stem + end) for end in ("Node", "Nodes") if self.stem + end in form), None)

    def parts(self, form: Form) -> list[str]:
        """Return the names of the chosen node's segments or overlays, if one of them must be chosen."""
        node = self._node(form)
        if is_a(node, SEGMENTATION) and not self.accepts.whole:
            return segment_names(node)
        if is_a(node, MODEL) and self.accepts.overlay:
            return [*overlay_names(node), _NO_OVERLAY] if self.name == "values" else overlay_names(node)
        return []

    def refresh(self, form: Form, *, shown: bool = True) -> None:
        """Show the controls that apply. The path is shown only while no node is chosen."""
        parts = self.parts(form)
        visible = {"Label": True, "Node": True, "Nodes": True, "PartChoice": bool(parts), "Path": not self._node(form)}
        for end, wanted in visible.items():
            if self.stem + end in form:
                form.set(self.stem + end, "visible", shown and wanted)
        if self.stem + "PartChoice" in form:
            form.set_items(self.stem + "PartChoice", parts)

    def read(self, form: Form) -> Any:
        """Return the argument as a Logic takes it, or None if nothing is chosen."""
        if node := self._node(form):
            if not self.parts(form):
                return node
            part = form.value(self.stem + "PartChoice")
            return node, None if part == _NO_OVERLAY else part
        text = form.value(self.stem + "Path").strip() if self.stem + "Path" in form else ""
        if self.slot.many:
            return [name.strip() for name in text.split(";") if name.strip()] or None
        return text or None


Field = Union[OptionField, FileField]


def option_fields(prefix: str, options: type[Options]) -> list[OptionField]:
    """Return a field for each option of a class, with controls whose names start with `prefix`."""
    return [
        OptionField(f"{prefix}_{field.name}", field.name, field.metadata["option"], field.default)
        for field in dataclasses.fields(options)
    ]


def read_fields(form: Form, fields: Iterable[Field]) -> dict[str, Any]:
    """Return the arguments that the controls give, leaving out those that are empty."""
    values = {field.name: field.read(form) for field in fields}
    return {name: value for name, value in values.items() if value is not None}


def in_panel_words(text: str, labels: Mapping[str, str]) -> str:
    """Return a message in which each argument is named by its control's label. `labels` is keyed by argument."""

    def spell(name: str, value: str | None) -> str | None:
        if name not in labels:
            return None
        if value is None or value == "True":
            return f'"{labels[name]}"'
        typed = "off" if value == "False" else re.sub(r"[\"']", "", value.strip("[](),"))
        return f'"{labels[name]}" = {typed}'

    # A batch reports its subjects' messages with flags, as its tables and logs have them.
    for name in labels:
        text = re.sub(rf"{flag(name)}(?![\w-])|(?<=the option ){name}\b", f"`{name}`", text)
    return respell_arguments(text, spell)


def form_text(groups: Mapping[str, Sequence[Field]]) -> str:
    """Return the text of a .ui file with a widget for each group, which has a row for each of its fields."""
    document = Element("ui", version="4.0")
    column = SubElement(_add_widget(document, "QWidget", "Derived", {}), "layout", {"class": "QVBoxLayout"})
    SubElement(SubElement(column, "property", name="margin"), "number").text = "0"
    for name, fields in groups.items():
        _add_rows(_add_widget(SubElement(column, "item"), "QWidget", name, {}), fields)
    declared = SubElement(document, "customwidgets")
    for kind in _CUSTOM:
        custom = SubElement(declared, "customwidget")
        for tag, text in (("class", kind), ("extends", "QWidget"), ("header", f"{kind}.h")):
            SubElement(custom, tag).text = text
    return tostring(document, encoding="unicode")


def _add_rows(widget: Element, fields: Sequence[Field]) -> None:
    rows = SubElement(widget, "layout", {"class": "QFormLayout"})
    SubElement(SubElement(rows, "property", name="margin"), "number").text = "0"
    for number, field in enumerate(fields):
        tip = {"toolTip": field.tip}
        cell = SubElement(rows, "item", row=str(number), column="0")
        _add_widget(cell, "QLabel", f"{field.stem}Label", {"text": f"{field.label}:", **tip})
        line = SubElement(SubElement(rows, "item", row=str(number), column="1"), "layout", {"class": "QHBoxLayout"})
        for kind, end, properties in field.controls():
            _add_widget(SubElement(line, "item"), kind, field.stem + end, {**properties, **tip})
