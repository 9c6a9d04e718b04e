"""Widgets from .ui files, by name. Only calls that mean the same in PythonQt and PySide are made.

The end of a control's name says what it is, and so which property holds its value.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import qt
import slicer

from brainform.scene.nodes import Node

_CONTROLS = {
    "Node": ("currentNodeID", "currentNodeIDChanged"),
    "Nodes": ("", "checkedNodesChanged"),
    "Path": ("currentPath", "currentPathChanged"),
    "Text": ("text", "textChanged"),
    "Choice": ("currentText", "currentTextChanged"),
    "Flag": ("checked", "toggled"),
    "Slider": ("value", "valueChanged"),
}


def kind_of(name: str) -> str | None:
    """Return the kind of control that a name ends with, or None for any other widget."""
    return next((kind for kind in _CONTROLS if name.endswith(kind)), None)


class Form:
    """The widgets of a panel. `controls` has the names of those that hold a value."""

    def __init__(self, path: str | Path) -> None:
        self._widgets: dict[str, Any] = {}
        self._items: dict[str, list[str]] = {}
        self._idle: set[str] = set()  # selectors that have no scene yet, since each that has one slows the scene
        self.controls: list[str] = []
        self.root = self._load(path)
        for name in list(self._idle):
            self._wake(name)

    def __contains__(self, name: str) -> bool:
        """Return whether there is a widget of that name."""
        return name in self._widgets

    def insert(self, holder: str, path: Path) -> None:
        """Load a .ui file into the layout of the widget `holder`."""
        self._widgets[holder].layout().addWidget(self._load(path))

    def insert_text(self, holder: str, xml: str) -> None:
        """Load the text of a .ui file into the layout of the widget `holder`."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "derived.ui"
            path.write_text(xml, encoding="utf-8")
            self.insert(holder, path)

    def _load(self, path: str | Path) -> Any:
        root = slicer.util.loadUI(str(path))
        widgets = vars(slicer.util.childWidgetVariables(root))
        self._widgets.update(widgets)
        # Composite widgets have named parts of their own, such as a slider's "Slider".
        self.controls += [name for name in widgets if name[0].islower() and kind_of(name)]
        self._idle |= {name for name in widgets if kind_of(name) in ("Node", "Nodes")}
        return root

    def _wake(self, name: str) -> None:
        if name in self._idle:
            self._idle.remove(name)
            self._widgets[name].setMRMLScene(slicer.mrmlScene)
            if kind_of(name) == "Node":
                self.set(name, "currentNodeID", "")

    def get(self, name: str, key: str) -> Any:
        """Return a widget's Qt property."""
        return self._widgets[name].property(key)

    def set(self, name: str, key: str, value: object) -> None:
        """Set a widget's Qt property, or raise AttributeError if it has none of that name."""
        if key == "visible" and value:
            self._wake(name)
        if key not in ("visible", "enabled") and self.get(name, key) == value:
            return  # the user may be typing in it
        if not self._widgets[name].setProperty(key, value):
            raise AttributeError(f"{name} has no property {key}")

    def click(self, name: str) -> None:
        """Press a button."""
        self._widgets[name].click()

    def on(self, name: str, callback: Callable[[], object]) -> None:
        """Call back when a button is pressed or a control's value changes."""
        kind = kind_of(name)
        # PythonQt passes a signal's arguments to any function that can take them.
        getattr(self._widgets[name], _CONTROLS[kind][1] if kind else "clicked").connect(lambda: callback())

    def value(self, name: str) -> Any:
        """Return a control's value: text, a number, a bool, a node or None, or a list of nodes."""
        kind = kind_of(name) or ""
        if name in self._idle:
            return [] if kind == "Nodes" else None
        if kind == "Nodes":
            return list(self._widgets[name].checkedNodes())
        return self._widgets[name].currentNode() if kind == "Node" else self.get(name, _CONTROLS[kind][0])

    def set_value(self, name: str, value: Any) -> None:
        """Set a control's value, as a user would."""
        kind = kind_of(name) or ""
        if value:
            self._wake(name)
        if kind == "Nodes":
            self._check(name, value)
        elif kind == "Node":
            if value and value.GetID() in self._items.get(name, []):
                self.hide_nodes(name, [])
            self.set(name, "currentNodeID", value.GetID() if value else "")
        else:
            self.set(name, _CONTROLS[kind][0], value)

    def _check(self, name: str, nodes: list[Node]) -> None:
        for node in {*self.value(name), *nodes}:
            self._widgets[name].setCheckState(node, qt.Qt.Checked if node in nodes else qt.Qt.Unchecked)

    def set_items(self, name: str, items: Sequence[str]) -> None:
        """Fill a combo box, keeping its choice if that is still there."""
        if self._items.get(name) != list(items):
            self._items[name], chosen = list(items), self.value(name)
            self._widgets[name].clear()
            for item in items:
                self._widgets[name].addItem(item)
            self.set_value(name, chosen)

    def hide_nodes(self, name: str, nodes: Sequence[Node]) -> None:
        """Leave these out of a selector's list, unless one is chosen."""
        ids = [node.GetID() for node in nodes if node is not self.value(name)]
        if self._items.get(name, []) != ids:
            self._items[name] = ids
            self._widgets[name].sortFilterProxyModel().setProperty("hiddenNodeIDs", ids)

    def filter_nodes(self, name: str, kind: str, attribute: str) -> None:
        """Let a selector list nodes of this class only if they have the attribute."""
        self._widgets[name].addAttribute(kind, attribute)
