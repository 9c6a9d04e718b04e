"""The options of a figure of the cortex."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.morph.background import KEEP_ZEROS_HELP
from brainform.morph.placement import IMAGE_SPACE_HELP
from brainform.utils.options import Options, allow_option, option
from brainform.utils.quantity import KINDS, Quantity


@dataclass(frozen=True)
class FigureOptions(Options):
    """How to draw maps on the cortex."""

    threshold: float = option(
        0.0, "the magnitude below which values are not painted; for p, the largest to paint, by default 0.05", low=0
    )
    limit: float | None = option(
        None, "the end of the colour bar; by default near the most extreme values", kind=float, low=1e-30
    )
    unit: str | None = option(None, "the colour bar's label, such as z; by default from the file", kind=str)
    colours: str | None = option(None, "the name of one of matplotlib's colour maps", kind=str)
    atlas: str | None = option(None, "the atlas whose regions are outlined, or none; by default aparc", kind=str)
    hemi: str = option("both", "the hemispheres to draw, of those that have a map", choices=("both", "left", "right"))
    volume: int | None = option(None, "the map to draw from a file that has several, from 1", kind=int, low=1)
    dpi: int = option(300, "the resolution in dots per inch, on a page 180 mm wide", low=50, high=1200)
    image_space: str | None = option(None, IMAGE_SPACE_HELP, kind=str)
    quantity: str = option(
        "auto", "what the values are, if the file does not tell it or tells it wrongly", choices=("auto", *KINDS)
    )
    keep_zeros: bool = option(False, KEEP_ZEROS_HELP)
    allow: tuple[str, ...] = allow_option()

    @property
    def stated_quantity(self) -> Quantity | None:
        """The quantity that the user states, if any. To label the colour bar p is to state that too."""
        if self.quantity != "auto":
            return Quantity(self.quantity)
        return Quantity("p") if (self.unit or "").lower() in ("p", "p value", "p-value") else None
