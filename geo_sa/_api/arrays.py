"""What is no array is refused by its type, before numpy tries to convert it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from scipy import sparse

_PROTOCOLS = ("__array__", "__array_interface__", "__array_struct__")

# By the name of the type, or of its package.
_REMEDIES = {
    "AnnData": "Take values from adata.X or adata.obs, and locations from adata.obsm. "
    "geo_sa.screen takes it whole.",
    "Dataset": "Pass one of its variables, as in ds[name].",
    "dict": "Pass pandas.Series(it), which keeps the keys as labels.",
    "dict_values": "Pass list(it).",
    "generator": "Pass list(it).",
    "map": "Pass list(it).",
    "networkx": "As weights, pass networkx.to_scipy_sparse_array(it, nodelist), with the "
    "nodes listed in the order of your rows.",
    "zip": "Pass list(it).",
}


def require_array(given: Any, what: str = "values") -> None:
    """Refuse anything but an array, a sequence or a scalar."""
    if not (pd.api.types.is_scalar(given) or _is_array(type(given))):
        raise _no_array(type(given), f"Expected an array of {what}")
    refuse_containers(given, what)


def refuse_containers(given: Any, name: str) -> None:
    """Refuse an object that has items but is no array, by itself or in a list.

    numpy would take it apart item by item, which for an AnnData takes minutes.
    """
    kinds = {type(given)}
    while type(given) in (list, tuple) and given:
        kinds.update(map(type, given))
        given = given[0]
    for kind in kinds:
        has_items = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
        if has_items and not (_is_array(kind) or _has_other_use(kind)):
            raise _no_array(kind, f"Expected an array or a plain value for {name}")


def _is_array(kind: type) -> bool:
    if issubclass(kind, Mapping):  # an xarray Dataset has __array__, only to refuse
        return False
    if issubclass(kind, Sequence | sparse.sparray | sparse.spmatrix):
        return True
    return any(hasattr(kind, protocol) for protocol in _PROTOCOLS)


def _has_other_use(kind: type) -> bool:
    """Options, libpysal's weights, and our own objects."""
    is_ours = _package_of(kind) == __name__.partition(".")[0]
    is_options = issubclass(kind, Mapping) and not hasattr(kind, "__array__")
    return is_options or hasattr(kind, "sparse") or is_ours


def _package_of(kind: type) -> str:
    return kind.__module__.partition(".")[0]


def _no_array(kind: type, expected: str) -> TypeError:
    usual = _REMEDIES.get(_package_of(kind), "Pass a list, a numpy array or a Series.")
    remedy = _REMEDIES.get(kind.__name__, usual)
    return TypeError(f"{expected}, but got {kind.__name__}. {remedy}")
