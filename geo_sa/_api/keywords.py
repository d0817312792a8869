"""Every keyword is explained in its docstring, and a mistyped one is answered."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .arrays import refuse_containers
from .glossary import GLOSSARY
from .options import COUNT_EVENTS, suggestion

Explained = TypeVar("Explained")

_OTHER_NAMES = {
    "alpha": ("crit_value",),
    "cutoff": ("crit_value",),
    "p": ("crit_value",),
    "p_value": ("crit_value",),
    "significance": ("crit_value",),
    "fdr": ("correction",),
    "random_state": ("seed",),
    "rng": ("seed",),
    "nsim": ("permutations",),
    "n_perms": ("permutations",),
    "weights": ("w",),
    "groupby": ("by",),
    "group": ("by",),
    "neighbors": ("k",),
    "n_neighbors": ("k",),
    "distance": ("threshold", "d_max", "max_distance"),
    "radius": ("threshold", "d_max", "max_distance"),
    "lisa": ("local_moran",),
    "clusters": ("local_moran", "get_cluster_labels"),
    "hotspots": ("hot_spots",),
    "gi_star": ("local_g",),
    "gistar": ("local_g",),
    "g_local": ("local_g",),
    "g": ("getis_ord",),
    "moran_local": ("local_moran",),
    "geary_local": ("local_geary",),
    "sa": ("statistic",),
    "plot": ("choropleth",),
    "labels": ("get_cluster_labels",),
    "pvalue": ("p_value",),
}
"""What people type, in the words of other libraries, and what we call it."""

_NEED_STAR = {"gi_star", "gistar"}  # local_g alone is G_i
_STYLES = {"color", "label", "tiles"}  # matplotlib's and folium's, but near our own
_TYPO = 0.8  # the similarity at which a style keyword is taken for one of ours
_PARAMETERS = re.compile(
    r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n-{3,}\n|\Z)", re.M | re.S
)
_REFERENCES = re.compile(r"^References\n-+\n.*?(?=^\w[\w ]*\n-{3,}\n|\Z)", re.M | re.S)
_SECTION = re.compile(r"^\w[\w ]*\n-{3,}\n|\Z", re.M)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Offer the name that a word stands for, or nothing."""
    known = [name for name in known if not name.startswith("_")]
    for name in _OTHER_NAMES.get(word.lower(), ()):
        if name in known:
            option = ", with star=True" if word.lower() in _NEED_STAR else ""
            return f" Did you mean {name!r}{option}?"
    return suggestion(word, known)


def no_such_attribute(owner: Any, name: str, description: str) -> AttributeError:
    """The error for a mistyped method or attribute."""
    hint = "" if name.startswith("_") else did_you_mean(name, dir(owner))
    return AttributeError(f"{description} has no {name!r}.{hint}")


def explained(
    *sources: Any, unpacks: str | None = None
) -> Callable[[Explained], Explained]:
    """Complete the Parameters of a function or class, and answer mistyped keywords.

    An argument that numpy would take apart item by item is refused at the door,
    but for the one that the target `unpacks` and checks itself.
    A parameter's text is the docstring's own, or else that of the first of `sources`
    (a text, or something with a docstring) that has one, or else the glossary's.
    A method with no References takes those of the first class among `sources`.
    """

    def decorate(target: Any) -> Any:
        function = target.__init__ if inspect.isclass(target) else target
        parameters = inspect.signature(function).parameters
        names = [name for name in parameters if name not in ("self", "cls")]
        if target.__doc__:  # python -OO drops them
            target.__doc__ = _complete(inspect.cleandoc(target.__doc__), names, sources)
            if not inspect.isclass(target):
                target.__doc__ = _with_references(target.__doc__, sources)
        checked = _checking(
            getattr(function, "unchecked", function), target.__name__, names, unpacks
        )
        if not inspect.isclass(target):
            return checked
        target.__init__ = checked  # type: ignore[method-assign]
        return target

    return decorate


@functools.cache
def _entries(text: str) -> dict[str, str]:
    """Split numpydoc parameters, and file each entry under all the names in it."""
    found = {}
    for entry in re.split(r"\n(?=\S)", textwrap.dedent(text).strip()):
        for name in entry.partition("\n")[0].partition(" : ")[0].split(", "):
            found[name.lstrip("*")] = entry.rstrip()
    return found


def _parameters_of(docstring: str) -> str:
    section = _PARAMETERS.search(inspect.cleandoc(docstring))
    return section[1] if section else ""


def _complete(docstring: str, names: list[str], sources: tuple[Any, ...]) -> str:
    texts = [_parameters_of(docstring)]
    texts += [
        source if isinstance(source, str) else _parameters_of(source.__doc__)
        for source in sources
    ]
    known: dict[str, str] = {}
    for text in reversed([*texts, GLOSSARY]):
        known |= _entries(text)
    entries = dict.fromkeys(known[name] for name in names if name in known)
    rest = _PARAMETERS.sub("", docstring)
    place = next(_SECTION.finditer(rest)).start()
    parameters = "\n".join(["Parameters", "----------", *entries])
    return f"{rest[:place].rstrip()}\n\n{parameters}\n\n{rest[place:]}".rstrip() + "\n"


def _with_references(docstring: str, sources: tuple[Any, ...]) -> str:
    statistic = next(filter(inspect.isclass, sources), None)
    if statistic is None or _REFERENCES.search(docstring):
        return docstring
    if (references := _REFERENCES.search(statistic.__doc__ or "")) is None:
        return docstring
    before, heading, examples = docstring.partition("Examples\n---")
    return f"{before.rstrip()}\n\n{references[0]}{heading}{examples}"


def _checking(function: Any, title: str, names: list[str], unpacks: str | None) -> Any:
    code = inspect.unwrap(function).__code__
    takes_styles = bool(code.co_flags & inspect.CO_VARKEYWORDS)
    known = frozenset(names)
    positional = code.co_varnames[: code.co_argcount]
    required = code.co_argcount - len(inspect.unwrap(function).__defaults__ or ())
    needs_column = positional[:required][:2] == ("self", "column")

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        for keyword in keywords.keys() - known:
            if takes_styles:
                hint = "" if keyword in _STYLES else suggestion(keyword, names, _TYPO)
            else:
                hint = did_you_mean(keyword, names) or f" It takes {', '.join(names)}."
            if hint:
                raise TypeError(f"{title}() has no keyword {keyword!r}.{hint}")
        if needs_column and len(args) == 1 and "column" not in keywords:
            raise TypeError(f"{title}() needs the name of a column. {COUNT_EVENTS}")
        for name, value in (*zip(positional, args, strict=False), *keywords.items()):
            if name in known and name != unpacks:
                refuse_containers(value, name)
        return function(*args, **keywords)

    checked.unchecked = function  # type: ignore[attr-defined]
    return checked
