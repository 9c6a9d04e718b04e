"""A panel's controls, kept in the module's parameter node so that they are saved with the scene."""

from __future__ import annotations

import json
from typing import Any

import slicer

from brainform.scene.nodes import PARAMETERS, Node, checked, referenced_nodes, stamp
from brainform.scene.panels.form import Form, kind_of


class Settings:
    """The stored values of a panel's controls. Only changes are stored, so the rest follow BrainForm's defaults."""

    def __init__(self, module: str, form: Form) -> None:
        self._module, self._form = module, form
        self._initial = {name: form.value(name) for name in form.controls if kind_of(name) not in ("Node", "Nodes")}

    def node(self) -> Node:
        """Return the parameter node that ScriptedLoadableModuleLogic.getParameterNode finds, adding it if needed."""
        node = slicer.mrmlScene.GetSingletonNode(self._module, PARAMETERS)
        if node is None:
            node = slicer.vtkMRMLScriptedModuleNode()
            node.SetSingletonTag(self._module)
            node.SetName(self._module)
            node = slicer.mrmlScene.AddNode(node)
        checked(node).SetAttribute("ModuleName", self._module)
        return stamp(node)

    def get(self, name: str, default: Any) -> Any:
        """Return a stored value, or the default."""
        text = self.node().GetParameter(name)
        return json.loads(text) if text else default

    def put(self, name: str, value: Any) -> None:
        """Store any value that JSON can hold."""
        self.node().SetParameter(name, json.dumps(value))

    def store(self, name: str) -> None:
        """Store a control's present value. A selector's nodes are stored as references."""
        value = self._form.value(name)
        if name in self._initial:
            self.put(name, value)
            return
        node = self.node()
        node.RemoveNodeReferenceIDs(name)
        nodes = value if isinstance(value, list) else [value]
        for chosen in filter(None, nodes):
            node.AddNodeReferenceID(name, chosen.GetID())

    def restore_nodes(self) -> None:
        """Set the node selectors from the scene."""
        node = self.node()
        for name in set(self._form.controls) - self._initial.keys():
            many = kind_of(name) == "Nodes"
            self._form.set_value(name, referenced_nodes(node, name) if many else node.GetNodeReference(name))

    def restore_values(self) -> None:
        """Set the other controls from the scene."""
        for name, initial in self._initial.items():
            self._form.set_value(name, self.get(name, initial))
