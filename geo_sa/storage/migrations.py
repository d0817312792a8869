"""From the fields that an earlier format holds to those of today's.

Each function leaves today's fields as they are. The texts here are those that earlier
releases wrote, so they stay even if the printed forms change.
"""

from __future__ import annotations

from typing import Any

Fields = dict[str, Any]

_TRANSFORMATIONS = {
    "row-standardized": "r",
    "binary": "b",
    "doubly standardized": "d",
    "variance-stabilized": "v",
}
_RENAMED_SINCE_FORMAT_1 = {"_test": "_settings", "_spread": "_null_deviation"}
_OPTIONS_SINCE_FORMAT_1 = {
    "k": None,
    "threshold": None,
    "power": None,
    "tolerance": None,
    "crit_value": 0.05,
    "correction": None,
}


def from_format_1(state: Fields) -> Fields:
    """The attributes of a public object, as 0.1.0 pickled them."""
    fields = {
        _RENAMED_SINCE_FORMAT_1.get(name, name): value
        for name, value in state.items()
        if name != "format"
    }
    if "_params" in fields:  # a local Geary, which keeps its options for the next fit
        fields["_params"] = fields["_params"] | _OPTIONS_SINCE_FORMAT_1
        fields |= _OPTIONS_SINCE_FORMAT_1
    return fields


def with_transformation(weights: Fields) -> Fields:
    """Before format 3, only the end of their name told how weights were transformed."""
    ending = weights["name"].rpartition(", ")[2]
    return {"transformation": _TRANSFORMATIONS.get(ending, "o")} | weights


def with_unit(order: Fields) -> Fields:
    """Before format 3, only the words of an order's basis told the unit of its heights."""
    metric, _, unit = order["basis"].partition(", in ")
    if metric not in ("planar", "on the sphere"):
        unit = None if order["linkage"] == "average" else "coordinate units"
    return {"unit": unit} | order
