"""The part of Python that the linker understands. Anything else stops the build."""

import ast

from .errors import LinkError

# These reach a name in a way that the linker cannot follow, so a person has checked each of them.
# A row has the function, without its first underscores, and the expression as it is written there.
# Add one only if each name that it can reach stands in the program as a whole text, in quotes.
REVIEWED = {
    # The names come from a table.
    ("spoken_by", "protocol[COMMANDS]"),
    ("slave_class", "protocol[SLAVE]"),
    ("slave_maker", "protocol[MAKER]"),
    ("slave_maker", "profile = type(device)"),
    ("values", "setting[NAME]"),
    ("is_possible", "setting[NAME]"),
    ("approach", "setting[NAME]"),
    # It finds the methods that begin with shrink.BY_NAME, and makes no object of the class.
    ("init__", "self._bind_methods(type(self))"),
    ("bind_methods", "kind.__dict__"),
    ("bind_methods", "kind.__bases__"),
    ("bind_methods", "name"),
    ("bind_methods", "profile = type(self)"),
    # They ask only for what link() is given as `chosen`.
    ("load", "__import__"),
    ("load_board", "__import__"),
    ("slave_class", "__import__"),
}

_UNDERSTOOD = """
Module FunctionDef ClassDef Return Delete Assign AugAssign AnnAssign For While If With Raise Try
Import ImportFrom Nonlocal Expr Pass Break Continue BoolOp NamedExpr BinOp UnaryOp Lambda IfExp Dict
Set ListComp SetComp DictComp GeneratorExp Yield YieldFrom Compare Call FormattedValue JoinedStr
Constant Attribute Subscript Starred Name List Tuple Slice ExceptHandler
"""
_KINDS = frozenset(_UNDERSTOOD.split())
_INSTEAD = {
    "Global": "keep what changes in an object or a list",
    "Assert": "linked code has no assertions, so write `if not ...: raise`",
}
_BY_TEXT = ("getattr", "setattr", "hasattr", "delattr")
_SEES_NAMES = ("eval", "exec", "execfile", "compile", "globals", "locals", "vars", "dir")
_PLAIN_SPECIAL_NAMES = """
init del call enter exit iter next len bool int hash str repr contains getitem setitem delitem eq ne
lt le gt ge neg add sub mul floordiv truediv mod and or xor lshift rshift iadd isub version
"""
_MACHINE_CODE = ("micropython.asm_thumb", "micropython.viper", "asm_pio", "rp2.asm_pio")
_DECORATORS = (*_MACHINE_CODE, "micropython.native", "staticmethod", "property")
_BY_CLASS = "make an object by its class, and test for one with isinstance() or `type(x) is`"
_REVIEW = "or check it by hand and add it to REVIEWED in the linker's subset.py"


def is_machine_code(node: ast.AST | None) -> bool:
    """Such a function has words of its own: registers, labels, instructions and types."""
    return any(_decorator(one) in _MACHINE_CODE for one in getattr(node, "decorator_list", ()))


def _decorator(node: ast.expr) -> str:
    return ast.unparse(node.func if isinstance(node, ast.Call) else node)


def check(tree: ast.Module, file: str) -> None:
    """Call it once the annotations and the docstrings are gone."""

    def visit(node: ast.AST, parents: list[ast.AST]) -> None:
        if why := _misplaced(node, parents) or _hides_a_name(node, parents):
            raise LinkError(file, node, why)
        inner = [*parents, node]
        for child in ast.iter_child_nodes(node):
            visit(child, inner)

    for statement in tree.body:
        visit(statement, [tree])


def _misplaced(node: ast.AST, parents: list[ast.AST]) -> str:
    kind, parent = type(node).__name__, parents[-1]
    if isinstance(node, ast.stmt | ast.expr) and kind not in _KINDS:
        return f"the linker does not understand {kind}; {_INSTEAD.get(kind, 'do without it')}"
    at_top = isinstance(parent, ast.Module)
    match node:
        case ast.Import() | ast.ImportFrom() if any(isinstance(p, ast.Try) for p in parents):
            return "a linked import cannot fail, so write it outside the try"
        case ast.Import() | ast.ImportFrom() if isinstance(parent, ast.ClassDef):
            return "import at the top of the module"
        case ast.ClassDef() if not at_top or node.keywords or node.decorator_list:
            return "define a class at the top of the module, with no decorator and no keyword"
        case ast.FunctionDef() if any(
            _decorator(d) not in _DECORATORS for d in node.decorator_list
        ):
            return f"do without this decorator; the linker knows {', '.join(_DECORATORS)}"
        case ast.NamedExpr() if not _in_a_function(parents):
            return "use := only within a function"
        case ast.Import() | ast.ImportFrom() | ast.ClassDef() | ast.FunctionDef() | ast.Pass():
            pass
        case ast.Assign([ast.Name()]):
            pass
        case ast.Assign([ast.Tuple(names)]) if at_top and {*map(type, names)} == {ast.Name}:
            pass
        case ast.stmt() if at_top or isinstance(parent, ast.ClassDef):
            return "outside a function write only NAME = ..., def, class and import"
    return ""


def _in_a_function(parents: list[ast.AST]) -> bool:
    pairs = zip(parents, parents[1:])
    return any(isinstance(a, ast.FunctionDef) and isinstance(b, ast.stmt) for a, b in pairs)


def _hides_a_name(node: ast.AST, parents: list[ast.AST]) -> str:
    parent = parents[-1]
    call = parent if isinstance(parent, ast.Call) and parent.func is node else None
    match node:
        case ast.Name(name, ast.Load()) if name in _BY_TEXT:
            text = call.args[1] if call and len(call.args) > 1 else node
            if isinstance(text, ast.Constant) and not str(text.value).startswith("__"):
                return ""
            why = f"call {name}() with a plain name in quotes, or use a dict, {_REVIEW}"
            return _unless_reviewed(text, parents, why)
        case ast.Name(name, ast.Load()) if name in _SEES_NAMES:
            return f"{name} sees names that the linker changes; use a dict, or another name"
        case ast.Name("__import__"):
            return _unless_reviewed(node, parents, f"use an import statement, {_REVIEW}")
        case ast.Name("type", ast.Load()) if call:
            if len(call.args) == 1 and isinstance(parents[-2], ast.Compare):
                return ""
            return _unless_reviewed(parents[-2], parents, f"{_BY_CLASS}, {_REVIEW}")
        case ast.Name("type", ast.Load()) | ast.Attribute(_, "__class__"):
            return _BY_CLASS
        case ast.Attribute(ast.Name("sys"), "modules") | ast.alias("modules"):
            return "the linked modules have other names; use an import statement"
        case ast.Name(name) | ast.Attribute(_, name) | ast.FunctionDef(name) if name[:2] == "__":
            if name.endswith("__") and name[2:-2] in _PLAIN_SPECIAL_NAMES.split():
                return ""
            why = (
                f"{name} depends on names that the linker changes; use a plain attribute or a text"
            )
            return _unless_reviewed(node, parents, f"{why}, {_REVIEW}")
        case ast.keyword(None, value):
            # What a function was itself given as keywords is spelt out at some call.
            functions = [one for one in parents if isinstance(one, ast.FunctionDef)]
            own = functions[-1].args.kwarg if functions else None
            uses = [n for f in functions[-1:] for n in ast.walk(f) if isinstance(n, ast.Name)]
            if not own or [name for name in uses if name.id == own.arg] != [value]:
                return "** hides the names of arguments; write them out"
    return ""


def _unless_reviewed(node: ast.AST, parents: list[ast.AST], why: str) -> str:
    functions = [one.name.lstrip("_") for one in parents if isinstance(one, ast.FunctionDef)]
    return "" if functions and (functions[-1], ast.unparse(node)) in REVIEWED else why
