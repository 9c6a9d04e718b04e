"""What was done to an object to make it one piece without holes."""

from __future__ import annotations

from dataclasses import dataclass, field

RING_SHAPED = "the object is ring-shaped"
_MOST_DROPPED = 0.1  # of the object, beyond which its largest piece no longer stands for it


@dataclass
class RepairLog:
    """The `changes` in words. The `faults` are those so large that no s-rep can be a good model of the object."""

    changes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, change: str, *, fault: bool = False) -> None:
        """Log one change."""
        self.changes.append(change)
        if fault:
            self.faults.append(change)

    def dropped_pieces(self, count: int, share: float, measure: str) -> None:
        """Log that one of `count` pieces was kept, which lost this share of the object's area or volume."""
        change = f"kept the largest of {count} pieces, dropping {100 * share:.2g}% of the {measure}"
        is_fault = share > _MOST_DROPPED
        self.add(f"the object is in pieces: {change}" if is_fault else change, fault=is_fault)
