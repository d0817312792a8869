"""The pickles of 0.1.0, and the imports that its manual showed.

Those pickles name each class by the private module that it was in, and hold its
attributes as they were. So each old path is made to lead to today's class, and
``__setstate__``, which no later pickle calls, brings the attributes up to date.
"""

from __future__ import annotations

import importlib
import pkgutil
import sys
from types import ModuleType
from typing import Any

from ..orders import AgglomerationOrder
from ..results.base import Result

_MODULES = {
    "inference.neighborhoods": ["stats.scale._neighborhoods"],
    "inference.pair_values": ["stats.scale._pair_values"],
    "inference.terms": ["inference.conditional.terms"],
    "inputs.locations": ["inputs.geometry.locations"],
    "inputs.similarity": ["inputs.values.similarity"],
    "inputs.weights": ["inputs.neighbors.weights"],
    "stats._local": ["results.local"],
    "stats._neighbor_sum": ["stats.local.neighbor_sum"],
    "stats._result": ["results.overall", "results.table"],
    "stats.convergence": ["stats.overall.convergence"],
    "stats.correlogram": ["stats.scale.correlogram"],
    "stats.gamma": ["stats.overall.gamma", "stats.local.gamma"],
    "stats.geary": ["stats.overall.geary"],
    "stats.getis_ord": ["stats.overall.getis_ord"],
    "stats.gs_star": ["stats.scale.gs_star"],
    "stats.local_g": ["stats.local.getis_ord"],
    "stats.local_geary": ["stats.local.geary"],
    "stats.local_moran": ["stats.local.moran", "stats.pairs.local_moran"],
    "stats.moran": ["stats.overall.moran", "stats.pairs.moran"],
    "stats.moran_residuals": ["stats.overall.moran_residuals"],
    "stats.sa": ["stats.overall.sa"],
    "stats.scale_comparison": ["stats.scale.comparison"],
    "stats.variogram": ["stats.scale.variogram"],
}
"""For each module that is gone: those that hold its contents now."""

_NAMES = {
    "inference.permutation:Test": "inference.permutation:Settings",
    "inference.neighborhoods:Scale": "stats.scale._neighborhoods:PairScale",
    "inputs.sample:Placed": "inputs.sample:SpatialInput",
    "inputs.grids:Grid": "inputs.grids.grid:Grid",
    "inputs.values:standardize": "_numerics.centering:standardize",
    "inputs.similarity:lost_function": "storage:lost_function",
}
"""For each name that has left a module that remains: where it is now."""

_ATTRIBUTES = {"_test": "_settings", "_spread": "_null_deviation"}
"""The private attributes of results that have another name now."""

_LATER_OPTIONS = {
    "k": None,
    "threshold": None,
    "power": None,
    "tolerance": None,
    "crit_value": 0.05,
    "correction": None,
}


def register(package: str) -> None:
    """Answer the old paths, and open the old states."""
    for old, successors in _MODULES.items():
        _add_module(f"{package}.{old}", [f"{package}.{each}" for each in successors])
    for old, new in _NAMES.items():
        module, name = f"{package}.{old}".split(":")
        setattr(
            importlib.import_module(module),
            name,
            pkgutil.resolve_name(f"{package}.{new}"),
        )
    Result.__setstate__ = _open_result  # type: ignore[attr-defined]
    AgglomerationOrder.__setstate__ = _open_order  # type: ignore[attr-defined]


def _add_module(path: str, successors: list[str]) -> None:
    module = sys.modules[path] = ModuleType(path, "A path of geo_sa 0.1.0.")
    for successor in successors:
        for name, value in vars(importlib.import_module(successor)).items():
            if not name.startswith("__"):
                setattr(module, name, value)
    parent, _, name = path.rpartition(".")
    setattr(sys.modules[parent], name, module)


def _open_result(result: Result, state: dict[str, Any]) -> None:
    for name, value in state.items():
        vars(result)[_ATTRIBUTES.get(name, name)] = value
    if "_params" in state:  # a local Geary, which keeps its options for the next fit
        state["_params"].update(_LATER_OPTIONS)
        vars(result).update(_LATER_OPTIONS)


def _open_order(order: AgglomerationOrder, state: dict[str, Any]) -> None:
    fields = {name: value for name, value in state.items() if name != "format"}
    vars(order).update(vars(AgglomerationOrder._from_fields(fields)))
