"""The temporary folder through which a scene's nodes reach the worker process, and its results come back."""

from __future__ import annotations

import re
import shutil
import tempfile
import weakref
from dataclasses import replace
from pathlib import Path

from brainform.commands.failure import Failure
from brainform.io.windows import is_device
from brainform.utils.diagnostics import Diagnostic


class Exchange:
    """A temporary folder that is deleted on `close`. `names` maps each file to the name of the node it holds."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="brainform-")).resolve()
        self.names: dict[Path, str] = {}
        self.close = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def stem_for(self, name: str) -> Path:
        """Return a new path without a suffix. It keeps the words of a node's name, such as zstat1 or space-T1w."""
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", name)[:80].strip("_")
        folder = self.folder / str(len(self.names) + 1)
        folder.mkdir()
        return folder / (stem if stem and not is_device(stem) else "input")

    def named(self, text: str) -> str:
        """Return a text with the names of nodes in place of their temporary files."""
        for path, name in self.names.items():
            text = text.replace(str(path), name).replace(path.name, name)
        return text

    def named_diagnostic(self, diagnostic: Diagnostic) -> Diagnostic:
        """Return a diagnostic that speaks of nodes."""
        items = tuple(map(self.named, diagnostic.items))
        return replace(diagnostic, message=self.named(diagnostic.message), items=items)

    def named_failure(self, failure: Failure) -> Failure:
        """Return a failure that speaks of nodes."""
        path = failure.path and self.named(failure.path)
        message, cause, remedy = map(self.named, (failure.message, failure.cause, failure.remedy))
        return replace(failure, message=message, cause=cause, remedy=remedy, path=path)
