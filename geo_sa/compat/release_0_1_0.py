"""The pickles of 0.1.0, and the imports that its manual showed.

Those pickles name each class by the private module that it was in, and hold its
attributes as they were. So each old path is made to lead to today's class, and
`Storable.__setstate__`, which no later pickle calls, brings the attributes up to date.
"""

from __future__ import annotations

import importlib
import pkgutil
import sys
from types import ModuleType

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


def register(package: str) -> None:
    """Answer the old paths."""
    for old, successors in _MODULES.items():
        _add_module(f"{package}.{old}", [f"{package}.{each}" for each in successors])
    for old, new in _NAMES.items():
        module, name = f"{package}.{old}".split(":")
        setattr(
            importlib.import_module(module),
            name,
            pkgutil.resolve_name(f"{package}.{new}"),
        )


def _add_module(path: str, successors: list[str]) -> None:
    module = sys.modules[path] = ModuleType(path, "A path of geo_sa 0.1.0.")
    for successor in successors:
        for name, value in vars(importlib.import_module(successor)).items():
            if not name.startswith("__"):
                setattr(module, name, value)
    parent, _, name = path.rpartition(".")
    setattr(sys.modules[parent], name, module)
