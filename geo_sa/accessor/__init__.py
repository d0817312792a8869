"""``gdf.sa``: finds columns and geometry, then calls a statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._api.keywords import no_such_attribute
from ._frame import FrameReader
from .events import EventMethods
from .local import LocalMethods
from .many import ManyMethods
from .overall import OverallMethods
from .pairs import PairMethods
from .scale import ScaleMethods
from .space import SpaceMethods
from .spots import SpotMethods
from .time import TimeMethods

__all__ = ["SpatialAutocorrelation"]


@pd.api.extensions.register_dataframe_accessor("sa")
class SpatialAutocorrelation(
    OverallMethods,
    LocalMethods,
    ScaleMethods,
    PairMethods,
    SpotMethods,
    EventMethods,
    TimeMethods,
    ManyMethods,
    SpaceMethods,
    FrameReader,
):
    """The ``sa`` accessor of a GeoDataFrame. A method takes the name of a column.

    - Is there a pattern? `statistic`, `moran`, `geary`, `getis_ord`, `join_counts`
    - Where? `multiscale_hot_spots`, `hot_spots`, `local_moran`, `local_g`, `local_geary`,
      `local_statistic`
    - At what distance? `correlogram`, `variogram`, `gs_star`
    - Are two maps related? `correlation`, `moran_bv`, `local_moran_bv`, `lee`
    - Is it changing? `local_change`, `emerging_hot_spots`, or ``by="year"`` on most methods
    - Is each row an event? Count them first, with `aggregate`
    - Which of many columns? `screen`, `summary`, or a list of columns on a global method

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> counties.sa.moran("poverty", seed=0).to_frame()[["statistic", "p_sim"]].round(3)
             statistic  p_sim
    poverty      0.666  0.001
    """

    if not TYPE_CHECKING:  # which would take any name for a method

        def __getattr__(self, name: str) -> Any:
            raise no_such_attribute(self, name, "gdf.sa")
