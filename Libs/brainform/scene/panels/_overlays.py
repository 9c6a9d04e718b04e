"""The combo box `overlayChoice`, which picks the overlay that a model shows."""

from __future__ import annotations

from brainform.scene.display import show_overlay
from brainform.scene.nodes import Node, overlay_names, shown_overlay
from brainform.scene.panels._form import Form

_NONE = "(none)"


def list_overlays(form: Form, model: Node | None) -> None:
    form.set_items("overlayChoice", [_NONE, *(overlay_names(model) if model else [])])
    form.set_value("overlayChoice", (model and shown_overlay(model)) or _NONE)


def show_chosen_overlay(form: Form, model: Node | None) -> None:
    name = form.value("overlayChoice")
    if model is not None:
        show_overlay(model, None if name == _NONE else name)
