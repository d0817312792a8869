"""esda's way of constructing a statistic first, and fitting it later."""

from __future__ import annotations

import numbers
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._api.aliases import Graph, Neighbors, TableLike, W
from .._api.keywords import did_you_mean
from ..inference.permutation import Settings
from ..inputs.geometry.locations import read_locations
from ..inputs.neighbors.files import is_path
from ..inputs.neighbors.given import is_weights, read_weights
from ..inputs.neighbors.weights import Weights
from ..inputs.sample import Sample, SpatialInput, report_islands, with_neighbors
from ..inputs.values import Values, many_variables

_OF_SPACE = ("connectivity", "k", "threshold", "power", "tolerance")


class Estimator:
    """A mixin for results with two ways in: ``cls(y, w)``, and esda's ``cls(w).fit(y)``."""

    _esda_order: tuple[str, ...]
    """The positional arguments of esda's class."""

    _own_order: tuple[str, ...] = ("permutations",)
    """Those of ours, after the data and `w`."""

    k: int | None
    threshold: float | None
    power: float | None
    tolerance: float | None
    n_jobs: int | None
    nan_policy: str
    seed: int | None
    w: W | Graph
    _weights: Weights
    _always_stored: tuple[str, ...] = ("connectivity",)

    def _take_call(
        self, y: Any, w: Any, more: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        """Keep the options, and return the data if there are any to fit now."""
        if _is_space(w):
            self._keep(options, ("connectivity", *self._own_order), (w, *more))
            return y
        if options["connectivity"] is not None:
            self._keep(options, (), ())
            return y
        self._refuse_values_alone(y)
        self._keep(options, self._esda_order, (y,) if w is None else (y, w, *more))
        return None

    def _take_pair_call(
        self, x: Any, y: Any, w: Any, more: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        """The same for ``cls(x, y, w)``."""
        if _is_space(w) or (np.ndim(y) and options["connectivity"] is not None):
            return self._take_call((x, y), w, more, options)
        if np.ndim(y):
            raise TypeError(
                f"Pass weights or geometries too, as in {type(self).__name__}(x, y, w)."
            )
        return self._take_call(x, y, more if w is None else (w, *more), options)

    def _keep(
        self, options: dict[str, Any], names: tuple[str, ...], given: tuple[Any, ...]
    ) -> None:
        if len(given) > len(names):
            raise TypeError(
                f"Too many positional arguments after {names[-1]}. Name the options, as "
                "in seed=0."
            )
        self._params = options | dict(zip(names, given, strict=False))
        vars(self).update(self._params)

    def _refuse_values_alone(self, y: Any) -> None:
        if not is_weights(y) and np.ndim(y) == 1 and np.isscalar(next(iter(y))):
            name = type(self).__name__
            raise TypeError(f"Pass weights or geometries too, as in {name}(y, w).")

    @cached_property
    def connectivity(self) -> Neighbors | None:
        """The weights or locations. For a result of ``gdf.sa``, the weights as used."""
        return self.w

    def _begin(self) -> Any:
        """Forget any earlier fit, and return the space with the options of its weights."""
        self._forget_fit()
        if self.connectivity is None:
            raise ValueError("There are no weights. Pass them as connectivity=w.")
        return with_neighbors(
            self.connectivity, self.k, self.threshold, self.power, self.tolerance
        )

    def _settings_of_fit(self, *, may_adapt: bool = False) -> Settings:
        params = self._params
        settings = Settings.read(
            params.get("permutations", 0),
            params["alternative"],
            params.get("seed"),
            params.get("n_jobs"),
            params.get("crit_value", 0.05),
            params.get("correction"),
            may_adapt=may_adapt,
        )
        self._drawn_seed = settings.seed
        return settings

    def _options_of_fit(self) -> dict[str, Any]:
        """The same, as the keywords of a base class's constructor."""
        names = (
            "permutations",
            "alternative",
            "seed",
            "n_jobs",
            "crit_value",
            "correction",
        )
        return {name: self._params[name] for name in (*names, "nan_policy")}

    def _with_self_weights(
        self, sample: Sample, transformation: str, islands: str
    ) -> Weights:
        """esda's form counts self-weights. ``gdf.sa`` drops them, unless weights stay as given."""
        if isinstance(self.connectivity, SpatialInput) and transformation != "o":
            return sample.linked(transformation, self.n_jobs, islands)
        weights = sample.weights(self.n_jobs)
        report_islands(weights.without_diagonal(quietly=True), sample.rows, islands)
        return weights.standardized(transformation).within_range()

    def _show_weights_as_esda(self) -> None:
        """Make `w` a libpysal `W`, and let it stand for the frame that ``gdf.sa`` passed."""
        if isinstance(self.connectivity, SpatialInput):
            self._weights = replace(self._weights, legacy=True)
            del vars(self)["connectivity"]
            self._params.update(dict.fromkeys(_OF_SPACE))
            vars(self).update(dict.fromkeys(_OF_SPACE[1:]))

    def _columns_of(self, variables: TableLike) -> Values:
        """An array has a variable in each row; or in each column, if only that fits."""
        if isinstance(variables, np.ndarray) and variables.ndim == 2:
            space = getattr(self.connectivity, "geometry", self.connectivity)
            read = (
                read_weights if is_weights(space) or is_path(space) else read_locations
            )
            sites = len(read(space))
            variables = variables.T if variables.shape[1] == sites else variables
            variables = variables.ravel() if variables.size == sites else variables
        return many_variables(variables)

    def __sklearn_is_fitted__(self) -> bool:
        return self._fitted

    def __sklearn_tags__(self) -> Any:
        from sklearn.base import BaseEstimator

        return BaseEstimator().__sklearn_tags__()

    def _forget_fit(self) -> None:
        params = self.get_params()
        vars(self).clear()
        vars(self).update(params, _params=params)

    @property
    def _fitted(self) -> bool:
        return "statistic" in vars(self)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the options, as a scikit-learn estimator does.

        Parameters
        ----------
        deep : bool
            Accepted as in scikit-learn, with no effect.

        Returns
        -------
        dict
            The value of each keyword of the constructor.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> options = geo_sa.LocalGeary(counties, permutations=99).get_params()
        >>> options["permutations"], options["transformation"]
        (99, 'r')
        """
        params = {name: getattr(self, name) for name in self._params}
        if "seed" in params and self.seed == vars(self).get("_drawn_seed", -1):
            params["seed"] = self._params["seed"]
        return params

    def set_params(self, **params: Any) -> Self:
        """Change options for the next `fit`, as on a scikit-learn estimator.

        Parameters
        ----------
        **params
            New values for keywords of the constructor.

        Returns
        -------
        self
            The estimator itself.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> estimator = geo_sa.LocalGeary(counties).set_params(k=4, seed=0)
        >>> estimator.fit(counties["poverty"]).localG[:3].round(2)
        array([4.24, 1.78, 0.64])
        """
        for name in params.keys() - self._params.keys():
            raise ValueError(
                f"There is no option {name!r}." + did_you_mean(name, self._params)
            )
        self._params.update(params)
        vars(self).update(params)
        return self


def _is_space(w: Any) -> bool:
    """Tell weights or locations from one of esda's positional options."""
    is_option = isinstance(w, numbers.Number | np.bool_ | str) and not is_path(w)
    return not (w is None or is_option)
