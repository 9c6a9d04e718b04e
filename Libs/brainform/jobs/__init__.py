"""Every command, declared once. Private: the terminal, studies and panels are built on it.

Each subpackage lists its commands with a line of help. A command's module, imported only when it is
wanted, holds its `JOB`.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from brainform.jobs import depth, general, hemo, morph, srep, study

if TYPE_CHECKING:
    from brainform.jobs._job import Job

_AREAS = (general, morph, srep, depth, hemo, study)
COMMANDS = {name: summary for area in _AREAS for name, summary in area.COMMANDS.items()}


def load_job(command: str) -> Job[Any, Any]:
    (area,) = (area for area in _AREAS if command in area.COMMANDS)
    return importlib.import_module(f"{area.__name__}.{command.replace('-', '_')}").JOB
