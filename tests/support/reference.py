"""The API reference, from the docstrings and the signatures as written. Run this module to write it again."""

import ast
import inspect
import re
import textwrap

import runorder
from tests.support.commands import ROOT
from tests.support.surface import pinned

PAGE = ROOT / "docs" / "api.md"
_HEAD = """# API reference

[The library guide](library.md) has examples, and [Problems and plans](problems.md) says what each field means.
This page is generated from the docstrings. The classes of the file formats are immutable, and each has
`replace(**changes)`, which gives a checked copy.
"""


def _tree(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _signature(node):
    """On one line if that fits, and else with a line for each parameter."""
    arguments, returns = node.args, f" -> {ast.unparse(node.returns)}"
    arguments.args = [one for one in arguments.args if one.arg not in ("self", "cls")]
    text = ast.unparse(arguments).replace("=", " = ")
    if len(line := f"{node.name}({text}){returns}") <= 100:
        return line
    return f"{node.name}(\n    " + re.sub(r", (?=[*/]|\w+:)", ",\n    ", text) + f",\n){returns}"


def _as_markdown(docstring):
    """The section Args becomes a list."""
    return re.sub(r"(?m)^    (\w+):", r"- `\1`:", docstring.replace("Args:\n", "")).replace("\n        ", "\n  ")


def _members(name, kind, promised):
    """The fields and the methods that the manual promises, inherited ones first."""
    fields, methods = {}, {}
    for base in reversed([base for base in kind.__mro__ if base.__module__.startswith("runorder")]):
        for node in _tree(base).body:
            if isinstance(node, ast.AnnAssign) and f"{name}.{node.target.id}" in promised:
                fields[node.target.id] = f"`{node.target.id}`"
            elif isinstance(node, ast.FunctionDef) and f"{name}.{node.name}" in promised and node.name != "replace":
                is_property = any("property" in ast.unparse(one) for one in node.decorator_list)
                head = f"{node.name}: {ast.unparse(node.returns)}" if is_property else _signature(node)
                about = " ".join((ast.get_docstring(node) or "").split())
                methods[node.name] = f"- `{head}`" + f": {about}" * bool(about)
    return [f"Its fields are {', '.join(fields.values())}."] * bool(fields) + ["\n".join(methods.values())] * bool(
        methods
    )


def reference():
    parts, promised = [_HEAD.strip()], pinned()
    for title, is_class in (("Functions", False), ("Classes", True)):
        parts.append(f"## {title}")
        for name in (name for name in runorder.__all__ if inspect.isclass(getattr(runorder, name)) == is_class):
            node = _tree(thing := getattr(runorder, name))
            about = ast.get_docstring(node)
            assert about, f"{name} needs a docstring"
            parts += [f"### {name}", *([] if is_class else [f"```text\n{_signature(node)}\n```"]), _as_markdown(about)]
            parts += _members(name, thing, promised) if is_class else []
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_bytes(reference().encode())
