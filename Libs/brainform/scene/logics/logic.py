"""What the four Logic classes share: from nodes to a running command, and studies."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any, ClassVar

from brainform.commands.registry import load_command
from brainform.commands.run import run_by_name
from brainform.io.files import FileName
from brainform.provenance.outputs import Kind
from brainform.scene.logics.call import Accepts, Call, Written
from brainform.scene.logics.studies import load_findings
from brainform.scene.logics.task import Finish, Result, Task
from brainform.scene.needs import require
from brainform.scene.nodes import TABLE, Node, add_node, read_columns, result_node, set_columns
from brainform.study.batch_summary import run_batch
from brainform.study.options import BatchOptions
from brainform.utils.errors import InputError


class Logic:
    """Keyword arguments are the command's flags, with underscores: `radius_mm=8` is `--radius-mm 8`.

    An input is a node or a file name. A segment is `(segmentation, name)` and an overlay `(model, name)`.
    An output's argument, such as `output="lh.sphere"`, keeps that file as well as the nodes.
    The analyses raise InputError for bad input, ImportError for a missing package and otherwise RuntimeError.
    """

    _COMMANDS: ClassVar[tuple[str, ...]]  # each has a method _plan_<command>
    _ACCEPTS: ClassVar[dict[str, Accepts]]

    def start(self, command: str, /, **arguments: Any) -> Task:
        """Start one of this module's commands, named as in the terminal, and return without waiting."""
        self._check(command)
        require(self._COMMANDS, command)
        call = Call(command, arguments, self._ACCEPTS)
        call.require(written=False)
        # A plan asks for the outputs that it needs, and says how they become nodes.
        finish = getattr(self, f"_plan_{command.replace('-', '_')}")(call)
        if not call.declared.needs_named_output:
            call.output("output")
        call.require(written=True)
        request = {"name": command, "paths": call.paths(), "options": dataclasses.asdict(call.options)}
        return Task(call, run_by_name, request, finish)

    def start_batch(self, command: str, study: FileName, output: FileName, /, **options: Any) -> Task:
        """Start a command on each row of a study table, as `brainform batch` does and with its flags.

        The result's node "summary" is a table with each row's status. A row that fails raises nothing.
        """
        self._check(command)
        require(self._COMMANDS, command)
        # The batch's own options, and outputs, which are names within each subject's folder, pass as they are.
        given = {name: value for name, value in options.items() if value is not None}
        own = {each.name: given.pop(each.name) for each in dataclasses.fields(BatchOptions) if each.name in given}
        slots = load_command(command).slots()
        shared = {name: given.pop(name) for name, slot in slots.items() if slot.written and name in given}
        call = Call(command, given, self._ACCEPTS)
        shared |= {name: getattr(call.options, name) for name in call.given if name not in slots} | call.paths()
        table, folder = (Path(path).expanduser().absolute() for path in (study, output))
        batch_options = dataclasses.asdict(BatchOptions(**own))
        request = {"name": command, "study": table, "output": folder, "options": batch_options, "arguments": shared}

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            columns = read_columns(folder / "summary.csv")
            return {"summary": set_columns(add_node(TABLE, f"{table.stem} {command} summary"), columns)}

        return Task(call, run_batch, request, finish)

    def batch(self, command: str, study: FileName, output: FileName, /, **options: Any) -> Result:
        """`start_batch`, and wait for it."""
        return self.start_batch(command, study, output, **options).wait()

    def _plan_compare(self, call: Call) -> Finish:
        """The report is the main result, so the caller must name a folder that lasts."""
        return lambda summary: load_findings(summary, call.written(summary))

    _plan_classify = _plan_compare

    def _plan_convert(self, call: Call) -> Finish:
        """The result is a file."""
        return lambda summary: {}

    _plan_figure = _plan_demo = _plan_convert

    def _check(self, command: str) -> None:
        if command not in self._COMMANDS:
            raise InputError(f"this module has no command {command!r}", f"Choose from {', '.join(self._COMMANDS)}")


def load_tables(owner: Node, files: Written) -> dict[str, Node]:
    """Return each of a run's tables, as a result of `owner` that is named after it."""
    return {
        path.stem: set_columns(result_node(owner, f"{path.stem} table", TABLE), read_columns(path))
        for path in files.of_kind(Kind.TABLE).values()
    }
