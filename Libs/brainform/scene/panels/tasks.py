"""A panel's tasks, and the controls for their arguments."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from brainform.commands.registry import load_command
from brainform.scene.logics import LEVEL, Accepts, accepted
from brainform.scene.nodes import TEXT
from brainform.scene.panels.fields import Field, FileField, form_text, option_fields, read_fields
from brainform.scene.panels.form import Form


class TaskControls:
    """The controls for the arguments of each task.

    An argument whose label is in the module's .ui file, as `surfaceLabel` is, uses that file's controls. Every other
    argument gets derived ones, above Advanced if it is required or `leading`, and otherwise within it.
    """

    def __init__(
        self,
        form: Form,
        commands: Mapping[str, tuple[str, ...]],
        accepts: Mapping[str, Accepts],
        leading: Collection[str],
    ) -> None:
        self._form, self._commands, self._accepts, self._leading = form, commands, accepts, leading
        form.set_items("taskChoice", list(commands))
        self._groups: dict[str, list[Field]] = {}
        self.fields = {title: self._derive(names) for title, names in commands.items()}
        for part in ("Required", "Advanced"):
            groups = {name: fields for name, fields in self._groups.items() if name.endswith(part)}
            form.insert_text(f"{part.lower()}Holder", form_text(groups))
        for field in [field for fields in self.fields.values() for field in fields]:
            if isinstance(field, FileField) and TEXT in field.accepts.kinds:
                form.filter_nodes(f"{field.stem}Node", TEXT, LEVEL)

    @property
    def chosen(self) -> str:
        """The title of the chosen task."""
        return self._form.value("taskChoice")

    def arguments(self, command: str, title: str | None = None) -> dict[str, Any]:
        """Return what a task's controls give to a command: by default the chosen task's, or else its own."""
        declared = load_command(command)
        if title is None:
            own = (title for title, commands in self._commands.items() if commands == (command,))
            title = self.chosen if command in self._commands[self.chosen] else next(own)
        names = {*declared.slots(), *vars(declared.options())}
        return read_fields(self._form, [field for field in self.fields[title] if field.name in names])

    def options(self, command: str) -> dict[str, Any]:
        """Return a command's arguments without its files."""
        slots = load_command(command).slots()
        return {name: value for name, value in self.arguments(command).items() if name not in slots}

    def refresh(self) -> None:
        """Show the chosen task's controls, and hide the others."""
        used = {field.stem for field in self.fields[self.chosen]}
        for title, fields in self.fields.items():
            for part in ("Required", "Advanced"):
                self._form.set(_prefix(self._commands[title]) + part, "visible", title == self.chosen)
            for field in fields:
                if isinstance(field, FileField):
                    field.refresh(self._form, shown=field.stem in used)

    def _derive(self, commands: tuple[str, ...]) -> list[Field]:
        prefix, form = _prefix(commands), self._form
        by_name: dict[str, Field] = {}
        for command in commands:
            declared = load_command(command)
            for name, slot in declared.slots().items():
                if command == commands[0] or not slot.required:  # the rest come from the command before
                    stem = name if f"{name}Label" in form else f"{prefix}_{name}"
                    by_name.setdefault(name, FileField(stem, name, slot, accepted(self._accepts, command, name)))
            by_name.update({field.name: field for field in option_fields(prefix, declared.options)})
        derived = [field for field in by_name.values() if field.stem != field.name]
        files = [field for field in derived if isinstance(field, FileField)]
        required: list[Field] = [field for field in files if field.slot.required and not field.slot.written]
        required += [field for field in derived if field.stem in self._leading and field not in required]
        rest = [field for field in derived if field not in required]
        for holder, fields in (("Required", required), ("Advanced", rest)):
            self._groups[prefix + holder] = sorted(fields, key=lambda x: isinstance(x, FileField) and x.slot.written)
        return list(by_name.values())


def _prefix(commands: tuple[str, ...]) -> str:
    return "_".join(commands).replace("-", "_")
