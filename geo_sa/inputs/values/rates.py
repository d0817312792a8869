"""Events and populations become one rate."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._api.aliases import ValuesLike
from ..._api.no_result import NoResult
from ..._api.options import counted, number_text
from ..._api.warnings import warn
from ..._kernels import Floats, Integers, Mask
from ..geometry.locations import read_locations
from ..rows import read_nan_policy
from ..sample import Sample, Space, read_sample, spatial_input, variable_for
from .numeric import Values, called, labels_of, require_variation, side_by_side

_MOST_WITHOUT_EVENTS = 0.25
"""The share of places that may expect less than one event.

At constant risk on the US counties, FDR finds a cluster in 3% of maps where 22% of them do,
and in 17% of maps where 55% do.
"""

_GREATEST_COUNT = 2.0**53  # beyond which every float is whole
_COUNT_RTOL = 2e-7  # the rounding of a float32
_LEAST_GROWTH = 1.5  # in events, from the smallest quarter of the places to the largest


class Rates(NamedTuple):
    """A sample whose one variable is a rate, or its standardized score."""

    sample: Sample
    overall: float  # all events, over the whole population
    expected: Floats  # the events of each kept row, at that rate

    def report_rare_events(self) -> None:
        """Warn if the scores of small and of large places cannot stand for each other.

        A place that expects less than one event has a very skewed score, and places of
        one size lie together.
        """
        small, large = np.quantile(self.expected, [0.1, 0.9])
        share = np.mean(self.expected < 1)
        if share > _MOST_WITHOUT_EVENTS and large > 2 * small:
            warn(
                f"The events are too rare to permute: {share:.0%} of the places expect "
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
    events: ValuesLike,
    population: ValuesLike,
    w: Space,
    adjusted: bool,
    nan_policy: str,
    transformation: str,
) -> Rates:
    """Read a sample of rates."""
    sample = _events_and_populations(events, population, w, nan_policy, transformation)
    events, population = sample.data.T
    if adjusted and not is_count(events).all():
        _report_fractions(sample, "Their standardization takes them for counts.")
    elif not adjusted:
        report_rate_as_events(sample)
    name = None if None in sample.names else "{} per {}".format(*sample.names)
    rate = events / population
    require_variation(rate, name)
    sources = (*sample.as_given(), (name or "rate", rate))
    overall = float(np.average(rate, weights=population))
    if adjusted:
        rate = _standardized(rate, overall, population)
    sample = replace(sample, data=rate[:, None], names=[name], sources=sources)
    return Rates(sample, overall, overall * population)


def read_counts(
    events: ValuesLike, population: ValuesLike, w: Space, nan_policy: str
) -> Sample:
    """Read a sample of whole numbers of events, and of their populations."""
    sample = read_sums(events, population, w, nan_policy)
    if (fractional := ~is_count(sample.y)).any():
        raise ValueError(
            f"A risk needs counts of events, but {called(sample.names[0])} holds "
            f"{sample.y[fractional][0]:.10g} (rows {sample.rows.name(fractional)}). Pass the "
            "counts themselves, not a rate. For weighted sums, such as costs, use "
            "gdf.sa.multiscale_hot_spots(column, population)."
        )
    return sample


def read_sums(
    events: ValuesLike, population: ValuesLike, w: Space, nan_policy: str
) -> Sample:
    """Read a sample of counts or weighted sums of events, and of their populations."""
    sample = _events_and_populations(events, population, w, nan_policy, "b")
    if not sample.y.any():
        raise NoResult(
            f"There are no events in {called(sample.names[0])}.", sample.rows.n
        )
    return sample


def is_count(values: Floats) -> Mask:
    """Whether each value is a whole number that a float can tell from the next."""
    return (values % 1 == 0) & (values <= _GREATEST_COUNT)


def as_counts(values: Floats) -> Floats:
    """Round values that are all whole but for rounding, as a rate times a population is."""
    whole = np.round(values)
    is_off = np.abs(values - whole) > _COUNT_RTOL * np.abs(whole)
    return values if is_off.any() else whole


def report_rate_as_events(sample: Sample) -> None:
    """Warn of fractions that do not grow with the population, as events would."""
    events, population = sample.data.T
    small, large = np.quantile(population, [0.25, 0.75])
    if is_count(events).all() or large < 2 * small:
        return
    if (
        events[population >= large].mean()
        < _LEAST_GROWTH * events[population <= small].mean()
    ):
        _report_fractions(
            sample, "They do not grow with the population, and so look like a rate."
        )


def _report_fractions(sample: Sample, reason: str) -> None:
    warn(
        f"The events in {called(sample.names[0])} are not whole numbers.",
        f"{reason} A rate would be divided by the population a second time, so pass the "
        "counts themselves: the rate times the population.",
    )


def _events_and_populations(
    events: ValuesLike,
    population: ValuesLike,
    w: Space,
    nan_policy: str,
    transformation: str,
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
    data = np.column_stack([as_counts(both.data[:, 0]), both.data[:, 1]])
    is_empty = data[:, 1] == 0
    if len(lost := np.flatnonzero(is_empty & (data[:, 0] > 0))):
        _report_lost_events(both, lost, nan_policy)
        if np.count_nonzero(is_empty | both.missing) == len(lost) and _all_located(w):
            nan_policy = "omit"  # nothing else is left out
    data[is_empty] = np.nan
    return read_sample(
        Values(data, both.names, both.index),
        w,
        nan_policy,
        transformation=transformation,
        varying=0,
    )


def _all_located(w: Space) -> bool:
    places = spatial_input(w).geometry
    return places is None or bool(read_locations(places).present.all())


def _report_lost_events(both: Values, rows: Integers, nan_policy: str) -> None:
    """Events with no population at risk are not missing values, so no policy hides them."""
    total = both.data[rows, 0].sum()
    found = (
        f"{counted(len(rows), 'row')} where {called(both.names[1])} is 0 "
        f"({labels_of(both.index, rows)}), with {number_text(total)} of the events "
        f"({total / np.nansum(both.data[:, 0]):.1%})"
    )
    remedy = (
        "Such places, as parks and airports are, have no rate. Merge each into a neighbor "
        "with gdf.dissolve, or use a population that is at risk there, such as the area."
    )
    if read_nan_policy(nan_policy) == "raise":
        raise ValueError(f"Found {found}. {remedy}")
    warn(f"Omitted {found}.", remedy)


def _standardized(rate: Floats, overall: float, population: Floats) -> Floats:
    """Assunção and Reis's (1999) scores. Importing esda for them would take seconds."""
    spread = np.average((rate - overall) ** 2, weights=population)
    # The estimate is often negative, which could leave a variance just above 0.
    between_places = max(spread - overall / population.mean(), 0.0)
    by_chance = overall / population
    return (rate - overall) / np.sqrt(between_places + by_chance)
