"""What the four Logic classes share: from nodes to a running command, and studies."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from brainform.commands.registry import load_command
from brainform.io.files import FileName, format_of
from brainform.scene.logics.call import Accepts, Call, as_flags
from brainform.scene.logics.studies import load_findings
from brainform.scene.logics.task import Finish, Result, Task
from brainform.scene.needs import require
from brainform.scene.nodes import TABLE, Node, add_node, read_columns, result_node, set_columns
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
        # A plan names the call's outputs, and says how they become nodes.
        finish = getattr(self, f"_plan_{command.replace('-', '_')}")(call)
        call.require(written=True)
        call.command.start([command, *call.arguments()])
        return Task(call.command, call.inputs, finish)

    def start_batch(self, command: str, study: FileName, output: FileName, /, **options: Any) -> Task:
        """Start a command on each row of a study table, as `brainform batch` does and with its flags.

        The result's node "summary" is a table with each row's status. A row that fails raises nothing.
        """
        self._check(command)
        require(self._COMMANDS, command)
        # The batch's own options, and outputs, which are names within each subject's folder, pass as they are.
        plain = [field.name for field in dataclasses.fields(BatchOptions)]
        plain += [name for name, slot in load_command(command).slots().items() if slot.written]
        own = {name: options.pop(name) for name in plain if name in options}
        table, folder = (Path(path).expanduser().absolute() for path in (study, output))
        call = Call(command, options, self._ACCEPTS)
        call.command.start(["batch", command, str(table), *as_flags({**call.values(), **own, "output": folder})])

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            columns = read_columns(folder / "summary.csv")
            return {"summary": set_columns(add_node(TABLE, f"{table.stem} {command} summary"), columns)}

        return Task(call.command, [], finish)

    def batch(self, command: str, study: FileName, output: FileName, /, **options: Any) -> Result:
        """`start_batch`, and wait for it."""
        return self.start_batch(command, study, output, **options).wait()

    def _plan_compare(self, call: Call) -> Finish:
        """The report is the main result, so the caller must name a folder that lasts."""
        return load_findings

    _plan_classify = _plan_compare

    def _plan_convert(self, call: Call) -> Finish:
        """The result is a file."""
        return lambda summary: {}

    _plan_figure = _plan_demo = _plan_convert

    def _check(self, command: str) -> None:
        if command not in self._COMMANDS:
            raise InputError(f"this module has no command {command!r}", f"Choose from {', '.join(self._COMMANDS)}")


def load_tables(owner: Node, paths: Iterable[Path]) -> dict[str, Node]:
    """Each CSV or TSV file among `paths`, as a result of `owner` that is named after it."""
    return {
        path.stem: set_columns(result_node(owner, f"{path.stem} table", TABLE), read_columns(path))
        for path in paths
        if format_of(path) in (".csv", ".tsv")
    }
