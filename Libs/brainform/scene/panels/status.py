"""The line under a panel's Apply button, which reports outcomes, warnings and errors."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from brainform.scene.logics import Result
from brainform.scene.panels.fields import Field, in_panel_words
from brainform.scene.panels.form import Form
from brainform.utils.diagnostics import Diagnostic, brief
from brainform.utils.errors import InputError

_FAILURES_SHOWN = 10


class StatusLine:
    """The status label. Messages name arguments by the labels of `fields()`, of which the last of a name counts."""

    def __init__(self, form: Form, fields: Callable[[], Iterable[Field]]) -> None:
        self._form, self._fields = form, fields
        self._error: Exception | None = None

    def show(self, text: str, error: Exception | None = None) -> None:
        """Show a text, in the colour of an alarm if it tells of an error. An empty text hides the line."""
        self._error = error
        self._form.set("statusLabel", "text", text)
        self._form.set("statusLabel", "visible", bool(text))
        self._form.set("statusLabel", "styleSheet", "" if error is None else "color: #d9480f")

    def retract(self, error: Exception | None) -> None:
        """Clear the line if it still shows this error."""
        if error is not None and error is self._error:
            self.show("")

    def show_diagnostics(self, diagnostics: Sequence[Diagnostic]) -> None:
        """Show warnings and notes, if there are any."""
        if diagnostics:
            self.show(self._labelled("\n".join(map(brief, diagnostics))))

    def show_outcome(self, results: Sequence[Result], error: Exception | None, seconds: float) -> None:
        """Show how a run ended, then its warnings, the subjects that failed, and its notes."""
        diagnostics = [diagnostic for result in results for diagnostic in result.diagnostics]
        lines = [f"Warning: {brief(item)}" for item in diagnostics if item.severity == "warning"]
        for result in results:
            failures = list(result.summary.get("failures", {}).items())
            lines += [f"{subject} failed: {reason}" for subject, reason in failures[:_FAILURES_SHOWN]]
        lines += [f"Note: {brief(item)}" for item in diagnostics if item.severity == "note"]
        first = self._explain(error) if error else f"Done in {seconds:.1f} s."
        self.show("\n".join(dict.fromkeys([first, *map(self._labelled, lines)])), error)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show any exception from the block, in place of raising it."""
        try:
            yield
        except Exception as error:
            self.show(self._explain(error), error)

    def _explain(self, error: Exception) -> str:
        if isinstance(error, InputError):
            text = self._labelled(str(error))
            # Other messages may start with the name of a node or a file, whose case must stay.
            return text[:1].upper() + text[1:] if error.path is None and text.startswith(("the", "no ")) else text
        if isinstance(error, (RuntimeError, ImportError, OSError)):
            logging.warning("%s", error)
            return str(error)
        logging.error("BrainForm failed", exc_info=error)
        return f"This is a fault in BrainForm ({error!r}). Please report it, with the application log."

    def _labelled(self, text: str) -> str:
        labels = {field.name: self._form.get(f"{field.stem}Label", "text") for field in self._fields()}
        return in_panel_words(text, {name: label.removesuffix(":") for name, label in labels.items()})
