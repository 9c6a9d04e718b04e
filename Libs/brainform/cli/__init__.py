"""The `brainform` command."""

from brainform.cli.program import main

__all__ = ["main"]
