"""Subjects' folders, reconstruction and sulcal depth."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {}
