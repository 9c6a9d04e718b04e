"""The atlases that a registration lends a subject: its template's, and those installed for fsaverage."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from brainform.datasets.atlases import installed_atlases
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.regions import Annot
from brainform.io.subjects.subject import with_alternative
from brainform.mesh.surface import Surface
from brainform.utils.hemisphere import Hemisphere


@dataclass(frozen=True, eq=False)
class LentAtlases:
    """One hemisphere's atlases. Where both have one of a name, the template's is taken."""

    side: Hemisphere
    is_fsaverage: bool = False  # the registration leads to fsaverage's coordinates
    of_template: dict[str, Path] = field(default_factory=dict)
    template_sphere: Surface | None = None

    def names(self) -> list[str]:
        """Return the names of the atlases."""
        return [*self.of_template, *(installed_atlases(self.side) if self.is_fsaverage else ())]

    def read(self, name: str) -> tuple[Annot, Surface] | None:
        """Return an atlas and the sphere that it lies on, if there is one of that name."""
        if name in self.of_template and self.template_sphere:
            with with_alternative("give another `template`"):
                return read_annot(self.of_template[name], self.template_sphere), self.template_sphere
        installed = installed_atlases(self.side).get(name) if self.is_fsaverage else None
        return installed.read() if installed else None
