"""What results share that are one number for the whole map."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._api.aliases import Axes, Neighbors, Seed, ValuesLike
from .._api.choices import Alternative, NanPolicy, Transformation
from .._api.keywords import explained
from .._kernels import Array, Floats
from .._numerics.centering import standardize
from .._numerics.decimals import storage_error
from .._numerics.rounding import SUM_RTOL
from ..inference.links import Links
from ..inference.permutation import Settings
from ..inference.pvalues import p_from_simulations, p_from_z, z_score
from ..inputs.neighbors.weights import read_transformation
from ..inputs.sample import Sample, read_sample, variable_for, with_neighbors
from .base import Result

KEPT_IN_N = "Their values count toward the mean and variance, but are compared with no neighbor."

_LEAST_P = 1e-300  # near where floats end

COLUMNS = ("statistic", "z_rand", "p_rand", "p_skew", "p_sim", "n")
"""The columns of a table of global results, where each exists."""


def p_text(p: float) -> str:
    """Write a p-value, which is never quite 0."""
    return f"< {_LEAST_P:g}" if p < _LEAST_P else f"{p:.3g}"


class GlobalResult(Result):
    """One number for the whole map.

    Attributes
    ----------
    statistic : float
        Also ``float(result)``.
    p_value : float
        `p_sim`, or with no permutations the best analytical p-value.
    sim : ndarray
        The statistic on each permutation.
    p_sim, z_sim, p_z_sim : float
        The permutation p-value; the z-score among `sim`, and its normal p-value.
        These and `sim` are absent with ``permutations=0``, as in esda.
    """

    permutations: int
    p_sim: float
    z_sim: float
    p_z_sim: float
    sim: Floats
    statistic: float
    _basis: tuple[str, str]  # "weights" or "order", and which
    _normal_alternative = "two-sided"

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __setattr__(self, name: str, value: Any) -> None:
            # Scripts call methods of numpy's floats, as in ``result.I.round(3)``.
            super().__setattr__(
                name, np.float64(value) if type(value) is float else value
            )

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        floats = {
            x: np.float64(value) for x, value in fields.items() if type(value) is float
        }
        return super()._from_fields(fields | floats)

    @cached_property
    def p_value(self) -> float:
        """The p-value that the summary rests on: `p_sim`, or else the analytical one.

        NaN if there is neither.
        """
        if self.permutations:
            return self.p_sim
        return self._analytical_p_value()

    def _analytical_p_value(self) -> float:
        names = [name for name in ("p_rand", "p_norm") if hasattr(self, name)]
        return getattr(self, names[0]) if names else np.float64(np.nan)

    def __float__(self) -> float:
        return float(self.statistic)

    _storage_error = 0.0

    @property
    def _statistic(self) -> float:
        """The name under which esda's helpers look for the value."""
        return self.statistic

    @property
    def _analytical_alternative(self) -> str:
        return self.alternative or self._normal_alternative

    def _link(
        self, sample: Sample, transformation: str | None, settings: Settings
    ) -> Links:
        """Record the sample and its weights, and fold those for summing."""
        self._record(sample.names[0], sample.rows, settings)
        self._allow_for_storage(sample.data)
        self._weights = sample.linked(transformation, settings.n_jobs, KEPT_IN_N)
        self._basis = "weights", self._weights.name
        return Links(self._weights.matrix)

    def _allow_for_storage(self, data: Floats) -> None:
        """Let decimals that float32 has rounded tie. `data` has a column for each variable."""
        if self.permutations:
            self._storage_error = max(map(storage_error, data.T))

    def _normal_test(
        self, expected: float, variance: float, z: float | None = None
    ) -> tuple[float, float]:
        """Return the z-score, unless it is given, and its p-value."""
        self._expected = float(expected)
        z = float(z_score(self.statistic, expected, variance) if z is None else z)
        return z, float(p_from_z(z, self._analytical_alternative))

    def _permutation_test(
        self,
        sim: Floats,
        observed: float,
        scale: float = 1.0,
        to_statistic: Callable[[Array], Array] | None = None,
        center: float | None = None,
    ) -> tuple[float, float, float]:
        """Set the results of the test; return the mean, deviation and variance of `sim`.

        `scale` is the size of the terms that were summed. The test may be run on any
        quantity that rises with the statistic, and `to_statistic` converts it.
        `center` is the exact mean of that quantity, if it is not the statistic itself.
        """
        alternative = self._settings.sim_alternative
        if to_statistic is None:
            center = getattr(self, "_expected", center)
        self.p_sim = p_from_simulations(
            observed, sim, alternative, scale, center, self._storage_error
        )
        variance = sim.var() if sim.std() > SUM_RTOL * scale else 0.0
        self.z_sim = float(z_score(observed, sim.mean(), variance))
        self.p_z_sim = float(p_from_z(self.z_sim, alternative))
        with np.errstate(over="ignore", invalid="ignore"):
            self.sim = sim if to_statistic is None else to_statistic(sim)
            return float(self.sim.mean()), float(self.sim.std()), float(self.sim.var())

    def _summary_lines(self) -> dict[str, str]:
        facts = {"statistic": f"{self.statistic:.4g}"}
        if hasattr(self, "_expected"):
            facts["expected"] = f"{self._expected:.4g}"
        facts |= {"n": self._size(), self._basis[0]: self._basis[1]}
        alternative = self._analytical_alternative
        # The normal-theory test misleads on skewed data, so it is shown only alone.
        if null := next((x for x in ("rand", "norm") if hasattr(self, f"z_{x}")), None):
            p = getattr(self, f"p_{null}")
            facts[f"z_{null}"] = f"{getattr(self, f'z_{null}'):.2f}"
            facts[f"p_{null}"] = f"{p_text(p)} ({alternative})"
        if self.permutations:
            facts["p_sim"] = f"{self.p_sim:.3g} ({self._test_note()})"
        return facts

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the statistic, its tests and ``n``, in one row named for the variable.

        Rows of several results stack with `pandas.concat`.

        Returns
        -------
        DataFrame
            One row: ``statistic``, the z-score and the p-values that the result has, and
            ``n``.

        Examples
        --------
        >>> import pandas as pd
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> results = [counties.sa.moran(name, seed=0) for name in ("poverty", "elevation")]
        >>> table = pd.concat([result.to_frame() for result in results])
        >>> table[["statistic", "z_rand", "p_sim", "n"]].round(3)
                   statistic  z_rand  p_sim     n
        poverty        0.666  62.020  0.001  3105
        elevation      0.914  85.138  0.001  3105
        """
        label = self._title if self.name is None else self.name
        return pd.DataFrame([self._row()], pd.Index([label], tupleize_cols=False))

    def _row(self) -> dict[str, Any]:
        names: tuple[str, ...] = COLUMNS
        if not hasattr(self, "z_rand"):
            names = (names[0], "z_norm", "p_norm", *names[1:])
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    @explained()
    def plot_simulation(
        self,
        ax: Axes | None = None,
        legend: bool = True,
        fitline_kwds: dict[str, Any] | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the reference distribution of the permutation test, beside the observed value.

        The histogram shows the statistic on each random permutation of the values.

        Parameters
        ----------
        **style
            matplotlib's keywords for the histogram.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.geary("poverty", seed=0).plot_simulation()
        >>> ax.get_xlabel()
        "Geary's C of poverty"
        """
        from ..plotting.canvas import Canvas
        from ..plotting.simulation import Reference, plot_simulation

        self._require_permutations("The reference distribution")
        note = f"p = {self.p_sim:.3g} ({self._test_note()})"
        reference = Reference(self.sim, self.statistic, self._heading(), note)
        canvas = Canvas(ax, title, figsize)
        return plot_simulation(reference, canvas, legend, fitline_kwds, style)

    plot: Callable[..., Axes] = plot_simulation


@explained()
class LinkStatistic(GlobalResult):
    """A global statistic that is a sum over links. A subclass gives only its formula."""

    y: Floats

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        transformation: Transformation = "r",
        permutations: int = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        kind = read_transformation(transformation)
        w = with_neighbors(w, k, threshold, power, tolerance)
        sample = read_sample(variable_for(y, w), w, nan_policy, transformation=kind)
        self._fit(sample, kind, settings)

    def _fit(self, sample: Sample, transformation: str, settings: Settings) -> None:
        links = self._link(sample, transformation, settings)
        self.y = sample.y
        z = standardize(sample.y)
        self.statistic = float(self._formula(links, z[None])[0])
        self._add_moments(links, z)
        if settings.permutations:
            sim = settings.simulate(z, partial(self._formula, links), cost=len(links))
            self._name_simulated(*self._permutation_test(sim, self.statistic))

    @abstractmethod
    def _formula(self, links: Links, block: Floats) -> Floats:
        """The statistic for each row of z-scores in a block."""

    def _add_moments(self, links: Links, z: Floats) -> None:
        """Set the analytical tests, if there are any."""

    def _name_simulated(self, mean: float, deviation: float, variance: float) -> None:
        """Keep the moments of `sim`, if they have names."""
