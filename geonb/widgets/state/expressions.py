"""Settings as text, such as "gn.Nugget(1) + gn.Spherical(sill=2, range=30)", and back.

The text is Python, but it is never run. Its tree is walked, and may hold only literals and calls to
geonb's public classes and to the user's own structures.
"""

import ast
import math
from typing import Any

import numpy as np

import geonb as gn
from geonb.errors import GeonbError

_CONSTANTS = {"inf": math.inf, "nan": math.nan}


class UnknownStructureError(GeonbError):
    """A name that may be that of a user's structure, whose cell has not been run."""


def text_of(value: Any) -> str:
    """The text that `value_of` turns back into `value`."""
    text = repr(_plain(value))
    if repr(value_of(text)) != text:
        raise GeonbError(f"{text[:80]} does not rebuild itself")
    return text


def value_of(text: str) -> Any:
    try:
        return _value(ast.parse(text, mode="eval").body)
    except GeonbError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        raise GeonbError(f"{str(text)[:80]} is not a value that geonb knows") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    return {k: _plain(v) for k, v in value.items()} if isinstance(value, dict) else value


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=None | bool() | int() | float() | str()):
            return node.value
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() | ast.Name()):
            return -_value(node.operand)
        case ast.Tuple(elts=items):
            return tuple(map(_value, items))
        case ast.List(elts=items):
            return list(map(_value, items))
        case ast.Dict(keys=keys, values=values):
            return dict(zip(map(_value, keys), map(_value, values), strict=True))
        case ast.BinOp(op=ast.Add()):
            left, right = _value(node.left), _value(node.right)
            if isinstance(left, gn.Model) and isinstance(right, gn.Model):
                return left + right
        case ast.Call(func=called) if all(each.arg for each in node.keywords):
            named = {str(each.arg): _value(each.value) for each in node.keywords}
            return _kind(called)(*map(_value, node.args), **named)
    raise ValueError


def _kind(node: ast.expr) -> Any:
    """One of geonb's classes, or a structure that the user has defined in this session."""
    match node:
        case ast.Attribute(value=ast.Name(id="gn"), attr=name) if name in gn.__all__:
            if _is_ours(kind := getattr(gn, name)):
                return kind
        case ast.Name(id=name):
            own = {kind.__name__: kind for kind in gn.structure_kinds() if not _is_ours(kind)}
            if name not in own:
                raise UnknownStructureError(f"{name[:40]} is not a value that geonb knows")
            return own[name]
    raise ValueError


def _is_ours(kind: object) -> bool:
    """Whether `kind` is one of geonb's models or methods. Making one only checks its arguments."""
    return (
        isinstance(kind, type)
        and kind.__module__.startswith("geonb.")
        and not issubclass(kind, BaseException)
    )
