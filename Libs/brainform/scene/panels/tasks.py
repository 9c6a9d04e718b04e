"""A panel's tasks, and the controls for their arguments."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from brainform.commands.registry import load_command
from brainform.scene.logics import LEVEL, Accepts, accepted
from brainform.scene.nodes import TEXT
from brainform.scene.panels.fields import FileField, OptionField, form_text, option_fields, read_fields
from brainform.scene.panels.form import Form


class Tasks:
    """An argument whose label the module's .ui file has, as `surfaceLabel`, uses that file's controls.

    Every other argument gets derived ones: above Advanced if it is required or `leading`, or else within it.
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
        self._groups: dict[str, list[OptionField | FileField]] = {}
        self.fields = {title: self._derive(each) for title, each in commands.items()}
        for part in ("Required", "Advanced"):
            groups = {name: fields for name, fields in self._groups.items() if name.endswith(part)}
            form.insert_text(f"{part.lower()}Holder", form_text(groups))
        for field in [field for fields in self.fields.values() for field in fields]:
            if isinstance(field, FileField) and TEXT in field.accepts.kinds:
                form.filter_nodes(f"{field.stem}Node", TEXT, LEVEL)

    @property
    def chosen(self) -> str:
        return self._form.value("taskChoice")

    def arguments(self, command: str, title: str | None = None) -> dict[str, Any]:
        """What the controls of a task, by default the chosen one or else the command's own, give to a command."""
        declared = load_command(command)
        if title is None:
            own = (title for title, commands in self._commands.items() if commands == (command,))
            title = self.chosen if command in self._commands[self.chosen] else next(own)
        names = {*declared.slots(), *vars(declared.options())}
        return read_fields(self._form, [field for field in self.fields[title] if field.name in names])

    def options(self, command: str) -> dict[str, Any]:
        return {
            name: value for name, value in self.arguments(command).items() if name not in load_command(command).slots()
        }

    def refresh(self) -> None:
        used = {field.stem for field in self.fields[self.chosen]}
        for title, fields in self.fields.items():
            for part in ("Required", "Advanced"):
                self._form.set(_prefix(self._commands[title]) + part, "visible", title == self.chosen)
            for field in fields:
                if isinstance(field, FileField):
                    field.refresh(self._form, shown=field.stem in used)

    def _derive(self, commands: tuple[str, ...]) -> list[OptionField | FileField]:
        prefix, form = _prefix(commands), self._form
        found: dict[str, OptionField | FileField] = {}
        for command in commands:
            declared = load_command(command)
            for name, slot in declared.slots().items():
                if command == commands[0] or not slot.required:  # the rest come from the command before
                    stem = name if f"{name}Label" in form else f"{prefix}_{name}"
                    found.setdefault(name, FileField(stem, name, slot, accepted(self._accepts, command, name)))
            found.update({field.name: field for field in option_fields(prefix, declared.options)})
        derived = [field for field in found.values() if field.stem != field.name]
        files = [field for field in derived if isinstance(field, FileField)]
        required: list[OptionField | FileField] = [x for x in files if x.slot.required and not x.slot.written]
        required += [field for field in derived if field.stem in self._leading and field not in required]
        rest = [field for field in derived if field not in required]
        for holder, fields in (("Required", required), ("Advanced", rest)):
            self._groups[prefix + holder] = sorted(fields, key=lambda x: isinstance(x, FileField) and x.slot.written)
        return list(found.values())


def _prefix(commands: tuple[str, ...]) -> str:
    return "_".join(commands).replace("-", "_")
