"""Values, with whatever tells how precise each of them is."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ..._api.aliases import ValuesLike
from ..sample import Sample, Space, read_sample, variable_for
from .numeric import Values, called, labels_of, require_variation, side_by_side
from .rates import read_sums, report_rate_as_events


class Estimates(NamedTuple):
    """A sample whose second variable, if it has one, is of this `kind`."""

    sample: Sample
    kind: str | None  # "population", "sample_size" or "standard_error"

    @property
    def name(self) -> Hashable:
        """What was analyzed."""
        names = self.sample.names
        if self.kind == "population":
            return None if None in names else "{} per {}".format(*names)
        return names[0]


def read_estimates(
    y: ValuesLike, w: Space, nan_policy: str, **precisions: Any
) -> Estimates:
    """At most one of the `precisions` is given. A row with no sample is a missing row."""
    given = [kind for kind, values in precisions.items() if values is not None]
    if len(given) > 1:
        raise ValueError(
            f"{' and '.join(given)} each say how precise the values are. Pass only one."
        )
    if not given:
        return Estimates(
            read_sample(variable_for(y, w), w, nan_policy, transformation="b"), None
        )
    [kind] = given
    if kind == "population":
        estimates = Estimates(read_sums(y, precisions[kind], w, nan_policy), kind)
        events, population = estimates.sample.data.T
        require_variation(events / population, estimates.name)
        report_rate_as_events(estimates.sample)
        return estimates

    both = side_by_side(variable_for(y, w), variable_for(precisions[kind], w))
    if len(rows := np.flatnonzero(both.data[:, 1] < 0)):
        raise ValueError(
            f"{kind} cannot be negative, but {called(both.names[1])} is below 0 at rows "
            f"{labels_of(both.index, rows)}. If that codes a missing value, use NaN."
        )
    is_empty = (both.data[:, 1:] == 0) & (kind == "sample_size")
    values = Values(np.where(is_empty, np.nan, both.data), both.names, both.index)
    return Estimates(
        read_sample(values, w, nan_policy, transformation="b", varying=1), kind
    )
