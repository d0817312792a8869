"""Letting splot draw our forms of Moran's I.

splot chooses what to draw by ``isinstance(result, esda.Moran)`` and the like. Our classes
cannot descend from esda's, which take seconds to import. But where the type does not
match, `isinstance` also asks the object for its ``__class__``. So these results look at
who is asking, and to splot alone they answer as esda's would:

- ``__class__`` is esda's class;
- ``w`` is a `W`, since splot cannot take the lag of a `Graph` with every libpysal;
- in a scatterplot, arrays leave out the omitted rows, as ``w`` does. A map keeps them.

To every other caller nothing changes.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from types import FrameType
from typing import Any

from ..stats.local.moran import LocalMoran
from ..stats.overall.moran import Moran
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV

_IN_ESDA = {
    Moran: "Moran",
    MoranBV: "Moran_BV",
    LocalMoran: "Moran_Local",
    LocalMoranBV: "Moran_Local_BV",
}
_BY_ROW = {"y", "z", "zx", "zy", "p_sim", "q"}
_ANSWERED = {"__class__", "w", *_BY_ROW}


def _splot_functions(frame: FrameType | None) -> list[str]:
    """The functions of splot that are running, from this frame outward."""
    names = []
    while frame is not None and frame.f_globals.get("__package__") == "splot":
        names.append(frame.f_code.co_name)
        frame = frame.f_back
    return names


def _attribute(result: Any, name: str) -> Any:
    if name not in _ANSWERED or not (askers := _splot_functions(sys._getframe(1))):
        return object.__getattribute__(result, name)
    if name == "__class__":
        own = next(each for each in type(result).__mro__ if each in _IN_ESDA)
        return getattr(sys.modules["esda.moran"], _IN_ESDA[own])
    if name == "w":
        return replace(result._weights, legacy=True).to_libpysal()
    value = object.__getattribute__(result, name)
    is_local = isinstance(result, LocalMoran | LocalMoranBV)
    in_scatterplot = any(each.endswith("scatterplot") for each in askers)
    return result._rows.select(value) if is_local and in_scatterplot else value


def register() -> None:
    """Put that between our classes and their callers."""
    for cls in _IN_ESDA:
        cls.__getattribute__ = _attribute  # type: ignore[method-assign, assignment]
