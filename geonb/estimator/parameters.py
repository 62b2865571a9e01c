"""A method's parameters: reading them, changing them, and writing them as Python."""

import copy
import inspect
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Self

from geonb.errors import GeonbError, listing
from geonb.notation import Name, call, literal

_UNNAMED = ("model", "models")  # clear enough as a first argument with no keyword


class Parameters:
    """The arguments of `__init__`, each kept in the attribute of the same name."""

    def __repr__(self) -> str:
        return self._call({})

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments that make this method, by name, as in scikit-learn.

        Parameters
        ----------
        deep : bool
            Also give the parameters of any method among them, under names like "outer__inner".

        Returns
        -------
        dict
            The value of each parameter.
        """
        parameters = self._parameters()
        if lost := [name for name in _signature(type(self)) if name not in parameters]:
            raise GeonbError(
                f"{type(self).__name__} does not keep {listing(lost)}. In __init__, store each "
                f"argument under its own name, as in self.{lost[0]} = {lost[0]}."
            )
        for name, value in list(parameters.items()):
            if deep and hasattr(value, "get_params") and not isinstance(value, type):
                parameters |= {f"{name}__{key}": each for key, each in value.get_params().items()}
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        """Change some parameters. They are checked as when the method was made.

        An earlier fit is forgotten, since it no longer belongs to the parameters.

        Parameters
        ----------
        **parameters
            New values, under the names that `get_params` gives.

        Returns
        -------
        Estimator
            The method itself.
        """
        own = self.get_params(deep=False)
        # Plain names go first, so that an inner method is replaced before it is adjusted.
        for key in sorted(parameters, key=lambda key: "__" in key):
            name, _, inner = key.partition("__")
            if name not in own or (inner and not hasattr(own[name], "set_params")):
                raise GeonbError(
                    f"{type(self).__name__} has no parameter {key!r}. It has "
                    f"{listing(self.get_params()) or 'none'}."
                )
            value = parameters[key]
            own[name] = cloned(own[name]).set_params(**{inner: value}) if inner else value
        self.__dict__ = vars(type(self)(**own))
        return self

    def __sklearn_clone__(self) -> Self:
        parameters = self.get_params(deep=False)
        return type(self)(**{name: cloned(value) for name, value in parameters.items()})

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _signature(type(self)) if hasattr(self, name)}

    def _call(self, changes: Mapping[str, Any]) -> str:
        """The Python that makes this method, with some `changes` to its parameters."""
        values = self._parameters() | dict(changes)
        arguments: list[object] = []
        keywords: dict[str, object] = {}
        for place, (name, parameter) in enumerate(_signature(type(self)).items()):
            text = Name(literal(values[name]) if name in values else "...")
            is_required = parameter.default is parameter.empty
            if not is_required and text == literal(parameter.default):
                continue
            is_next = place == len(arguments) and parameter.kind is not parameter.KEYWORD_ONLY
            if is_next and (is_required or name in _UNNAMED):
                arguments.append(text)
            else:
                keywords[name] = text
        return call("gn." * is_built_in(type(self)) + type(self).__name__, *arguments, **keywords)


def is_built_in(thing: Any) -> bool:
    """Whether a class or a function is geonb's own."""
    return str(getattr(thing, "__module__", "")).startswith("geonb.")


def cloned(value: Any) -> Any:
    """The same parameter, sharing nothing with the first, and unfitted if it is a method."""
    if hasattr(value, "__sklearn_clone__") and not isinstance(value, type):
        return value.__sklearn_clone__()
    return _deep_copy(value)


def fresh_copy(method: Any) -> Any:
    """A copy that can be fitted without touching `method`."""
    if is_built_in(type(method)):  # whose fit replaces attributes, and never changes one in place
        return copy.copy(method)
    return _deep_copy(method)


def _deep_copy(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except TypeError:  # it holds an open file, a lock or a module
        return copy.copy(value)


_arguments_of = lru_cache(inspect.signature)  # every result records the call that made it


def _signature(kind: type) -> dict[str, inspect.Parameter]:
    """The named arguments of a class, and those of its parent if it hands keywords on."""
    named: dict[str, inspect.Parameter] = {}
    makers = [vars(owner)["__init__"] for owner in kind.__mro__[:-1] if "__init__" in vars(owner)]
    for depth, maker in enumerate(makers):
        _, *arguments = _arguments_of(maker).parameters.values()
        for each in arguments:
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                named.setdefault(each.name, each.replace(kind=each.KEYWORD_ONLY) if depth else each)
        if all(each.kind is not each.VAR_KEYWORD for each in arguments):
            break
    return named
