"""What the four Logic classes share: from nodes to a running command, and studies."""

from __future__ import annotations

import dataclasses
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brainform.commands.declaration import Summary
from brainform.commands.registry import load_command
from brainform.commands.run import run_by_name
from brainform.io.files import FileName
from brainform.io.images.volume import Image
from brainform.provenance.outputs import Kind
from brainform.scene.display import label_table
from brainform.scene.logics.call import Accepts, Call, Written
from brainform.scene.logics.studies import load_findings
from brainform.scene.logics.task import Nodes, Result, Task
from brainform.scene.migrate import migrate_scene
from brainform.scene.needs import require
from brainform.scene.nodes import (
    LABEL_MAP,
    TABLE,
    Node,
    add_in_folder,
    add_node,
    read_columns,
    result_node,
    set_columns,
    set_image,
)
from brainform.study.batch_summary import run_batch
from brainform.study.options import BatchOptions
from brainform.utils.errors import InputError


class Logic:
    """The base of the four Logic classes, which runs commands on nodes."""

    _COMMANDS: ClassVar[tuple[str, ...]]  # each has a method _load_<command>, which turns its outputs into nodes
    _ACCEPTS: ClassVar[dict[str, Accepts]]
    _OUTPUTS: ClassVar[dict[str, tuple[str, ...]]] = {}  # the optional ones that become nodes, by command

    def start(self, command: str, /, **arguments: Any) -> Task:
        """Start one of this module's commands in another process, and return without waiting.

        Parameters
        ----------
        command : str
            The command's name in the terminal, such as ``"depth"`` or ``"srep-fit"``.
        **arguments
            Its files and options, with underscores in their names, so that ``radius_mm=8`` is ``--radius-mm 8``. An
            input is a node or a file name, a segment is ``(segmentation, name)``, and an overlay is ``(model, name)``.
            An output, such as ``output="lh.sphere"``, keeps that file as well as the nodes. ``threads`` limits the
            number of threads.

        Returns
        -------
        Task
            The running analysis.

        Raises
        ------
        InputError
            If the command is not this module's, or an argument is unknown, missing or unusable.
        ImportError
            If the compiled kernels or an essential package are missing. The message says how to get them.
        """
        self._check(command)
        require(self._COMMANDS, command)
        migrate_scene()
        call = Call(command, arguments, self._ACCEPTS)
        call.require(written=False)
        for name in self._optional_outputs(call):
            call.output(name)
        if "output" in call.slots and not call.declared.needs_named_output:
            call.output("output")
        call.require(written=True)
        request = {"name": command, "paths": call.paths(), "options": dataclasses.asdict(call.options)}
        return Task(call, run_by_name, request, partial(getattr(self, f"_load_{command.replace('-', '_')}"), call))

    def start_batch(self, command: str, study: FileName, output: FileName, /, **options: Any) -> Task:
        """Start a command on each subject of a study, as ``brainform batch`` does, and return without waiting.

        Parameters
        ----------
        command : str
            One of this module's commands that takes a single subject, such as ``"depth"``.
        study : path-like
            A study table with a row for each subject, or a folder of inputs.
        output : path-like
            The folder for the results.
        **options
            The options of ``brainform batch``, such as ``workers``, and the command's arguments that all subjects
            share.

        Returns
        -------
        Task
            The running batch. Its result is that of `batch`.

        Raises
        ------
        InputError
            If the command is not this module's, or an option is unknown or unusable.
        ImportError
            If the compiled kernels or an essential package are missing.
        """
        self._check(command)
        require(self._COMMANDS, command)
        # The batch's own options, and outputs, which are names within each subject's folder, pass as they are.
        given = {name: value for name, value in options.items() if value is not None}
        own = {field.name: given.pop(field.name) for field in dataclasses.fields(BatchOptions) if field.name in given}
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
        """Run a command on each subject of a study, and wait for them all.

        Parameters
        ----------
        command : str
            One of this module's commands that takes a single subject, such as ``"depth"``.
        study : path-like
            A study table with a row for each subject, or a folder of inputs.
        output : path-like
            The folder for the results.
        **options
            The options of ``brainform batch``, such as ``workers``, and the command's arguments that all subjects
            share.

        Returns
        -------
        Result
            Its node ``"summary"`` is a table with each subject's status and measurements.

        Raises
        ------
        InputError
            If the study or an option cannot be used. A subject that fails raises nothing.

        Warns
        -----
        BrainFormWarning
            For each warning of the batch.
        """
        return self.start_batch(command, study, output, **options).wait()

    def _optional_outputs(self, call: Call) -> list[str]:
        """Return the outputs that become nodes, and so are asked for even if the caller named no file for them."""
        return list(self._OUTPUTS.get(call.name, ()))

    def _load_compare(self, call: Call, summary: Summary) -> Nodes:
        """Load the findings. The report is the main result, so the caller must name a folder that lasts."""
        return load_findings(summary, call.written(summary))

    _load_classify = _load_compare

    def _load_convert(self, call: Call, summary: Summary) -> Nodes:
        """Load nothing, since the result is a file."""
        return {}

    _load_figure = _load_demo = _load_download_atlases = _load_convert

    def _check(self, command: str) -> None:
        if command not in self._COMMANDS:
            raise InputError(f"this module has no command {command!r}", f"Choose from {', '.join(self._COMMANDS)}")


def load_tables(owner: Node, files: Written) -> dict[str, Node]:
    """Return each of a run's tables, as a result of `owner` that is named after it."""
    return {
        path.stem: set_columns(result_node(owner, f"{path.stem} table", TABLE), read_columns(path))
        for path in files.of_kind(Kind.TABLE).values()
    }


def add_label_map(name: str, image: Image) -> Node:
    """Add an image of whole numbers as a label map, in a folder where its results will join it."""
    labels = np.nan_to_num(image.data).astype(np.int32)
    node = set_image(add_in_folder(LABEL_MAP, name), dataclasses.replace(image, data=labels))
    node.GetDisplayNode().SetAndObserveColorNodeID(label_table(int(labels.max()), clear_zero=True).GetID())
    return node
