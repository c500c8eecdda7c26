"""What Python source says, read without running it, and alike on every version of Python."""

import ast
import hashlib
from collections.abc import Iterator, Sequence
from itertools import groupby

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_DOCUMENTED = (ast.Module, ast.ClassDef, *_FUNCTIONS)
# `kind` is the u of u"text", and `ctx` follows from a name's place.
_IDLE_FIELDS = ("kind", "ctx")


def syntax_digest(tree: ast.Module) -> str:
    """Hash a module's code, without its comments, docstrings and layout.

    `ast.dump` and `ast.unparse` both change their text from one Python to the next.
    """
    return hashlib.blake2b(_spelling(tree).encode(), digest_size=12).hexdigest()


def without_error_messages(tree: ast.Module) -> ast.Module:
    """Strip a module of the text that it gives to the exceptions that it raises."""
    for node in _statements(tree):
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
            node.exc.args = [part for part in node.exc.args if not _is_text(part)]
    return tree


def imported_names(tree: ast.Module, package: Sequence[str], in_functions: bool = True) -> set[str]:
    """The absolute names that a module of `package` may import. Some are not modules."""
    names = set()
    for node in _statements(tree, in_functions):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            start = package[: max(0, len(package) + 1 - node.level)] if node.level else ()
            module = ".".join(filter(None, [*start, node.module]))
            names |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
    return names


def _statements(node: ast.AST, in_functions: bool = True) -> Iterator[ast.AST]:
    """Walk every statement that can run, which leaves out imports made for type checkers."""
    yield node
    for_checkers = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in getattr(node, "orelse", ()) if for_checkers else ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr) and (in_functions or not isinstance(child, _FUNCTIONS)):
            yield from _statements(child, in_functions)


def _is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def _spelling(value: object) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_spelling, value))}]"
    if not isinstance(value, ast.AST):
        return ascii(value)  # `repr` follows the interpreter's version of Unicode.
    fields = dict(ast.iter_fields(value))
    if isinstance(value, _DOCUMENTED) and ast.get_docstring(value) is not None:
        fields["body"] = value.body[1:]
    elif isinstance(value, ast.JoinedStr):
        fields["values"] = _pieces(value)
    elif isinstance(value, ast.FormattedValue):
        fields["format_spec"] = value.format_spec and _pieces(value.format_spec)
    # A field that a later Python adds is empty in code that an earlier one can read.
    stated = (
        f"{name}={_spelling(field)}"
        for name, field in sorted(fields.items())
        if name not in _IDLE_FIELDS and field is not None and field != []
    )
    return f"{type(value).__name__}({','.join(stated)})"


def _pieces(text: ast.expr) -> list[object]:
    """An f-string's fields and the whole texts between them, which parsers split differently."""
    parts = text.values if isinstance(text, ast.JoinedStr) else [text]
    literal_or_field = (part.value if isinstance(part, ast.Constant) else part for part in parts)
    pieces: list[object] = []
    for is_text, run in groupby(literal_or_field, key=lambda part: isinstance(part, str)):
        adjacent = list(run)
        pieces += ["".join(map(str, adjacent))] if is_text else adjacent
    return [piece for piece in pieces if piece != ""]
