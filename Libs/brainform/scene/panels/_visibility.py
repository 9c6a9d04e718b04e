"""Check boxes such as `hullFlag`, which show and hide the result with that role."""

from __future__ import annotations

from collections.abc import Iterable

from brainform.scene.nodes import Node
from brainform.scene.panels._form import Form


def list_visibility(form: Form, results: dict[str, Node], roles: Iterable[str]) -> None:
    for role in roles:
        form.set(f"{role}Flag", "enabled", role in results)
        form.set_value(f"{role}Flag", role in results and results[role].GetDisplayVisibility() == 1)


def apply_visibility(form: Form, results: dict[str, Node], role: str) -> None:
    if role in results:
        results[role].SetDisplayVisibility(form.value(f"{role}Flag"))
