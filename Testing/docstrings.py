"""What the docstring of a public name must hold."""

import dataclasses
import importlib
import inspect
import re


def public_objects(packages):
    """The functions and classes, and the classes' methods and properties, by their public names."""
    found = {}
    for package in (importlib.import_module(f"brainform{name}") for name in packages):
        for name in set(package.__all__) - {"__version__"}:
            found[f"{package.__name__}.{name}"] = thing = getattr(package, name)
            fields = {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
            for base in getattr(thing, "__mro__", ()):
                for member, value in vars(base).items() if base.__module__.startswith("brainform") else ():
                    if member[0] != "_" and member not in fields and hasattr(value, "__get__"):
                        found.setdefault(f"{package.__name__}.{name}.{member}", getattr(thing, member))
    return dict(sorted(found.items()))


def documented(text, *sections):
    """The names that these sections of a docstring list."""
    bodies = re.findall(rf"^(?:{'|'.join(sections)})\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", text, re.MULTILINE | re.DOTALL)
    return {
        name
        for line in re.findall(r"^(\S.*?)(?: :.*)?$", "\n".join(bodies), re.MULTILINE)
        for name in re.findall(r"\w+", line)
    }


def faults_of(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not re.match(r"\S.*[.?]$", text.partition("\n")[0]):
        yield "a summary sentence"
    if dataclasses.is_dataclass(thing):
        names = {field.name for field in dataclasses.fields(thing)}
        yield from sorted(name for name in names - documented(text, "Attributes", "Parameters") if name[0] != "_")
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        signature = inspect.signature(thing)
        yield from sorted(signature.parameters.keys() - documented(text, "Parameters") - {"self"})
        is_context = "Iterator[None]" in str(signature.return_annotation)
        if signature.return_annotation != "None" and not is_context and not documented(text, "Returns", "Yields"):
            yield "what it returns"
