"""A command in a process of its own, whose failure or crash leaves this one as it was."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

from brainform.scene.needs import PACKAGE_ROOT, environment
from brainform.utils.errors import InputError

_TAIL_BYTES = 4096


class Command:
    """Owns `folder`, for the files that are exchanged. Removing it, even by exiting, stops the process."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="brainform-")).resolve()
        self.names: dict[Path, str] = {}  # what to call exchanged files in messages
        self.close = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def start(self, arguments: list[str]) -> None:
        (self.folder / "arguments.json").write_text(json.dumps([*arguments, "--json"]), encoding="utf-8")
        (self.folder / "progress.jsonl").touch()
        with (self.folder / "stdout").open("wb") as out, (self.folder / "stderr").open("wb") as err:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "brainform.cli.worker", str(self.folder)],  # in Slicer, PythonSlicer
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=PACKAGE_ROOT,
                env={**environment(), "PYTHONIOENCODING": "utf-8"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def stop(self) -> None:
        """Returns at once; the process tidies up and ends by itself."""
        self.close()
        threading.Thread(target=self.process.wait, daemon=True).start()

    def progress(self) -> tuple[str, float] | None:
        with (self.folder / "progress.jsonl").open("rb") as stream:
            stream.seek(max(stream.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            whole = stream.read().split(b"\n")[:-1]
        if not whole:
            return None
        stage, fraction = json.loads(whole[-1])
        return self._named(stage), fraction

    def summary(self) -> dict[str, Any]:
        """What the finished command printed.

        Raises:
            InputError: it refused its input.
            RuntimeError: it failed in another way, or crashed.
        """
        status, printed = self.process.returncode, self._text("stdout").splitlines()
        if printed and printed[-1].startswith("{"):  # a study has a summary even if some of its rows failed
            summary = json.loads(printed[-1])
            return {**summary, "warnings": [self._named(note) for note in summary.get("warnings", [])]}
        complaint = self._named(self._text("stderr")).strip()
        if "error: " in complaint and status == 2:
            cause, _, remedy = complaint.partition("error: ")[2].removesuffix(".").rpartition(". ")
            raise InputError(cause or remedy, remedy if cause else "Check the settings")
        if "brainform: " in complaint:
            raise RuntimeError(complaint.partition("brainform: ")[2].removeprefix("error: "))
        last = "".join(f" Its last message was: {line}" for line in complaint.splitlines()[-1:])
        raise RuntimeError(
            f"The computation ended unexpectedly (status {status}), perhaps for lack of memory. "
            f"The scene is unchanged.{last}"
        )

    def _text(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8", errors="replace")

    def _named(self, text: str) -> str:
        for path, name in self.names.items():
            text = text.replace(str(path), name).replace(path.name, name)
        return text
