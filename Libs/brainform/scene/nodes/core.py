"""How results are kept in a scene: each names the node that owns it, its role and the version of this scheme."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import slicer

from brainform.utils.errors import InputError
from brainform.utils.text import legible

Node = Any  # a vtkMRMLNode; Slicer has no type stubs

MODEL = "vtkMRMLModelNode"
VOLUME = "vtkMRMLScalarVolumeNode"
LABEL_MAP = "vtkMRMLLabelMapVolumeNode"
SEGMENTATION = "vtkMRMLSegmentationNode"
SEQUENCE = "vtkMRMLSequenceNode"
TABLE = "vtkMRMLTableNode"
TEXT = "vtkMRMLTextNode"
POINTS = "vtkMRMLMarkupsFiducialNode"
CURVE = "vtkMRMLMarkupsCurveNode"
CLOSED_CURVE = "vtkMRMLMarkupsClosedCurveNode"

SCENE_VERSION = 1
_VERSION, _OWNER, _ROLE = "BrainForm.Version", "BrainFormOwner", "BrainForm.Role"


def is_a(value: object, *kinds: str) -> bool:
    return isinstance(value, slicer.vtkMRMLNode) and any(map(value.IsA, kinds))


def all_nodes(kind: str) -> list[Node]:
    return slicer.util.getNodesByClass(kind)


def first_node(kind: str) -> Node | None:
    return slicer.mrmlScene.GetFirstNodeByClass(kind)


def stamp(node: Node) -> Node:
    if node.GetAttribute(_VERSION) != str(SCENE_VERSION):
        node.SetAttribute(_VERSION, str(SCENE_VERSION))
    return node


def is_ours(node: Node) -> bool:
    return node.GetAttribute(_VERSION) is not None


def checked(node: Node) -> Node:
    """`node`, unless a later BrainForm wrote it."""
    version = node.GetAttribute(_VERSION) or "0"
    if not version.isdigit() or int(version) > SCENE_VERSION:
        raise InputError(f"{node.GetName()} was saved by a later BrainForm (format {version})", "Update BrainForm")
    return node


@contextmanager
def changing(*nodes: Node) -> Iterator[None]:
    """Tell the views once, at the end. Each word of a visible hemisphere makes them slice it again."""
    states = [node.StartModify() for node in nodes]
    try:
        yield
    finally:
        for node, state in reversed(list(zip(nodes, states))):
            node.EndModify(state)


def add_node(kind: str, name: str, owner: Node | None = None, role: str = "") -> Node:
    node = stamp(slicer.mrmlScene.CreateNodeByClass(kind))
    node.UnRegister(None)  # Python holds it now
    node.SetName(slicer.mrmlScene.GenerateUniqueName(legible(name)))
    if owner is not None:
        node.SetAttribute(_ROLE, role)
        node.SetNodeReferenceID(_OWNER, owner.GetID())
    slicer.mrmlScene.AddNode(node)
    if node.IsA("vtkMRMLDisplayableNode"):
        node.CreateDefaultDisplayNodes()
    return node


def remove_node(node: Node) -> None:
    for role in ("display", "storage"):
        for helper in [node.GetNthNodeReference(role, k) for k in range(node.GetNumberOfNodeReferences(role))]:
            if helper is not None:
                slicer.mrmlScene.RemoveNode(helper)
    slicer.mrmlScene.RemoveNode(node)


def owner_of(node: Node) -> Node | None:
    return node.GetNodeReference(_OWNER)


def role_of(node: Node) -> str | None:
    return node.GetAttribute(_ROLE)


def results_of(owner: Node) -> dict[str, Node]:
    """By role. Of a result and its clones, the first counts."""
    known = owner.GetID()
    owned = [node for node in all_nodes("vtkMRMLNode") if node.GetNodeReferenceID(_OWNER) == known]
    results: dict[str, Node] = {}
    for node in owned:
        results.setdefault(node.GetAttribute(_ROLE), checked(node))
    return results


def result_node(owner: Node, role: str, kind: str) -> Node:
    """The node that holds this result of `owner`; a new one goes in the folder of the others."""
    results = results_of(owner)
    if role in results:
        return results[role]
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    folders = [
        tree.GetItemParent(item) for node in [*results.values(), owner] if (item := tree.GetItemByDataNode(node))
    ]
    ours = [folder for folder in folders if tree.GetItemAttribute(folder, _VERSION)]
    node = add_node(kind, f"{owner.GetName()} {role}", owner, role)
    _move(node, ours[0] if ours else _add_folder(f"{owner.GetName()} results"))
    return node


def disown(node: Node) -> None:
    """Keep a result out of the way of later runs."""
    node.RemoveNodeReferenceIDs(_OWNER)
    node.GetDisplayNode().SetVisibility(False)


def add_in_folder(kind: str, name: str) -> Node:
    """A new node in a folder of its own, where its results will join it."""
    node = add_node(kind, name)
    _move(node, _add_folder(node.GetName()))
    return node


def _add_folder(name: str) -> int:
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    folder = tree.CreateFolderItem(tree.GetSceneItemID(), name)
    tree.SetItemAttribute(folder, _VERSION, str(SCENE_VERSION))
    return folder


def _move(node: Node, folder: int) -> None:
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    # The application gives each node an item; the bare libraries do not.
    tree.SetItemParent(tree.GetItemByDataNode(node) or tree.CreateItem(folder, node), folder)
