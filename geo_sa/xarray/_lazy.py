"""Reading the values of a result that was prepared on a Dask array."""

from __future__ import annotations

from abc import abstractmethod
from typing import Self


class LazyResult:
    """A mixin of the raster results."""

    @property
    @abstractmethod
    def _is_lazy(self) -> bool:
        """Whether the values are still to be read."""

    @abstractmethod
    def _read_values(self) -> None:
        """Replace the lazy attributes, and change none in place: a copy shares them."""

    def load(self) -> Self:
        """Compute a lazy result and keep it in memory, so that later uses are quick.

        A result from a Dask array is lazy: it reads the array again for each use. A
        result that is already in memory is left as it is.

        Returns
        -------
        result
            This same result, now in memory.

        See Also
        --------
        compute : The same, on a copy.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> import xarray as xr
        >>> halves = xr.DataArray([[1, 1, 2, 2]] * 3, dims=("y", "x"))
        >>> joins = halves.chunk(2).sa.join_counts()
        >>> joins.statistic.chunks is None
        False
        >>> joins.load().statistic.item()
        7.0
        >>> joins.statistic.chunks is None
        True
        """
        if self._is_lazy:
            self._read_values()
        return self

    def compute(self) -> Self:
        """Return the result in memory, and leave this one as it is.

        Returns
        -------
        result
            A copy, whose values are computed.

        See Also
        --------
        load : The same, in place.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> import xarray as xr
        >>> halves = xr.DataArray([[1, 1, 2, 2]] * 3, dims=("y", "x"))
        >>> joins = halves.chunk(2).sa.join_counts()
        >>> joins.compute().statistic.item()
        7.0
        >>> joins.statistic.chunks is None
        False
        """
        copy = type(self).__new__(type(self))
        vars(copy).update(vars(self))
        return copy.load()

    def _as_stored(self) -> Self:
        """What is stored holds no Dask graph."""
        return self.compute()
