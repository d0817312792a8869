"""Objects become plain data, and come back.

Plain data is numbers, text, arrays, lists and tuples. Anything else becomes
``{"type": name, "fields": {...}}``, where the name is fixed for good and says nothing
of where the code lives. The names of the fields are part of the format: to change one,
raise `FORMAT` and convert the older form in `migrations`.
"""

from __future__ import annotations

import dataclasses
import pickle
import pkgutil
import sys
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self, TypeVar

from .migrations import Fields, from_format_1

FORMAT = 4
"""Format 1 is that of 0.1.0, whose module paths `geo_sa.compat` answers."""

Record = TypeVar("Record", bound=type)

_PUBLIC_MODULES = ("geo_sa", "geo_sa.xarray")


class _Type(NamedTuple):
    holds: Callable[[Any], bool]
    to_fields: Callable[[Any], Fields]
    build: Callable[..., Any]


_TYPES: dict[str, _Type] = {}


def stored_by(
    name: str,
    holds: Callable[[Any], bool],
    to_fields: Callable[[Any], Fields],
    build: Callable[..., Any],
) -> None:
    """Store each value that `holds` accepts as its fields, which `build` takes."""
    _TYPES[name] = _Type(holds, to_fields, build)


def stored_as(
    name: str, upgrade: Callable[[Fields], Fields] = dict, **stored_names: str
) -> Callable[[Record], Record]:
    """Store a dataclass or a named tuple as its fields, under a lasting name.

    `upgrade` converts the fields of an earlier format.
    `stored_names` gives the name in the format of each field that has another in the code.
    """

    def register(record: Any) -> Any:
        if dataclasses.is_dataclass(record):
            names = [field.name for field in dataclasses.fields(record)]
        else:
            names = record._fields
        own_names = {stored_names.get(each, each): each for each in names}

        def to_fields(value: Any) -> Fields:
            return {stored: getattr(value, own) for stored, own in own_names.items()}

        def build(**fields: Any) -> Any:
            return record(**{own_names[x]: y for x, y in upgrade(fields).items()})

        stored_by(name, lambda value: type(value) is record, to_fields, build)
        return record

    return register


class Storable:
    """A public object, which pickles as plain data."""

    _always_stored: tuple[str, ...] = ()
    """The cached attributes that may also have been given, and so cannot be left out."""

    def _as_stored(self) -> Self:
        """The object whose attributes are stored: this one, unless it is lazy."""
        return self

    def _stored_fields(self) -> Fields:
        """The attributes, but for those that are computed again when asked for."""
        attributes = vars(self._as_stored())
        assigned = (*attributes.get("_assigned", ()), *self._always_stored)
        return {
            name: value
            for name, value in attributes.items()
            if name in assigned or not self._is_computed(name)
        }

    @classmethod
    def _is_computed(cls, name: str) -> bool:
        return isinstance(getattr(cls, name, None), cached_property)

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __setattr__(self, name: str, value: object) -> None:
            if self._is_computed(name):
                vars(self)["_assigned"] = (*vars(self).get("_assigned", ()), name)
            super().__setattr__(name, value)

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        restored = cls.__new__(cls)
        vars(restored).update(fields)
        return restored

    def __setstate__(self, state: Fields) -> None:
        """Only the pickles of 0.1.0 call this."""
        vars(self).update(vars(self._from_fields(from_format_1(state))))

    def __reduce__(self) -> tuple[Any, ...]:
        fields = _pack_fields(self._stored_fields(), {})
        return restore, (FORMAT, _public_name(type(self)), fields)


def restore(format_number: int, kind: str | type, fields: Fields) -> Any:
    """Build a stored order or result again. `pickle` calls this for you.

    Parameters
    ----------
    format_number : int
        The version of the stored form.
    kind : str or class
        The public name of the class, as in "geo_sa.Moran"; or a subclass of your own.
    fields : dict
        Its contents, as plain data.

    Returns
    -------
    object
        The order or the result, of the class that `kind` names.

    Examples
    --------
    >>> import geo_sa
    >>> result = geo_sa.datasets.counties(contiguous=True).sa.moran("poverty", seed=0)
    >>> function, stored = result.__reduce__()  # what pickle saves
    >>> stored[:2]
    (4, 'geo_sa.Moran')
    >>> round(float(geo_sa.restore(*stored).I), 3)
    0.666
    """
    if format_number > FORMAT:
        raise ValueError(
            f"This was saved by a later geo_sa, in format {format_number}. Upgrade "
            "geo_sa to open it."
        )
    cls = _find_class(kind)  # first, since its module may add stored types
    return cls._from_fields(_unpack_fields(fields, {}))


restore.__module__ = "geo_sa"  # the name under which pickles know it


def lost_function(*_: object) -> NoReturn:
    """Stand in for a function that could not be stored with its result."""
    raise ValueError(
        "The simulations need your function, which could not be pickled with this "
        "result. Compute it again, with seed=result.seed."
    )


def _public_name(cls: type) -> str | type:
    for module in _PUBLIC_MODULES:
        if vars(sys.modules.get(module, sys)).get(cls.__name__) is cls:
            return f"{module}.{cls.__name__}"
    return cls


def _find_class(kind: str | type) -> Any:
    return pkgutil.resolve_name(kind) if isinstance(kind, str) else kind


def _pack_fields(fields: Fields, seen: dict[int, Any]) -> Fields:
    return {name: _pack(value, seen) for name, value in fields.items()}


def _pack(value: Any, seen: dict[int, Any]) -> Any:
    """`seen` keeps a value that is held twice from being stored twice."""
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if type(value) in (list, tuple):
        return type(value)(_pack(each, seen) for each in value)
    if id(value) not in seen:
        # Holding the value keeps its id from passing to another.
        seen[id(value)] = value, _pack_object(value, seen)
    return seen[id(value)][1]


def _pack_object(value: Any, seen: dict[int, Any]) -> Any:
    for name, stored_type in _TYPES.items():
        if stored_type.holds(value):
            fields = _pack_fields(stored_type.to_fields(value), seen)
            return {"type": name, "fields": fields}
    return value  # an array, or something of the user's own


def _unpack_fields(fields: Fields, seen: dict[int, Any]) -> Fields:
    return {name: _unpack(value, seen) for name, value in fields.items()}


def _unpack(value: Any, seen: dict[int, Any]) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_unpack(each, seen) for each in value)
    if type(value) is not dict:
        return value
    if id(value) not in seen:
        fields = _unpack_fields(value["fields"], seen)
        seen[id(value)] = _TYPES[value["type"]].build(**fields)
    return seen[id(value)]


def _is_lost(value: object) -> bool:
    """Whether a value is a function that pickle cannot name, as a lambda is."""
    if value is lost_function:
        return True
    if not callable(value) or any(
        each.holds(value) for each in _TYPES.values() if each.holds is not _is_lost
    ):
        return False
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return True
    return False


stored_by(
    "object",
    lambda value: isinstance(value, Storable),
    lambda value: {"kind": _public_name(type(value)), "fields": value._stored_fields()},
    lambda kind, fields: _find_class(kind)._from_fields(fields),
)
stored_by(
    "dict",
    lambda value: type(value) is dict,
    lambda value: {"items": list(value.items())},
    lambda items: dict(items),
)
stored_by("lost function", _is_lost, lambda _: {}, lambda: lost_function)
