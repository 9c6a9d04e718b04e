"""The choice of which newly loaded node an empty selector takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from brainform.scene.nodes import TABLE, Node, owner_of


class Offer(NamedTuple):
    """The new nodes that an empty selector takes: those of exactly these classes, preferably named with `word`."""

    kinds: tuple[str, ...]
    word: str = ""

    def pick(self, added: Sequence[Node]) -> Node | None:
        """Return the newest node that suits. A table must have the word, since its class does not say what it holds."""
        own = [node for node in reversed(added) if not node.GetHideFromEditors() and not owner_of(node)]
        fitting = [node for node in own if node.GetClassName() in self.kinds]
        named = [node for node in fitting if self.word in node.GetName().lower()]
        return next(iter(named if TABLE in self.kinds else named + fitting), None)
