"""Controls that mirror how a result is drawn: `overlayChoice`, and check boxes such as `hullFlag`."""

from __future__ import annotations

from collections.abc import Iterable

from brainform.scene import nodes as mrml
from brainform.scene.display import show_overlay
from brainform.scene.nodes import Node
from brainform.scene.panels.form import Form

NONE = "(none)"


def list_overlays(form: Form, model: Node | None) -> None:
    """Fill the overlay list from a model, and select the overlay that it shows."""
    form.set_items("overlayChoice", [NONE, *(mrml.overlay_names(model) if model else [])])
    form.set_value("overlayChoice", (model and mrml.shown_overlay(mrml.drawn(model))) or NONE)
    form.set("overlayChoice", "enabled", model is not None)


def show_chosen_overlay(form: Form, model: Node | None, threshold: float = 0.0) -> None:
    """Colour a model by the overlay that is selected."""
    name = form.value("overlayChoice")
    if model is not None:
        show_overlay(model, None if name == NONE else name, threshold)


def list_visibility(form: Form, results: dict[str, Node], roles: Iterable[str]) -> None:
    """Set the check box of each role from the visibility of that result."""
    for role in roles:
        form.set(f"{role}Flag", "enabled", role in results)
        form.set_value(f"{role}Flag", role in results and mrml.is_visible(results[role]))


def apply_visibility(form: Form, results: dict[str, Node], role: str) -> None:
    """Show or hide a result, as its check box says."""
    if role in results:
        mrml.set_shown(results[role], form.value(f"{role}Flag"))
