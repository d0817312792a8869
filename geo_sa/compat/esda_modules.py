"""Every public name and module of esda, under ours: so a script changes only its imports.

A name that we have is ours. Any other is esda's own, and imports esda when first used.
"""

from __future__ import annotations

import importlib
import importlib.util
import pkgutil
import sys
from functools import cache
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NoReturn

from .._api.keywords import did_you_mean

OURS = {
    "gamma": ["Gamma"],
    "geary": ["Geary"],
    "geary_local": ["Geary_Local"],
    "geary_local_mv": ["Geary_Local_MV"],
    "getisord": ["G", "G_Local"],
    "join_counts": ["Join_Counts"],
    "join_counts_local": ["Join_Counts_Local"],
    "join_counts_local_bv": ["Join_Counts_Local_BV"],
    "join_counts_local_mv": ["Join_Counts_Local_MV"],
    "lee": ["Spatial_Pearson", "Spatial_Pearson_Local"],
    "losh": ["LOSH"],
    "moran": [
        "Moran",
        "Moran_BV",
        "Moran_Local",
        "Moran_Local_BV",
        "Moran_Local_Rate",
        "Moran_Rate",
    ],
    "util": ["fdr"],
}
"""For each of esda's modules: the names in it that we replace."""

_METHODS = {
    "gamma": "gamma(column)",
    "geary": "geary(column)",
    "geary_local": "local_geary(column)",
    "getisord": "getis_ord(column)",
    "join_counts": "join_counts(column)",
    "join_counts_local": "local_join_counts(column)",
    "lee": "lee(x, y)",
    "losh": "losh(column)",
    "moran": "moran(column)",
}
"""For a module that is taken for a function: the method of ``gdf.sa`` that was meant."""

_HIDDEN = {"correlogram"}  # in esda, a function hides the module of its name


@cache
def _modules() -> set[str]:
    """Found on disk, without importing esda."""
    spec = importlib.util.find_spec("esda")
    found = pkgutil.iter_modules(spec.submodule_search_locations if spec else [])
    return {module.name for module in found if not module.ispkg} | OURS.keys()


class _Twin(ModuleType):
    """One of esda's modules, with our names in place of its own."""

    def _theirs(self) -> ModuleType:
        return importlib.import_module(f"esda.{self.__name__.rpartition('.')[2]}")

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            public = [x for x in dir(self._theirs()) if not x.startswith("_")]
            return getattr(self._theirs(), name, public)
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._theirs(), name)

    def __call__(self, *_: object, **__: Any) -> NoReturn:
        package, _dot, name = self.__name__.rpartition(".")
        remedy = "Call one of the functions or classes in it."
        if name in _METHODS:
            remedy = (
                f"Call gdf.sa.{_METHODS[name]}, or the class {package}.{OURS[name][0]}."
            )
        raise TypeError(f"{self.__name__} is a module, as in esda. {remedy}")

    def __dir__(self) -> list[str]:
        return dir(self._theirs())


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name in _modules() - _HIDDEN:
            return importlib.import_module(f"{self.__name__}.{name}")
        # ``from geo_sa import xarray`` asks for the name before it imports the module.
        if not (name.startswith("_") or name == "xarray"):
            import esda

            if hasattr(esda, name):
                return getattr(esda, name)
        hint = "" if name.startswith("_") else did_you_mean(name, self.__all__)
        raise AttributeError(
            f"module {self.__name__!r} has no attribute {name!r}.{hint}"
        )

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in _HIDDEN and isinstance(value, _Twin)):
            super().__setattr__(name, value)


class _Importer:
    """Python asks this for a module that it has found nowhere else."""

    def __init__(self, package: ModuleType) -> None:
        self._package = package

    def find_spec(self, path: str, *_: object) -> ModuleSpec | None:
        parent, _dot, name = path.rpartition(".")
        is_twin = parent == self._package.__name__ and name in _modules()
        return ModuleSpec(path, self) if is_twin else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Twin(spec.name, "esda's module of this name, with geo_sa's classes.")

    def exec_module(self, module: ModuleType) -> None:
        for name in OURS.get(module.__name__.rpartition(".")[2], ()):
            setattr(module, name, getattr(self._package, name))


def register(package_name: str) -> None:
    """Let the package answer for esda's names and modules."""
    package = sys.modules[package_name]
    package.__class__ = _Package
    sys.meta_path.append(_Importer(package))
