"""Which nodes are drawn: those that stand in for a morphed model, and those set aside for another result."""

from __future__ import annotations

from brainform.scene.nodes.core import Node, all_nodes, owner_of, results_of

MORPH = "morph"  # the role of a model's stand-in; that of its pits is "morph pits"
_ASIDE = "BrainForm.SetAside"


def is_shown(node: Node) -> bool:
    """Return whether a node is visible, or is hidden only while another result is on view."""
    return node.GetAttribute(_ASIDE) is not None or is_visible(node)


def is_visible(node: Node) -> bool:
    """Return whether a node is visible now."""
    # The node's own GetDisplayVisibility and SetDisplayVisibility take in its legend too.
    return node.GetDisplayNode() is not None and bool(node.GetDisplayNode().GetVisibility())


def set_shown(node: Node, shown: bool) -> Node:
    """Show or hide a node, and return it."""
    node.RemoveAttribute(_ASIDE)
    if node.GetDisplayNode() is None:
        node.CreateDefaultDisplayNodes()
    node.GetDisplayNode().SetVisibility(shown)
    return node


def set_aside(node: Node) -> None:
    """Hide a visible node until its owner is next brought into view."""
    if is_visible(node):
        set_shown(node, False).SetAttribute(_ASIDE, "1")


def family_of(owner: Node) -> list[Node]:
    """Return a node, its results, and their results in turn."""
    family, owned = [owner], [node for node in all_nodes("vtkMRMLNode") if owner_of(node)]
    for member in family:
        family += [node for node in owned if owner_of(node) is member and node not in family]
    return family


def drawn(model: Node) -> Node:
    """Return the model or, while it is morphed, the copy that stands in for it."""
    stand_in = results_of(model).get(MORPH)
    return stand_in if stand_in is not None and is_shown(stand_in) else model


def drawn_results(model: Node) -> dict[str, Node]:
    """Return a model's results by role. While it is morphed, a result's stand-in takes its place."""
    results = results_of(model)
    if drawn(model) is model:
        return results
    return {role: results.get(f"{MORPH} {role}", node) for role, node in results.items()}
