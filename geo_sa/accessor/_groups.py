"""``by=``: calling a method of the accessor on each group of the frame's rows."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import geopandas
import pandas as pd

from .._api.aliases import ColumnOrColumns
from .._api.warnings import merged_warnings
from .._kernels import Integers
from ..inputs.geometry.locations import read_locations
from ..inputs.neighbors.given import is_weights
from ..inputs.panel.group_weights import weights_by_group
from ..inputs.panel.groups import read_groups, with_shared_shapes
from ..inputs.panel.places import reusing
from ..inputs.placement import Matched
from ..inputs.values import one_variable
from ..inputs.values.fill_codes import report_fill_codes
from ..stats.many.by_group import LocalByGroup
from ..stats.many.calls import (
    outcomes,
    report_failures,
    row_of,
    table_of,
    with_one_seed,
)
from ..stats.many.columns import stacked_rows
from ._frame import FrameReader

Method = TypeVar("Method", bound=Callable[..., Any])

_BY_ROW = (
    "star",
    "population",
    "sample_size",
    "standard_error",
)  # the optional arguments that may have an entry for each row


def table_by_group(method: Method) -> Method:
    """With ``by=``, a global method gives a row for each group."""
    return _taking_by(method, is_local=False)


def stacked_by_group(method: Method) -> Method:
    """The same, for a method that takes many columns faster than one at a time."""
    return _taking_by(method, is_local=False, stacks=True)


def sites_by_group(method: Method) -> Method:
    """With ``by=``, a local method gives one result on all the rows."""
    return _taking_by(method, is_local=True)


def _taking_by(method: Any, *, is_local: bool, stacks: bool = False) -> Any:
    """The method spells out ``by`` in its signature, and itself sees only None."""
    signature = inspect.signature(method)
    variables = [
        name
        for name, parameter in signature.parameters.items()
        if (parameter.default is parameter.empty and name != "self") or name in _BY_ROW
    ]

    @functools.wraps(method)
    def grouped(
        self: FrameReader,
        *args: Any,
        by: ColumnOrColumns | None = None,
        **keywords: Any,
    ) -> Any:
        if by is None:
            return method(self, *args, **keywords)
        bound = signature.bind(self, *args, **keywords)
        bound.apply_defaults()
        options = with_one_seed(dict(list(bound.arguments.items())[1:]))
        locations = read_locations(self._frame)
        groups = read_groups(self._frame, by, options["nan_policy"])
        frame, places = with_shared_shapes(self._frame)
        weights = weights_by_group(
            options.get("w"), frame, locations, places, groups.rows
        )
        values = {name: self._by_row(options[name]) for name in variables}
        values = {name: each for name, each in values.items() if each is not None}

        def call(rows: Integers, w: Any) -> Any:
            own = {name: _take(each, rows) for name, each in values.items()}
            own |= {} if w is None else {"w": w}
            on_group = partial(method, type(self)(frame.iloc[rows]), **options | own)
            return on_group() if is_local else row_of(on_group)

        calls: list[Any] = [
            partial(call, rows, w) for rows, w in zip(groups.rows, weights, strict=True)
        ]
        with merged_warnings(), reusing():
            is_given = isinstance(weights[0], Matched) or is_weights(weights[0])
            if stacks and not (is_given or self._names_columns(options["column"])):
                on_columns = partial(_call_on_columns, method, type(self), options)
                y = one_variable(self._values(options["column"]))
                report_fill_codes(y.data, y.names)  # while it has its name
                for number, row in stacked_rows(
                    on_columns, y.data[:, 0], frame.geometry, places, groups
                ):
                    calls[number] = row.copy  # a call that is already answered
            found = outcomes(
                calls, [f"{groups.name} {title}" for title in groups.titles()]
            )
        if isinstance(found[0], pd.DataFrame):  # of several columns
            return pd.concat(
                found, keys=groups.keys, names=[*groups.keys.names, "variable"]
            )
        result = (
            LocalByGroup(found, groups, locations)
            if is_local
            else table_of(found, groups.keys)
        )
        report_failures(found, groups.keys, "group")
        return result

    return grouped


def _call_on_columns(
    method: Callable[..., pd.DataFrame],
    accessor: type[FrameReader],
    options: dict[str, Any],
    wide: geopandas.GeoDataFrame,
) -> pd.DataFrame:
    columns = wide.columns.drop(wide.geometry.name)
    return method(accessor(wide), **options | {"column": columns})


def _take(values: Any, rows: Integers) -> Any:
    return values.iloc[rows] if hasattr(values, "iloc") else values[rows]
