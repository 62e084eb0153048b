"""Tells which globals can be made, or not made, without anything else noticing."""

import ast

from .scopes import evaluated_at_once
from .subset import is_machine_code

_MAKE_VALUES = (
    *("range", "tuple", "bytes", "len", "min", "max", "sum", "abs", "int", "ord", "round"),
    *("enumerate", "zip", "unhexlify", "float", "str", "chr", "frozenset"),
)
_MAKE_CONTAINERS = ("array", "bytearray", "list", "dict", "set", "sorted")
_CONTAINERS = ast.List | ast.Dict | ast.Set | ast.ListComp | ast.DictComp | ast.SetComp


def quiet(tree: ast.Module) -> set[ast.stmt]:
    """The statements of the module and of its classes that run no code of ours.

    They work only on what other such statements made, so no operator can hide a method's call.
    """
    found: set[ast.stmt] = set()
    # Those that may hold an object of ours, or a generator. A class's own names can be reached
    # as attributes from anywhere, but as plain names only from within its body.
    loud_globals: set[str] = set()
    loud_attributes: set[str] = set()
    for statement in tree.body:
        loud_names = set(loud_globals)
        lines = statement.body if isinstance(statement, ast.ClassDef) else []
        for line in (*lines, statement):
            parts = [] if is_machine_code(line) else evaluated_at_once(line)
            nodes = [node for part in parts for node in ast.walk(part)]
            if is_quiet := not any(_may_run_code(n, loud_names, loud_attributes) for n in nodes):
                found.add(line)
            if isinstance(line, ast.Assign) and (not is_quiet or _is_lazy(line.value)):
                names = {n.id for n in ast.walk(line.targets[0]) if isinstance(n, ast.Name)}
                loud_names |= names
                loud_attributes |= names
                if line is statement:
                    loud_globals |= names
    return found


def _is_lazy(value: ast.expr) -> bool:
    is_iterator = isinstance(value, ast.Call) and ast.unparse(value.func) in ("zip", "enumerate")
    return is_iterator or isinstance(value, ast.GeneratorExp)


def _may_run_code(node: ast.AST, loud_names: set[str], loud_attributes: set[str]) -> bool:
    match node:
        case ast.Call(ast.Name(name), _, []):
            return name not in _MAKE_VALUES + _MAKE_CONTAINERS
        case ast.Name(name):
            return name in loud_names
        case ast.Attribute(_, name):
            return name in loud_attributes
    return isinstance(node, ast.Call)


def can_change(statement: ast.stmt) -> bool:
    """Whether it makes something that can be changed, or used up, later."""
    parts = evaluated_at_once(statement)
    return any(map(_is_lazy, parts)) or any(
        isinstance(node, _CONTAINERS) or getattr(node, "id", "") in _MAKE_CONTAINERS
        for part in parts
        for node in ast.walk(part)
    )
