"""Events and populations become one rate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._api.no_result import NoResult
from ..._api.warnings import warn
from ..._kernels import Array
from ..sample import Sample, read_sample, variable_for
from .numeric import Values, called, labels_of, require_variation, side_by_side

_MOST_WITHOUT_EVENTS = 0.25
"""The share of places that may expect less than one event.

At constant risk on the US counties, FDR finds a cluster in 3% of maps where 22% of them do,
and in 17% of maps where 55% do.
"""

_GREATEST_COUNT = 2.0**53  # beyond which every float is whole


class Rates(NamedTuple):
    """A sample whose one variable is a rate, or its standardized score."""

    sample: Sample
    overall: float  # all events, over the whole population
    expected: Array  # the events of each kept row, at that rate

    def report_rare_events(self) -> None:
        """Warn if the scores of small and of large places cannot stand for each other.

        A place that expects less than one event has a very skewed score, and places of
        one size lie together.
        """
        small, large = np.quantile(self.expected, [0.1, 0.9])
        share = np.mean(self.expected < 1)
        if share > _MOST_WITHOUT_EVENTS and large > 2 * small:
            warn(
                f"The events are too rare to shuffle: {share:.0%} of the places expect "
                "less than one.",
                "Clusters then appear even at a constant risk. Use "
                "gdf.sa.hot_spots(events, population=...), which models the counts.",
            )


def rate_line(overall: float | None, adjusted: bool) -> dict[str, str]:
    """The line of a printed form. Results of 0.3.0 and before kept no overall rate."""
    if overall is None:
        return {}
    kind = "standardized for population size" if adjusted else "raw"
    return {"rate": f"{kind}; {overall:.4g} overall"}


def read_rates(
    events: Any,
    population: Any,
    w: Any,
    adjusted: bool,
    nan_policy: str,
    transformation: str,
) -> Rates:
    """Read a sample of rates."""
    sample = _events_and_populations(events, population, w, nan_policy, transformation)
    events, population = sample.data.T
    name = None if None in sample.names else "{} per {}".format(*sample.names)
    rate = events / population
    require_variation(rate, name)
    sources = (*sample.as_given(), (name or "rate", rate))
    overall = float(np.average(rate, weights=population))
    if adjusted:
        rate = _standardized(rate, overall, population)
    sample = replace(sample, data=rate[:, None], names=[name], sources=sources)
    return Rates(sample, overall, overall * population)


def read_counts(events: Any, population: Any, w: Any, nan_policy: str) -> Sample:
    """Read a sample of whole numbers of events, and of their populations."""
    sample = _events_and_populations(events, population, w, nan_policy, "b")
    name = called(sample.names[0])
    if (fractional := (sample.y % 1 != 0) | (sample.y > _GREATEST_COUNT)).any():
        raise ValueError(
            f"A risk needs counts of events, but {name} holds {sample.y[fractional][0]:g} "
            f"(rows {sample.rows.name(fractional)}). Pass the counts themselves, not a rate."
        )
    if not sample.y.any():
        raise NoResult(f"There are no events in {name}.", sample.rows.n)
    return sample


def _events_and_populations(
    events: Any, population: Any, w: Any, nan_policy: str, transformation: str
) -> Sample:
    """A row with no population is a missing row."""
    both = side_by_side(variable_for(events, w), variable_for(population, w))
    for counts, name in zip(both.data.T, both.names, strict=True):
        if len(rows := np.flatnonzero(counts < 0)):
            raise ValueError(
                f"Events and populations cannot be negative, but {called(name)} is below 0 at "
                f"rows {labels_of(both.index, rows)}. If that codes a missing value, "
                "use NaN."
            )
    data = np.where(both.data[:, 1:] == 0, np.nan, both.data)
    return read_sample(
        Values(data, both.names, both.index),
        w,
        nan_policy,
        transformation=transformation,
        varying=0,
    )


def _standardized(rate: Array, overall: float, population: Array) -> Array:
    """Assunção and Reis's (1999) scores. Importing esda for them would take seconds."""
    spread = np.average((rate - overall) ** 2, weights=population)
    # The estimate is often negative, which could leave a variance just above 0.
    between_places = max(spread - overall / population.mean(), 0.0)
    by_chance = overall / population
    return (rate - overall) / np.sqrt(between_places + by_chance)
