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
        LocalRaster, JoinCountsRaster or EmergingRaster
            This same result, now in memory.

        See Also
        --------
        compute : The same, on a copy.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> spots = price.chunk(30).sa.hot_spots()
        >>> spots.z.chunks
        ((30, 5), (30, 25))
        >>> print(spots.load().z.chunks)
        None
        """
        if self._is_lazy:
            self._read_values()
        return self

    def compute(self) -> Self:
        """Return the result in memory, and leave this one as it is.

        Returns
        -------
        LocalRaster, JoinCountsRaster or EmergingRaster
            A copy, whose values are computed.

        See Also
        --------
        load : The same, in place.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> spots = price.chunk(30).sa.hot_spots()
        >>> print(spots.compute().z.chunks)
        None
        >>> spots.z.chunks
        ((30, 5), (30, 25))
        """
        copy = type(self).__new__(type(self))
        vars(copy).update(vars(self))
        return copy.load()

    def _as_stored(self) -> Self:
        """What is stored holds no Dask graph."""
        return self.compute()
