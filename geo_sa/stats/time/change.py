"""Local change: where did counts rise or fall more than on the map as a whole?"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd

from ..._api.aliases import LocationsLike, Neighbors, TableLike, ValuesLike
from ..._api.choices import Correction, NanPolicy, Sides
from ..._api.glossary import OF_HOT_SPOTS
from ..._api.keywords import explained
from ..._api.no_result import NoResult
from ..._api.options import counted, few
from ..._api.warnings import warn
from ..._kernels import Floats, Integers, Mask
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_tails, read_sides, tested_tail, z_score
from ...inputs.neighbors.weights import Weights
from ...inputs.panel.cube import Cube, read_cube
from ...inputs.rows import Rows, require_rows
from ...inputs.sample import Sample
from ...inputs.values import called
from ...inputs.values.rates import as_counts, is_count
from ...results.cluster_table import ClusterValues
from ...results.labels import ISOLATED
from ...results.local import LocalResult
from .emerging import EmergingHotSpots
from .places import shapes_of_places


@explained(OF_HOT_SPOTS, EmergingHotSpots)
class LocalChange(LocalResult):
    """Where counts rose or fell more than on the map as a whole, between two periods.

    For a place and its neighbors, the test compares their share of all events in the later
    period with their share in the earlier one. It is binomial, and is widened by the scatter
    of that share from step to step within the periods. So a trend or a season that is common
    to the whole map is no change. Where each place drifts on its own, about a fifth of
    maps have a false positive. Shares sum to 1, so a rise that holds much of all the events
    makes the rest of the map fall.

    Parameters
    ----------
    y : array, list or Series
        The count of each row: a place at a time. A place that lacks a step is left out.
    split : time, optional
        The first step of the later period. By default, the middle one.
    alternative : {"two-sided", "greater", "less"}
        Look for rises and falls, or only for rises or for falls.

    Attributes
    ----------
    statistic : ndarray
        For each place: its neighborhood's later share of all events, over its earlier one.
    p_value : ndarray
        The uncorrected p-value of each place.
    earlier, later : ndarray
        The events at each place and its neighbors, in each period.
    dispersion : ndarray
        The factor by which each place's variance exceeds the binomial's.
    places, steps : Index
        The names of the places, and the times, in order.
    split
        The first of the `steps` in the later period.

    Examples
    --------
    >>> import geo_sa
    >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
    >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
    >>> change = geo_sa.LocalChange(years["count"], years["sold"], years, split=1996)
    >>> change.to_frame().query("label == 'Rising'")[["statistic", "earlier", "later"]].round(2)
         statistic  earlier  later
    853       4.95     20.0   88.0
    """

    earlier: Floats
    later: Floats
    dispersion: Floats
    places: pd.Index
    steps: pd.Index
    split: Hashable
    _title = "Local change"
    _classes = ("Rising", "Falling")
    _class_tails = (1, -1)
    _analytical_p = "p_value"
    _ranks_by_excess = True

    def __init__(
        self,
        y: ValuesLike,
        time: ValuesLike,
        w: Neighbors,
        *,
        place: TableLike | None = None,
        split: Hashable | None = None,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        alternative: Sides = "two-sided",
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        sides = read_sides(alternative)
        settings = Settings.read(0, sides, None, n_jobs, crit_value, correction)
        neighbors = {"k": k, "threshold": threshold, "tolerance": tolerance}
        cube = read_cube(y, time, w, place, neighbors, nan_policy, fewest_steps=2)
        first_later = _read_split(split, cube.steps)
        sample, counts = _complete_places(cube, nan_policy)
        self._place(sample, settings)
        self._weights = sample.linked("b", n_jobs, ISOLATED)
        self._basis = self._weights.name
        self._isolated = self._weights.cardinalities == 0
        self.places = sample.rows.labels
        self.steps = cube.steps
        self.split = cube.steps[first_later]

        periods = slice(first_later), slice(first_later, None)
        self._own = np.array([counts[:, period].sum(axis=1) for period in periods])
        totals = self._own.sum(axis=1)
        if not totals.all():
            raise NoResult(
                f"There are no events {'from' if totals[0] else 'before'} {self.split}. Pass "
                "another split.",
                self.n,
            )
        around = counts + self._weights.matrix @ counts
        by_step = counts.sum(axis=0)
        earlier, later = (around[:, period].sum(axis=1) for period in periods)
        dispersion = _dispersion([(around[:, x], by_step[x]) for x in periods])

        share = totals[1] / totals.sum()
        a, b = later / dispersion, earlier / dispersion
        high, low = _binomial_tail(a, b, share), _binomial_tail(b, a, 1 - share)
        z = z_score(a, share * (a + b), share * (1 - share) * (a + b))
        self._tails = tested_tail(high, low, z, sides)

        expand = sample.rows.expand
        self._p = expand(
            np.where(self._isolated, np.nan, p_from_tails(high, low, sides))
        )
        self._z = expand(np.where(self._isolated, np.nan, z))
        self.earlier = expand(earlier)
        self.later = expand(later)
        self.dispersion = expand(dispersion)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.statistic = (self.later / totals[1]) / (self.earlier / totals[0])

    @property
    def geometry(self) -> geopandas.GeoSeries:
        """The shape of each place, on the index of `to_frame`."""
        return self._geometry_to_draw(None).copy()

    def _geometry_to_draw(self, gdf: LocationsLike | None) -> geopandas.GeoSeries:
        return shapes_of_places(gdf, self._locations, self._rows)

    def z_scores(self) -> Floats:
        return self._z

    def _p_values(self) -> Floats:
        return self._p

    def _class_codes(self) -> Integers:
        return (self._rows.select(self.statistic) < 1).astype(int)

    def _more_columns(self) -> dict[str, Floats]:
        return {"earlier": self.earlier, "later": self.later}

    def _cluster_values(self) -> ClusterValues:
        """The later events, beside those that the earlier shares would give."""
        earlier, later = map(self._rows.expand, self._own)
        return ClusterValues.of_events(later, earlier)

    def _test_note(self) -> str:
        return f"{self.alternative}, quasi-binomial"

    def _about_values(self) -> dict[str, str]:
        names = self.steps.astype(str)
        at = int(np.flatnonzero(self.steps == self.split)[0])
        earlier, later = self._own.sum(axis=1)
        return {
            "earlier": _period_text(names[:at], earlier),
            "later": _period_text(names[at:], later),
        }


def _period_text(steps: pd.Index, events: float) -> str:
    """A step is named by its start, so the last name is not where the period ends."""
    ends = steps[0] if len(steps) == 1 else f"{steps[0]} to {steps[-1]}"
    return f"{counted(len(steps), 'step')} ({ends}); {events:,.0f} events"


def _dispersion(periods: list[tuple[Floats, Floats]]) -> Floats:
    """D_i = max(1, ΣQ / ΣF, Q_i / F_i), from each period's counts and the whole map's."""
    squares = freedom = 0.0
    for counts, whole in periods:
        has_events = whole > 0
        shares = whole / whole.sum()
        totals = counts.sum(axis=1)
        inverse = np.divide(1, shares, out=np.zeros(len(shares)), where=has_events)
        # Σ (X − R q)² / q, expanded.
        squares = squares + np.einsum("it,it,t->i", counts, counts, inverse) - totals**2
        freedom = freedom + totals * (np.count_nonzero(has_events) - 1)
    if not np.any(freedom):
        warn(
            "With one step in each period, the scatter of the counts cannot be estimated.",
            "The test takes the events as independent, so events that come in bursts give "
            "false positives. Count them in shorter steps, and pass split=.",
        )
    pooled = np.sum(squares) / max(np.sum(freedom), 1)
    return np.maximum(squares / np.maximum(freedom, 1), max(pooled, 1))


def _binomial_tail(these: Floats, others: Floats, share: float) -> Floats:
    """The chance of at least `these` among `these + others`, which need not be whole."""
    from scipy.special import betainc

    return np.where(
        these > 0, betainc(np.where(these > 0, these, 1), others + 1, share), 1
    )


def _read_split(split: Hashable, steps: pd.Index) -> int:
    """The position of the first step of the later period."""
    if split is None:
        return len(steps) // 2
    position = _position_of(split, steps)
    if not position:
        raise ValueError(
            "split must be the first step of the later period: one of "
            f"{few(steps[1:].astype(str), 3)} up to {steps.astype(str)[-1]!r}; got {split!r}."
        )
    return position


def _position_of(split: Hashable, steps: pd.Index) -> int | None:
    """A year or a month, among dates, stands for its first step."""
    if not pd.api.types.is_hashable(split):
        return None
    if isinstance(steps, pd.DatetimeIndex) and not isinstance(split, str):
        split = str(split)  # a year, a period or a date
    if split in steps:
        found = np.atleast_1d(np.arange(len(steps))[steps.get_loc(split)])
    else:
        found = np.flatnonzero(steps.astype(str) == str(split))
    return int(found[0]) if len(found) else None


def _complete_places(cube: Cube, nan_policy: str) -> tuple[Sample, Floats]:
    """The places that have a count at every step, and those counts.

    A step that no place has is passed over, as one with no events is.
    """
    sample = cube.sample
    counts = cube.values
    missing = np.isnan(counts)
    if missing.any():
        lacking = np.count_nonzero(missing & ~missing.all(axis=0), axis=1) > 0
        counts = np.where(missing, 0, counts)[~lacking]
        sample = _without(sample, lacking, nan_policy)
    if (counts < 0).any() or not is_count(counts).all():
        counts = as_counts(counts)
        if (odd := (counts < 0) | ~is_count(counts)).any():
            raise ValueError(
                f"local_change needs counts of events, but {called(cube.name)} holds "
                f"{counts[odd][0]:.10g}. For other values, take the difference between two "
                "periods, and pass it to gdf.sa.multiscale_hot_spots."
            )
    return replace(sample, data=counts.sum(axis=1)[:, None], names=[cube.name]), counts


def _without(sample: Sample, lacking: Mask, nan_policy: str) -> Sample:
    if not lacking.any():
        return sample
    rows = sample.rows
    kept = np.flatnonzero(~lacking)
    if nan_policy.lower() == "warn" or len(kept) < 4:
        warn(
            f"Left out {counted(lacking.sum(), 'place')} with no count at some step "
            f"({rows.name(lacking)}).",
            "A share of the events needs every step. Add the zeros, if that is what they are.",
        )
    require_rows(len(kept), 4)
    given = (
        sample.given.take(kept) if isinstance(sample.given, Weights) else sample.given
    )
    remaining = Rows(rows.total, rows.select(np.arange(rows.total))[kept], rows.index)
    return Sample(remaining, sample.all_locations, given)
