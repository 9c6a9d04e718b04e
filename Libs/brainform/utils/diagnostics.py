"""How BrainForm tells of what it changed or doubts. A diagnostic is data, and no code reads its message."""

from __future__ import annotations

import functools
import inspect
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, TypeVar, cast

from brainform.utils.errors import InputError
from brainform.utils.text import abbreviate, format_list

Severity = Literal["note", "warning"]
Analysis = TypeVar("Analysis", bound=Callable[..., "HasDiagnostics"])


@dataclass(frozen=True)
class Diagnostic:
    """One remark on an analysis or its input.

    Attributes
    ----------
    code : str
        What happened, such as ``"poor-fit"``. Codes stay the same between releases, while messages may change.
    severity : {"note", "warning"}
        A note says what was done as a matter of routine. A warning means that the result deserves a look.
    message : str
        The remark in words.
    items : tuple of str
        Every subject, file, column or region that it concerns.
    """

    code: str
    severity: Severity
    message: str
    items: tuple[str, ...] = ()


class BrainFormWarning(UserWarning):
    """The result stands, but deserves a look.

    Parameters
    ----------
    diagnostic : Diagnostic
        The warning as data, which is kept as the attribute of that name.
    """

    def __str__(self) -> str:
        return brief(self.args[0]) if isinstance(self.args[0], Diagnostic) else super().__str__()

    @property
    def diagnostic(self) -> Diagnostic:
        """The warning's code, message and items."""
        return self.args[0]


class HasDiagnostics:
    """The base of results, which carry the notes and warnings of the analysis that made them."""

    diagnostics: tuple[Diagnostic, ...] = ()


def _tell_python(diagnostic: Diagnostic) -> None:
    if diagnostic.severity == "note":
        logging.getLogger("brainform").info(diagnostic.message)
        return
    # Python shows a warning beside a line of code, and the useful line is the caller's.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("brainform."):
        frame, level = frame.f_back, level + 1
    warnings.warn(BrainFormWarning(diagnostic), stacklevel=level)


_listener: ContextVar[Callable[[Diagnostic], None]] = ContextVar("listener", default=_tell_python)
_allowed: ContextVar[frozenset[str]] = ContextVar("allowed", default=frozenset())
_spelling: ContextVar[Callable[[str], str]] = ContextVar("spelling", default=str)


@contextmanager
def respelled(spell: Callable[[str], str]) -> Iterator[None]:
    """Pass the message of each of the block's diagnostics through `spell`, as the terminal does to name its flags."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


def emit(*diagnostics: Diagnostic) -> None:
    """Pass diagnostics to the block that collects them or, without one, to Python's warnings and logging."""
    for diagnostic in diagnostics:
        _listener.get()(replace(diagnostic, message=_spelling.get()(diagnostic.message)))


def warn(code: str, message: str, items: Iterable[object] = ()) -> None:
    """Tell of something that deserves a look. A message that lists its items does so with `format_list`."""
    emit(Diagnostic(code, "warning", message, tuple(map(str, items))))


def note(code: str, message: str, items: Iterable[object] = ()) -> None:
    """Tell of something that was done as a matter of routine."""
    emit(Diagnostic(code, "note", message, tuple(map(str, items))))


def refuse(
    code: str, cause: str, remedy: str, items: Iterable[object] = (), path: str | os.PathLike[str] | None = None
) -> None:
    """Raise `InputError`, unless the user has allowed this code, in which case a warning says what was allowed.

    This is only for input that no argument can settle. Where one can, raise `InputError` and name that argument.
    """
    if not is_allowed(code):
        raise InputError(cause, f'{remedy}. If it is meant to be so, give `allow="{code}"`', path)
    warn(code, f'`allow="{code}"` was given, so the analysis went on although {cause}', items)


def is_allowed(code: str) -> bool:
    """Return whether the user has allowed a code."""
    return code in _allowed.get()


@contextmanager
def allow(*codes: str) -> Iterator[None]:
    """Go on, with a warning, where the block would be refused for one of these reasons.

    Parameters
    ----------
    *codes : str
        The codes to allow, as the refusals name them, such as ``"hemisphere-mismatch"`` for a study of symmetry.

    Yields
    ------
    None
        The block runs with the codes allowed.
    """
    token = _allowed.set(_allowed.get() | set(codes))
    try:
        yield
    finally:
        _allowed.reset(token)


@contextmanager
def collect_diagnostics(*, forward: bool = False) -> Iterator[list[Diagnostic]]:
    """Gather the notes and warnings of everything that the block calls, each once.

    Other threads, and other libraries' warnings, are not affected.

    Parameters
    ----------
    forward : bool, default=False
        Whether to pass them on as well, so that warnings are still raised as `BrainFormWarning`.

    Yields
    ------
    list of Diagnostic
        A list that grows as the block runs.

    Examples
    --------
    >>> from brainform import collect_diagnostics, morph
    >>> with collect_diagnostics() as found:
    ...     sphere = morph.sphere(morph.icosphere(2))
    >>> [each.code for each in found]
    []
    """
    found: list[Diagnostic] = []
    outer = _listener.get()

    def listen(diagnostic: Diagnostic) -> None:
        if diagnostic not in found:
            found.append(diagnostic)
            if forward:
                outer(diagnostic)

    token = _listener.set(listen)
    try:
        yield found
    finally:
        _listener.reset(token)


def carries_diagnostics(analysis: Analysis) -> Analysis:
    """Decorate an analysis, so that its result holds the diagnostics of the call."""

    @functools.wraps(analysis)
    def run(*arguments: Any, **keywords: Any) -> HasDiagnostics:
        with collect_diagnostics(forward=True) as found:
            result = analysis(*arguments, **keywords)
        object.__setattr__(result, "diagnostics", tuple(found))  # results are frozen
        return result

    return cast(Analysis, run)


def brief(diagnostic: Diagnostic) -> str:
    """Return the message with a long list of items cut short, for a terminal or a status line."""
    return diagnostic.message.replace(format_list(diagnostic.items), abbreviate(diagnostic.items))


def messages(diagnostics: Iterable[Diagnostic], severity: Severity) -> list[str]:
    """Return the messages of one severity."""
    return [each.message for each in diagnostics if each.severity == severity]


DIAGNOSTIC_KEYS = ("warnings", "notes", "diagnostics")


def summarise_diagnostics(diagnostics: Iterable[Diagnostic]) -> dict[str, Any]:
    """Return the entries that stand for diagnostics in a summary: the messages by severity, and the data."""
    unique = list(dict.fromkeys(diagnostics))
    data = [{**asdict(each), "items": list(each.items)} for each in unique]
    return {"warnings": messages(unique, "warning"), "notes": messages(unique, "note"), "diagnostics": data}


def diagnostics_of(summary: Mapping[str, Any]) -> list[Diagnostic]:
    """Return the diagnostics that `summarise_diagnostics` put in a summary."""
    return [Diagnostic(x["code"], x["severity"], x["message"], tuple(x["items"])) for x in summary["diagnostics"]]
