"""esda's way of constructing a local Geary first, and fitting it later."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...inputs.keywords import meant
from ...inputs.neighbors.given import is_weights
from ...results.base import Result


class Estimator(Result):
    """A result with two ways in: ``cls(y, w)``, and esda's ``cls(w).fit(y)``."""

    _esda_order: tuple[str, ...]
    """The positional arguments of esda's class."""

    def _take_call(
        self, y: Any, w: Any, more: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        """Keep the options, and return the data if there are any to fit now."""
        if w is not None and not isinstance(w, numbers.Number | np.bool_):
            self._keep(options, ("connectivity", "permutations"), (w, *more))
            return y
        if options["connectivity"] is not None:
            self._keep(options, (), ())
            return y
        self._refuse_values_alone(y)
        self._keep(options, self._esda_order, (y,) if w is None else (y, w, *more))
        return None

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

    def _forget_fit(self) -> None:
        params = self.get_params()
        vars(self).clear()
        vars(self).update(params, _params=params)

    @property
    def _fitted(self) -> bool:
        return "statistic" in vars(self)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The options, as for a scikit-learn estimator."""
        params = {name: getattr(self, name) for name in self._params}
        if hasattr(self, "_drawn_seed") and self.seed == self._drawn_seed:
            params["seed"] = self._params["seed"]
        return params

    def set_params(self, **params: Any) -> Self:
        """Change options for the next `fit`, as for a scikit-learn estimator."""
        for name in params.keys() - self._params.keys():
            raise ValueError(
                f"There is no option {name!r}." + meant(name, self._params)
            )
        self._params.update(params)
        vars(self).update(params)
        return self

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if not self._fitted:
                raise AttributeError(f"There is no {name!r} yet: call fit() first.")
            return super().__getattr__(name)

    def _heading(self) -> str:
        return super()._heading() if self._fitted else self._title
