"""Cuts a joined module into a few parts that are loaded one after the other.

Loading leaves garbage between all that stays. Each part fills the gaps of the one before, so that
the rest of the heap stays in one piece.
"""

import ast

_MOST_FUNCTIONS = 70  # in a part, unless one module has more

Part = list[ast.stmt]


def split(tree: ast.Module) -> list[Part]:
    """Call it while the globals have their long names. Only a module's own use later ones."""
    parts: list[Part] = [[]]
    module, functions = "", 0
    for statement in tree.body:
        if not isinstance(statement, ast.Import | ast.ImportFrom):
            before, module = module, _defined(statement)[0].rpartition(".")[0]
            if module != before and functions > _MOST_FUNCTIONS:
                parts.append([])
                functions = 0
            parts[-1].append(statement)
            functions += sum(isinstance(node, ast.FunctionDef) for node in ast.walk(statement))
    return parts


def write(tree: ast.Module, parts: list[Part], name: str) -> dict[str, str]:
    """The source of each part, and of the module `name`, which loads them and has main()."""
    imports = {
        statement.names[0].asname or statement.names[0].name: ast.unparse(statement)
        for statement in tree.body
        if isinstance(statement, ast.Import | ast.ImportFrom)
    }
    sources, loader = {}, "import gc\n"
    for number, part in enumerate(parts):
        module = ast.Module(part, [])
        used = {node.id for node in ast.walk(module) if isinstance(node, ast.Name)}
        lines = [line for known, line in imports.items() if known in used]
        sources[f"{name}{number}"] = "\n".join([*lines, _source(module)])
        for statement in part:
            imports |= {new: f"from {name}{number} import {new}" for new in _defined(statement)}
        loader += f"import {name}{number}\ngc.collect()\n"
    return sources | {name: loader + imports["main"]}


def _source(module: ast.Module) -> str:
    """ast.unparse() would write `a, b = (c, d)`, and for that MicroPython allocates a tuple."""
    for node in ast.walk(module):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple() as values):
                node.value = ast.Name(ast.unparse(values)[1:-1], ast.Load())
    return ast.unparse(module)


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    assert isinstance(statement, ast.Assign), f"this defines nothing: {ast.unparse(statement)}"
    return [node.id for node in ast.walk(statement.targets[0]) if isinstance(node, ast.Name)]
