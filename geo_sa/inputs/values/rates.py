"""Events and populations become one rate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._kernels import Array
from ..sample import Sample, read_sample, variable_for
from .numeric import Values, called, labels_of, require_variation, side_by_side


def read_rates(
    events: Any,
    population: Any,
    w: Any,
    adjusted: bool,
    nan_policy: str,
    transformation: str,
) -> Sample:
    """Read a sample of rates. A row with no population is a missing row."""
    both = side_by_side(variable_for(events, w), variable_for(population, w))
    for counts, name in zip(both.data.T, both.names, strict=True):
        if len(rows := np.flatnonzero(counts < 0)):
            raise ValueError(
                f"Events and populations cannot be negative, but {called(name)} is below 0 at "
                f"rows {labels_of(both.index, rows)}. If that codes a missing value, "
                "use NaN."
            )
    data = np.where(both.data[:, 1:] == 0, np.nan, both.data)
    sample = read_sample(
        Values(data, both.names, both.index),
        w,
        nan_policy,
        transformation=transformation,
        varying=0,
    )
    events, population = sample.data.T
    name = None if None in both.names else "{} per {}".format(*both.names)
    rate = events / population
    require_variation(rate, name)
    sources = (*sample.as_given(), (name or "rate", rate))
    if adjusted:
        rate = _standardized(rate, population)
    return replace(sample, data=rate[:, None], names=[name], sources=sources)


def _standardized(rate: Array, population: Array) -> Array:
    """Assunção and Reis's (1999) scores. Importing esda for them would take seconds."""
    overall = np.average(rate, weights=population)
    spread = np.average((rate - overall) ** 2, weights=population)
    between_places = spread - overall / population.mean()
    by_chance = overall / population
    variance = between_places + by_chance
    return (rate - overall) / np.sqrt(np.where(variance > 0, variance, by_chance))
