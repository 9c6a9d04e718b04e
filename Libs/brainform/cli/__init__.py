"""The `brainform` command."""

from brainform.cli._main import main

__all__ = ["main"]
