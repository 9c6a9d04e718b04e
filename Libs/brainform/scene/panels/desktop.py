"""Handing results to other programs."""

from __future__ import annotations

import tempfile
from pathlib import Path

import qt

from brainform.utils.diagnostics import warn


def open_file(path: str | Path) -> None:
    """Open a file in the program that the desktop has for it, or warn if there is none."""
    if not qt.QDesktopServices.openUrl(qt.QUrl.fromLocalFile(str(path))):
        warn("cannot-open", f"No program could be started for {path}. Open it yourself.", [path])


def browse(html: str) -> None:
    """Open a page of HTML in the browser."""
    path = Path(tempfile.mkdtemp(prefix="BrainForm-")) / "report.html"
    path.write_text(html, encoding="utf-8")
    open_file(path)


def copy(text: str) -> None:
    """Put text on the clipboard."""
    qt.QApplication.clipboard().setText(text)
