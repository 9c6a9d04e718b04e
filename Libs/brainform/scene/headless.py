"""Run a brainform command with Slicer's Python and exit with its status.

Slicer --no-splash --no-main-window --python-script headless.py -- depth lh.pial -o lh.depth
"""

from __future__ import annotations

import subprocess
import sys
import traceback
from pathlib import Path


def _run(arguments: list[str]) -> int:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
    from brainform.scene import needs

    if problem := needs.kernel_problem() or needs.package_problem():
        print(f"brainform: error: {problem}", file=sys.stderr)
        return 1
    # In a process of its own, the command has the real terminal, and a crash cannot leave Slicer hanging.
    status = subprocess.call([sys.executable, "-m", "brainform", *arguments], env=needs.environment())
    return status if status in (0, 2) else 1


if __name__ == "__main__":
    _status = 1
    try:
        _status = _run(sys.argv[2:] if sys.argv[1:2] == ["--"] else sys.argv[1:])
    except Exception:
        traceback.print_exc()
    finally:
        sys.exit(_status)  # Slicer stays open after a script that merely ends or raises
