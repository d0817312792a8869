"""What all results share: their printed forms, and the permutation test's summary."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._runtime import Array
from ..inference.links import Links
from ..inference.permutation import Test
from ..inference.pvalues import p_from_simulations, p_from_z, z_score
from ..inputs.options import counted
from ..inputs.rows import Rows
from ..inputs.sample import Sample
from ..inputs.weights import Weights
from ..storage import Storable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KEPT_IN_N = "They count in n, but in no link."


class Result(Storable, ABC):
    """A statistic, with what it was computed on.

    Attributes
    ----------
    n : int
        The number of rows used.
    n_omitted : int
        The number of rows left out for a missing value or location.
    name : hashable
        The variable's name, if it had one.
    permutations, alternative, seed
        The settings of the test. `seed` reproduces it, even if none was given.
    """

    _title = ""
    _weights: Weights

    def _record(self, name: Hashable, rows: Rows, test: Test) -> None:
        self.name, self._rows, self._test = name, rows, test
        self.n, self.n_omitted = rows.n, rows.total - rows.n
        self.permutations, self.alternative = test.permutations, test.alternative
        self.seed = test.seed

    @cached_property
    def w(self) -> Any:
        """The weights as used, among the kept rows: a new libpysal `W` or `Graph`."""
        if not hasattr(self, "_weights"):
            raise AttributeError(f"{type(self).__name__} keeps no weights.")
        return self._weights.to_libpysal()

    @abstractmethod
    def _facts(self) -> dict[str, str]:
        """The lines of the printed form."""

    def _heading(self) -> str:
        return self._title if self.name is None else f"{self._title} of {self.name}"

    def _size(self) -> str:
        omitted = (
            f" ({counted(self.n_omitted, 'row')} omitted)" if self.n_omitted else ""
        )
        return f"{self.n:,}{omitted}"

    def _test_note(self) -> str:
        count = counted(self.permutations, "permutation")
        return f"{self._test.sim_alternative}, {count}"

    def _require_permutations(self, purpose: str) -> None:
        if not self.permutations:
            raise ValueError(
                f"{purpose} needs permutations. Compute it again with permutations=999."
            )

    def __repr__(self) -> str:
        facts = self._facts()
        width = max(map(len, facts))
        lines = [f"  {key:<{width}}  {value}" for key, value in facts.items()]
        return "\n".join([self._heading(), *lines])

    def _repr_html_(self) -> str:
        # Jupyter runs MathJax over HTML output, except within these classes.
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{html.escape(key)}</th><td "
            f"{left}>{html.escape(value)}</td></tr>"
            for key, value in self._facts().items()
        )
        return (
            '<table class="tex2jax_ignore mathjax_ignore"><thead><tr>'
            f'<th colspan="2" {left}>{html.escape(self._heading())}</th></tr></thead>'
            f"<tbody>{rows}</tbody></table>"
        )


class TableResult(Result):
    """A statistic for each of several rings, scales or sizes."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """One row for each."""

    def __repr__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.4g}".format, max_rows=30)
        return f"{super().__repr__()}\n{table}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.to_frame().to_html(
            float_format="{:.4g}".format, max_rows=30
        )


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

    def _link(self, sample: Sample, transformation: str | None, test: Test) -> Links:
        """Record the sample and its weights, and fold those for summing."""
        self._record(sample.names[0], sample.rows, test)
        self._weights = sample.linked(transformation, test.n_jobs, KEPT_IN_N)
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
        alternative = self._test.sim_alternative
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
