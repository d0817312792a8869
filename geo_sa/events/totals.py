"""The last pass: each partition's events are counted, and the counts are added up."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._api.options import counted
from .._api.warnings import warn
from .._kernels import Array, Floats, Integers
from ..inputs.values import called
from .layout import Layout, Located
from .place_warnings import report_rounding
from .records import report_dropped
from .rounded import lattice_sampler, pile_sampler
from .step_warnings import LeftOut, report_left_out, report_lost_steps
from .steps import Steps
from .summaries import NamedRows, Sampler

SampledEvents = tuple[list[Array], list[Array]]
"""The places and the cells of some events, by partition."""


class _Totals(NamedTuple):
    sizes: list[int]  # of the partitions
    sample: SampledEvents
    outside: NamedRows
    left_out: LeftOut
    counts: Integers  # by step, and then by cell
    sums: tuple[Array, ...]
    missing: tuple[NamedRows, ...]  # from each sum


def count(
    layout: Layout, steps: Steps | None, sizes: list[int], sums: list[Hashable]
) -> list[Array]:
    """The counts, and then each sum. `sizes` are those that the survey found."""
    cells = len(layout.table)
    totals = layout.located.gather(
        partial(_totals, cells, steps, pile_sampler(sizes, cells))
    )
    if totals.sizes != sizes:
        raise ValueError(
            "The table changed while it was read. It is read several times, so give any "
            "random step a seed, or call table.persist() first."
        )
    require_inside(sum(sizes) - totals.outside.total)
    larger = partial(_sample, lattice_sampler(sizes, cells))
    report_rounding(
        _joined(totals.sample),
        lambda: _joined(layout.located.gather(larger)),
        layout.table.crs,
        layout.cells,
    )
    report_dropped(totals.outside, "outside the study area")
    if steps is not None:
        report_left_out(totals.left_out, steps.dropped)
        report_lost_steps(totals.counts.reshape(-1, cells).sum(axis=1), steps.starts)
    for name, rows in zip(sums, totals.missing, strict=True):
        _report_missing(name, rows)
    return [totals.counts, *totals.sums]


def require_inside(events: int) -> None:
    """Refuse a study area that holds no event."""
    if events == 0:
        raise ValueError(
            "No event lies in the study area. Check the CRS of both, and that x and y "
            "are not swapped."
        )


def _totals(
    cells: int, steps: Steps | None, sampler: Sampler, part: Located
) -> _Totals:
    events, bins = part.inside()
    size = cells
    left_out = LeftOut(NamedRows(0, []), [], 0)
    if steps is not None:
        step = steps.step_of(events)
        left_out = LeftOut.of(events, step)
        size *= len(steps.starts)
        in_step = step >= 0
        events = events.where(in_step)
        bins = (step * np.int64(cells) + bins)[in_step]
    sums, missing = [], []
    for values in events.amounts:
        is_missing = np.isnan(values)
        sums.append(np.bincount(bins, np.where(is_missing, 0, values), size))
        missing.append(NamedRows.of(events.labels, is_missing))
    return _Totals(
        [len(part.events)],
        _sample(sampler, part),
        NamedRows.of(part.events.labels, part.cell < 0),
        left_out,
        np.bincount(bins, minlength=size),
        tuple(sums),
        tuple(missing),
    )


def _sample(sampler: Sampler, part: Located) -> SampledEvents:
    number = part.events.partition
    return [sampler.take(part.events.xy, number)], [sampler.take(part.cell, number)]


def _joined(sample: SampledEvents) -> tuple[Floats, Integers]:
    return np.concatenate(sample[0]), np.concatenate(sample[1])


def _report_missing(name: Hashable, rows: NamedRows) -> None:
    if rows.total:
        warn(
            f"Found {counted(rows.total, 'event')} with a missing value in "
            f"{called(name)} ({rows.labels}).",
            "They are counted, but add nothing to its sums.",
        )
