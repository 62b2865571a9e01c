"""Every public name says what it takes and what it gives, where to look next, and shows a use."""

import inspect
import re

import pytest

import geonb as gn
import geonb.widgets


def public(module):
    for name in module.__all__:
        item = getattr(module, name)
        yield from public(item) if inspect.ismodule(item) else [(f"{module.__name__}.{name}", item)]


def methods_of(kind):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("geonb")]
    for name in {name for base in bases for name in vars(base) if not name.startswith("_")}:
        if inspect.isroutine(member := getattr(kind, name)):
            yield name, member


def sections_of(item):
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}$", inspect.getdoc(item) or "")
    return {"": parts[0], **dict(zip(parts[1::2], parts[2::2], strict=True))}


def gaps_in(item, wanted=()):
    """The sections that a docstring lacks, and the arguments that have no entry."""
    sections, is_class = sections_of(item), inspect.isclass(item)
    gaps = [name for name in ("", *wanted) if not sections.get(name, "").strip()]
    if is_class and (issubclass(item, BaseException) or item.__init__ is object.__init__):
        return gaps
    signature = inspect.signature(item.__init__ if is_class else item)
    entries = re.findall(r"(?m)^(\S[^:\n]*)(?::.*)?\n +\S", sections.get("Parameters", ""))
    described = set(re.findall(r"\w+", " ".join(entries))) | {"self"}
    gaps += [name for name in signature.parameters if name not in described]
    gives = not is_class and signature.return_annotation not in (None, "None")
    return gaps + ["Returns"] * (gives and "Returns" not in sections)


NAMES = dict([*public(gn), *public(geonb.widgets)])


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_is_documented(name):
    item = NAMES[name]
    gaps = {name: gaps_in(item, ["See Also", "Examples"])}
    if inspect.isclass(item):
        gaps |= {method: gaps_in(member) for method, member in methods_of(item)}
    assert not {where: missing for where, missing in gaps.items() if missing}


def test_a_gap_is_found():
    def function(first, second) -> int:
        """Do it.

        Parameters
        ----------
        first : int
            Not the second.
        """

    assert gaps_in(function, ["Examples"]) == ["Examples", "second", "Returns"]
