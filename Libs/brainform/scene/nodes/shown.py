"""Which nodes are drawn: those that stand in for a morphed model, and those set aside for another result."""

from __future__ import annotations

from brainform.scene.nodes.core import Node, all_nodes, owner_of, results_of

MORPH = "morph"  # the role of a model's stand-in; that of its pits is "morph pits"
_ASIDE = "BrainForm.SetAside"


def is_shown(node: Node) -> bool:
    """Whether it is visible whenever its family is on view."""
    return node.GetAttribute(_ASIDE) is not None or is_visible(node)


def is_visible(node: Node) -> bool:
    # The node's own GetDisplayVisibility and SetDisplayVisibility take in its legend too.
    return node.GetDisplayNode() is not None and bool(node.GetDisplayNode().GetVisibility())


def set_shown(node: Node, shown: bool) -> Node:
    node.RemoveAttribute(_ASIDE)
    if node.GetDisplayNode() is None:
        node.CreateDefaultDisplayNodes()
    node.GetDisplayNode().SetVisibility(shown)
    return node


def set_aside(node: Node) -> None:
    if is_visible(node):
        set_shown(node, False).SetAttribute(_ASIDE, "1")


def family_of(owner: Node) -> list[Node]:
    """The node, its results, and theirs."""
    family, owned = [owner], [node for node in all_nodes("vtkMRMLNode") if owner_of(node)]
    for member in family:
        family += [node for node in owned if owner_of(node) is member and node not in family]
    return family


def drawn(model: Node) -> Node:
    """The model or, while it is morphed, its stand-in."""
    stand_in = results_of(model).get(MORPH)
    return stand_in if stand_in is not None and is_shown(stand_in) else model


def drawn_results(model: Node) -> dict[str, Node]:
    """Its results by role; while it is morphed, the stand-ins of those that have one."""
    results = results_of(model)
    if drawn(model) is model:
        return results
    return {role: results.get(f"{MORPH} {role}", node) for role, node in results.items()}
