"""Options declared once: a frozen dataclass whose fields carry their help, unit and limits."""

from __future__ import annotations

import dataclasses
import inspect
import math
import numbers
from typing import Any, TypeVar, cast

from brainform.utils.errors import InputError

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Option:
    """What a flag, a study column or a panel control needs to know about one option."""

    help: str
    kind: type  # bool, int, float or str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()  # for a number: the words that it takes as well, such as "auto"
    many: bool = False  # the value is a tuple

    def describe(self) -> str:
        """Return the values that the option takes, in words."""
        words = " or ".join(self.choices)
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return words or "text"
        limits = [f"{word} {x:g}" for word, x in (("from", self.low), ("up to", self.high)) if math.isfinite(x)]
        number = " ".join(filter(None, ["a whole number" if self.kind is int else "a number", *limits, self.unit]))
        return f"{number}, or {words}" if words else number

    def document(self, name: str, default: object) -> list[str]:
        """Return the option's entry in a numpydoc section of parameters."""
        words = "{" + ", ".join(f'"{word}"' for word in self.choices) + "}" if self.choices else ""
        kinds = [words] if self.kind is str and words else [self.kind.__name__, words]
        kind = " or ".join(filter(None, kinds))
        lines = [f"{name} : {'tuple of ' if self.many else ''}{kind}, default={default!r}"]
        text = f"{self.help[:1].upper()}{self.help[1:].rstrip('.')}."
        if self.kind in (int, float):
            text += f" It is {self.describe()}."
        return [*lines, f"    {text}"]

    def allows(self, value: object) -> bool:
        """Return whether one value is within the declaration."""
        if isinstance(value, str):
            return value in self.choices or (self.kind is str and not self.choices)
        if self.kind in (bool, str) or isinstance(value, bool):
            return isinstance(value, bool) and self.kind is bool
        if not isinstance(value, numbers.Integral if self.kind is int else numbers.Real):
            return False
        number = float(cast(float, value))
        return math.isfinite(number) and self.low <= number <= self.high

    def parse(self, text: str) -> object:
        """Return one value from text. Text that does not fit stays text, for the options' own check to refuse."""
        try:
            return self.kind(text) if self.kind in (int, float) else text
        except ValueError:
            return text


def option(default: T, help: str, *, kind: type | None = None, **limits: Any) -> T:
    """Declare a field of an `Options` class. Give `kind` where the default (None, "auto", ()) hides it."""
    spec = Option(help, kind or type(default), many=isinstance(default, tuple), **limits)
    return dataclasses.field(default=default, metadata={"option": spec})


@dataclasses.dataclass(frozen=True)
class Options:
    """The base of every class of options. It checks each field against its declaration, raising `InputError`."""

    def __init_subclass__(cls) -> None:
        """Add the options to the class's docstring, so that `help` shows what the declarations say."""
        declared = dict(getattr(cls, "__dataclass_fields__", {}))
        for base in reversed(cls.__mro__[1:]):
            declared |= getattr(base, "__dataclass_fields__", {})
        declared |= {name: each for name, each in vars(cls).items() if isinstance(each, dataclasses.Field)}
        lines = [
            inspect.cleandoc(cls.__doc__ or "Options, which are given by keyword."),
            "",
            "Parameters",
            "----------",
        ]
        for name, field in declared.items():
            lines += field.metadata["option"].document(name, field.default)
        cls.__doc__ = "\n".join(lines)

    def __new__(cls: type[T], *by_position: object, **_: object) -> T:
        """Refuse options by position, since a new option of a base class would shift the others."""
        if by_position:
            raise TypeError(f"{cls.__name__} takes its options by keyword")
        return object.__new__(cls)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            spec, value = field.metadata["option"], getattr(self, field.name)
            if value is None and field.default is None:
                continue
            if spec.many:
                value = tuple(value) if hasattr(value, "__iter__") and not isinstance(value, str) else (value,)
                object.__setattr__(self, field.name, value)
            for item in value if spec.many else (value,):
                if not spec.allows(item):
                    raise InputError(f"the option {field.name} is {item!r}", f"Give {spec.describe()}")


def allow_option() -> tuple[str, ...]:
    """Declare the field `allow` of a command's options."""
    return option((), "the codes of refusals to go on from with a warning, as their messages name them", kind=str)
