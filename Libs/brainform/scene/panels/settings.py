"""A panel's controls, kept in the module's parameter node so that they are saved with the scene."""

from __future__ import annotations

import json
from typing import Any

import slicer

from brainform.scene.nodes import Node, checked, stamp
from brainform.scene.panels.form import Form, kind_of

_KIND = "vtkMRMLScriptedModuleNode"


class Settings:
    """Only what was changed is stored, so a scene follows BrainForm's defaults where its user did."""

    def __init__(self, module: str, form: Form) -> None:
        self._module, self._form = module, form
        self._initial = {name: form.value(name) for name in form.controls if kind_of(name) not in ("Node", "Nodes")}

    def node(self) -> Node:
        """The node that ScriptedLoadableModuleLogic.getParameterNode finds."""
        node = slicer.mrmlScene.GetSingletonNode(self._module, _KIND)
        if node is None:
            node = slicer.vtkMRMLScriptedModuleNode()
            node.SetSingletonTag(self._module)
            node.SetName(self._module)
            node = slicer.mrmlScene.AddNode(node)
        checked(node).SetAttribute("ModuleName", self._module)
        return stamp(node)

    def get(self, name: str, default: Any) -> Any:
        text = self.node().GetParameter(name)
        return json.loads(text) if text else default

    def put(self, name: str, value: Any) -> None:
        self.node().SetParameter(name, json.dumps(value))

    def store(self, name: str) -> None:
        value = self._form.value(name)
        if name in self._initial:
            self.put(name, value)
            return
        node = self.node()
        node.RemoveNodeReferenceIDs(name)
        for chosen in value if isinstance(value, list) else filter(None, [value]):
            node.AddNodeReferenceID(name, chosen.GetID())

    def restore_nodes(self) -> None:
        node = self.node()
        for name in set(self._form.controls) - self._initial.keys():
            chosen = [node.GetNthNodeReference(name, k) for k in range(node.GetNumberOfNodeReferences(name))]
            many = kind_of(name) == "Nodes"
            self._form.set_value(name, list(filter(None, chosen)) if many else node.GetNodeReference(name))

    def restore_values(self) -> None:
        for name, initial in self._initial.items():
            self._form.set_value(name, self.get(name, initial))
