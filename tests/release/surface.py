"""Reading the package's surface, in the same way for the release and for today's code."""

import ast
import contextlib
import io
import re
from inspect import Parameter, Signature

from seistools.cli import main


def resolve(path):
    """The object at "module:name.attribute", by an import statement as a user would write it."""
    module, _, names = path.partition(":")
    first, *attributes = names.split(".")
    scope = {}
    exec(f"from {module} import {first}", scope)
    found = scope[first]
    for name in attributes:
        found = getattr(found, name)
    return found


def method_path(label):
    """The path of the function in a key of `examples.METHODS`."""
    return ":".join(f"seistools.{label.split(',')[0]}".rsplit(".", 1))


def parse_signature(text):
    """A recorded signature. A default that is not a plain value stands as `...`."""
    function = ast.parse(f"lambda {text}: None", mode="eval")
    return Signature.from_callable(eval(compile(function, "release", "eval")))


def spelt_out(text, given):
    """`given`, and every other argument of a recorded signature at its default."""
    defaults = {p.name: p.default for p in parse_signature(text).parameters.values()}
    plain = {k: v for k, v in defaults.items() if v is not Parameter.empty and v is not ...}
    return plain | given


def describe_result(result):
    """Variables and coordinates, grouped by their dimensions and units; attributes; settings."""
    groups = {}
    for name in sorted(result.variables):
        groups.setdefault(layout(result[name]), []).append(name)
    return {
        "variables": {key: " ".join(names) for key, names in sorted(groups.items())},
        "coordinates": " ".join(sorted(result.coords)),
        "attributes": " ".join(sorted(result.attrs)),
        "settings": " ".join(sorted(result.attrs.get("settings", {}))),
    }


def layout(variable):
    return f"({', '.join(variable.dims)}) {variable.attrs.get('units', '')}".strip()


def printed_by(*words):
    """What the `seistools` command prints."""
    text = io.StringIO()
    with (
        contextlib.redirect_stdout(text),
        contextlib.redirect_stderr(text),
        contextlib.suppress(SystemExit),
    ):
        main(list(words))
    return text.getvalue()


def describe_command(command):
    """Flags and positional arguments, from the usage line. X stands for any value."""
    usage = " ".join(printed_by(*command.split()[1:], "--help").split("\n\n")[0].split())
    assert usage.startswith(f"usage: {command} [-h]"), usage
    usage = re.sub(r"\b[A-Z][A-Z=_]*", "X", usage.removeprefix(f"usage: {command} [-h]"))
    flags = []
    for flag, value in re.findall(r"\[(--[\w-]+) ?([^]]*)\]", usage):
        flags += [f"{flag} {choice}".strip() for choice in value.strip("{}").split(",")]
    return {"flags": flags, "positional": re.sub(r" \[-[^]]*\]", "", usage).strip()}
