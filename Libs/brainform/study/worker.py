"""The process in which subjects run, one after another. It reads requests and writes replies, as lines of JSON."""

from __future__ import annotations

import json
import os
import queue
import signal
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from brainform.commands.registry import load_command
from brainform.provenance.records import picture_path
from brainform.provenance.task import Task
from brainform.study.picture import save_picture
from brainform.utils.errors import InputError
from brainform.utils.runtime import running
from brainform.utils.text import to_jsonable


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the process that started this one
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, Linux should end this one first
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what a library prints must not be taken for a reply
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    # On Windows a DLL that loads looks at standard input, and would wait for the thread that is reading it.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    while True:
        request = json.loads(requests.get())
        task = Task(**request["task"])
        load_command(task.command)
        print(json.dumps({"started": os.getpid()}), file=replies)
        print(json.dumps(_answer(task, Path(request["folder"]), request["threads"])), file=replies)


def _listen(pipe: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the other end dies, so no worker outlives its batch."""
    for line in pipe:
        requests.put(line)
    os._exit(0)


def _answer(task: Task, folder: Path, threads: int) -> dict[str, Any]:
    job = load_command(task.command)
    paths: dict[str, Any] = {name: folder / file for name, file in task.outputs.items()}
    for name, given in task.inputs.items():
        paths[name] = tuple(map(Path, given)) if job.slots()[name].many else Path(given[0])
    try:
        with running(threads=threads):
            files, options = job.files(**paths), job.options(**task.options)
            summary = job.run(files, options)
            try:
                if task.pictured:
                    save_picture(picture_path(folder, task.command), files, options)
            except Exception as error:  # the result stands without its picture
                summary["warnings"].append(f"no picture could be drawn ({type(error).__name__}: {error})")
        del summary["outputs"]
        return {"summary": to_jsonable(summary)}
    except (InputError, OSError) as error:
        return {"reason": str(error).replace(str(folder), str(Path(task.study, task.id)))}
    except MemoryError:
        return {"reason": "out of memory. Use fewer workers or a smaller input.", "unsound": True}
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
        return {"reason": f"this is a fault in BrainForm; please report it. {fault}", "unsound": True}
