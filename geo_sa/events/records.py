"""The rows of a table become events, and a first pass surveys them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyproj

from .._api.options import counted
from .._api.warnings import warn
from .._kernels import Floats, Mask
from ..inputs.values import to_float
from ..inputs.values.fill_codes import report_fill_codes
from .partitions import Partitions
from .places import read_places, report_multipoints, report_swapped_names
from .summaries import Extremes, NamedRows
from .tables import Columns, Table
from .times import Bins, Context, Times, read_times_among


@dataclass(frozen=True)
class Events:
    """Those of one partition. Each has a place, and a time if there are times."""

    partition: int
    labels: pd.Index
    xy: Floats  # in their CRS
    times: Times | Bins | None
    amounts: list[Floats]  # for each column to add up

    def __len__(self) -> int:
        return len(self.xy)

    def where(self, is_kept: Mask) -> Events:
        """Those that a mask marks."""
        if is_kept.all():
            return self
        times = self.times
        return replace(
            self,
            labels=self.labels[is_kept],
            xy=self.xy[is_kept],
            times=times and times._replace(codes=times.codes[is_kept]),
            amounts=[values[is_kept] for values in self.amounts],
        )


class Surveyed(NamedTuple):
    """The events of a table, and what all later passes need to know of them."""

    parts: Partitions[Events]
    sizes: list[int]  # of the partitions
    crs: pyproj.CRS | None


class _Survey(NamedTuple):
    sizes: list[int]
    systems: list[pyproj.CRS | None]  # the CRS of each partition that has events
    multipoints: NamedRows
    no_location: NamedRows
    no_time: NamedRows
    amounts: Extremes


def read_events(table: Table) -> Surveyed:
    """Check the rows, and say which of them are dropped."""
    context = None
    if table.model.time is not None and len(table.parts) > 1:
        context = table.parts.gather(lambda part: Context.of(part.time)).rows
    read = table.parts.map(partial(_read, context=context))
    survey = read.gather(lambda both: both[1])
    _report(survey, [each.name for each in table.model.sums])
    report_swapped_names(table.model.places)
    if not any(survey.sizes):
        raise ValueError(
            "There are no events to count. Check the filter that chose them."
        )
    crs, *others = survey.systems
    if any(each != crs for each in others):
        raise ValueError(
            "The partitions differ in their CRS. Give them all the same one, with to_crs."
        )
    return Surveyed(read.map(lambda both: both[0]), survey.sizes, crs)


def _read(part: Columns, context: pd.Series | None) -> tuple[Events, _Survey]:
    times = None if part.time is None else read_times_among(part.time, context)
    amounts = [to_float(each, each.name) for each in part.sums]
    places = read_places(part.places)
    has_time = np.ones(len(part.labels), bool) if times is None else times.codes >= 0
    every = Events(part.partition, part.labels, places.xy, times, amounts)
    events = every.where(places.present & has_time)
    return events, _Survey(
        [len(events)],
        [places.crs] if len(events) else [],
        NamedRows.of(part.labels, places.is_multipoint),
        NamedRows.of(part.labels, ~places.present),
        NamedRows.of(part.labels, places.present & ~has_time),
        Extremes.of(amounts),
    )


def _report(survey: _Survey, sums: list[Hashable]) -> None:
    for name, extremes in zip(sums, np.transpose(survey.amounts), strict=True):
        report_fill_codes(extremes[:, None], [name])
    report_multipoints(survey.multipoints)
    report_dropped(survey.no_location, "with no location")
    report_dropped(survey.no_time, "with no time")


def report_dropped(rows: NamedRows, why: str) -> None:
    """Warn of events that are in no count."""
    if rows.total:
        warn(
            f"Dropped {counted(rows.total, 'event')} {why} ({rows.labels}).",
            "They are in no count. Leave them out first to silence this.",
        )
