"""esda's module paths, so that ``from geo_sa.moran import Moran`` works as there."""

from __future__ import annotations

import sys
from types import ModuleType

_CONTENTS = {
    "gamma": ["Gamma"],
    "geary": ["Geary"],
    "geary_local": ["Geary_Local"],
    "geary_local_mv": ["Geary_Local_MV"],
    "getisord": ["G", "G_Local"],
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


def register(package_name: str) -> None:
    """Give the package a module for each of esda's, holding the same names."""
    package = sys.modules[package_name]
    for name, contents in _CONTENTS.items():
        module = ModuleType(f"{package_name}.{name}", f"The names of esda.{name}.")
        vars(module).update({item: getattr(package, item) for item in contents})
        sys.modules[module.__name__] = module
        setattr(package, name, module)
