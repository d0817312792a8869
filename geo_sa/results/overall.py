"""What results share that are one number for the whole map."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._runtime import Array
from ..inference.links import Links
from ..inference.permutation import Settings
from ..inference.pvalues import p_from_simulations, p_from_z, z_score
from ..inputs.sample import Sample
from .base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


KEPT_IN_N = "Their values count toward the mean and variance, but are compared with no neighbor."


class GlobalResult(Result):
    """One number for the whole map.

    Attributes
    ----------
    statistic : float
        Also ``float(result)``.
    sim : ndarray
        The statistic on each permutation.
    p_sim, z_sim, p_z_sim : float
        The permutation p-value; the z-score among `sim`, and its normal p-value.
        These and `sim` are absent with ``permutations=0``, as in esda.
    """

    statistic: float
    _basis: tuple[str, str]  # "weights" or "order", and which
    _normal_alternative = "two-sided"

    def __float__(self) -> float:
        return float(self.statistic)

    @property
    def _statistic(self) -> float:
        """The name under which esda's helpers look for the value."""
        return self.statistic

    def _link(
        self, sample: Sample, transformation: str | None, settings: Settings
    ) -> Links:
        """Record the sample and its weights, and fold those for summing."""
        self._record(sample.names[0], sample.rows, settings)
        self._weights = sample.linked(transformation, settings.n_jobs, KEPT_IN_N)
        self._basis = "weights", self._weights.name
        return Links(self._weights.matrix)

    def _normal_test(
        self, expected: float, variance: float, z: float | None = None
    ) -> tuple[float, float]:
        """Return the z-score, unless it is given, and its p-value."""
        self._expected = float(expected)
        z = float(z_score(self.statistic, expected, variance) if z is None else z)
        return z, float(p_from_z(z, self.alternative or self._normal_alternative))

    def _permutation_test(
        self,
        sim: Array,
        observed: float,
        scale: float = 1.0,
        to_statistic: Callable[[Array], Array] | None = None,
    ) -> tuple[float, float, float]:
        """Set the results of the test; return the mean, deviation and variance of `sim`.

        `scale` is the size of the terms that were summed. The test may be run on any
        quantity that rises with the statistic, and `to_statistic` converts it.
        """
        alternative = self._settings.sim_alternative
        self.p_sim = p_from_simulations(observed, sim, alternative, scale)
        variance = sim.var() if sim.std() > 1e-13 * scale else 0.0
        self.z_sim = float(z_score(observed, sim.mean(), variance))
        self.p_z_sim = float(p_from_z(self.z_sim, alternative))
        with np.errstate(over="ignore", invalid="ignore"):
            self.sim = sim if to_statistic is None else to_statistic(sim)
            return float(self.sim.mean()), float(self.sim.std()), float(self.sim.var())

    def _facts(self) -> dict[str, str]:
        facts = {"statistic": f"{self.statistic:.4g}"}
        if hasattr(self, "_expected"):
            facts["expected"] = f"{self._expected:.4g}"
        facts |= {"n": self._size(), self._basis[0]: self._basis[1]}
        alternative = self.alternative or self._normal_alternative
        # The normal-theory test misleads on skewed data, so it is shown only alone.
        if null := next((x for x in ("rand", "norm") if hasattr(self, f"z_{x}")), None):
            p = getattr(self, f"p_{null}")
            facts[f"z_{null}"] = f"{getattr(self, f'z_{null}'):.2f}"
            facts[f"p_{null}"] = (
                f"{'< 1e-300' if p < 1e-300 else f'{p:.3g}'} ({alternative})"
            )
        if self.permutations:
            facts["p_sim"] = f"{self.p_sim:.3g} ({self._test_note()})"
        return facts

    def plot_simulation(
        self,
        ax: Axes | None = None,
        legend: bool = True,
        fitline_kwds: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> Axes:
        """Draw the reference distribution, with the observed value.

        Parameters
        ----------
        ax : Axes, optional
        legend : bool
        fitline_kwds : dict, optional
            For the line at the observed value.
        **kwargs
            For the histogram.
        """
        from ..plotting.simulation import plot_simulation

        self._require_permutations("The reference distribution")
        note = f"p = {self.p_sim:.3g} ({self._test_note()})"
        return plot_simulation(
            self.sim,
            self.statistic,
            self._heading(),
            note,
            ax,
            legend,
            fitline_kwds,
            kwargs,
        )

    def plot(self, ax: Axes | None = None, **kwargs: Any) -> Axes:
        """Draw the reference distribution; see `plot_simulation`."""
        return self.plot_simulation(ax, **kwargs)
