"""A local statistic within each group of a table's rows, as one result."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import AxesArray, LocationsLike, ManyAxes, Map
from ..._api.choices import Correction
from ..._api.glossary import ON_A_MAP, ON_A_RESULT
from ..._api.keywords import explained
from ..._api.limits import MOST_PANELS
from ..._api.no_result import NoResult
from ..._api.options import counted, few
from ..._api.warnings import merged_warnings, warnings_about
from ..._kernels import Array, Floats, Integers
from ...inputs.geometry.locations import Locations
from ...inputs.panel.groups import Groups
from ...inputs.rows import Position, Rows
from ...results.cluster_table import ClusterValues
from ...results.labels import ClusterLabels, Criterion
from ...results.local import LocalResult
from ...results.significance import OWN

_IN_PANELS = """
groups : list of keys, optional
    The groups to draw, such as ``[1990, 2020]``. By default, all.
ncols : int, optional
    The number of maps in a row.
ax : array of Axes, optional
    One for each map. By default, on a new figure.
title : str, optional
    Replaces the title above all the maps.
"""


class LocalByGroup(LocalResult):
    """A local statistic with ``by=``: one entry for each row of the whole table.

    Each group is tested and corrected by itself, as a call on its rows alone would be.
    Arrays by row that the statistic has, such as ``Is`` and ``Zs``, are here too.

    Parameters
    ----------
    results, groups, locations
        What ``gdf.sa`` found. Call a local method with ``by=`` to get one of these.

    Attributes
    ----------
    groups : dict
        The result of each group that has one, by its key.

    Examples
    --------
    >>> import geo_sa
    >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
    >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
    >>> found = years.sa.local_moran("count", by=years["sold"].dt.year, seed=0)
    >>> found
    Local Moran of count, by sold
      n              7,005, in 5 groups
      weights        queen contiguity, row-standardized
      seed           0
      p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
      High-High      827
      Low-Low        145
      High-Low       0
      Low-High       113
      Insignificant  5,920
    >>> print(found.groups[1997].significant().sum())
    180
    """

    def __init__(
        self,
        results: list[LocalResult | NoResult],
        groups: Groups,
        locations: Locations,
    ) -> None:
        self._groups = groups
        self._results = [None if isinstance(x, NoResult) else x for x in results]
        self._locations: Locations = locations
        if not any(self._results):
            raise ValueError(f"No group has a result. For the first: {results[0]}")
        kept = self._joined(lambda each: each._kept_mask(), False)
        self._describe_like(
            self._first, Rows(len(kept), np.flatnonzero(kept), locations.index)
        )
        self.statistic = self._joined(lambda each: each.statistic)
        analyzed = self._joined(lambda each: each._analyzed_by_row())[kept]
        names = [name for name, _ in self._analyzed]
        self._analyzed = tuple(zip(names, analyzed.T, strict=True))

    @property
    def _first(self) -> Any:
        return next(filter(None, self._results))

    @property
    def groups(self) -> dict[Hashable, Any]:
        """The result of each group that has one, by its key."""
        pairs = zip(self._groups.keys, self._results, strict=True)
        return {key: result for key, result in pairs if result is not None}

    def _joined(self, read: Callable[[Any], Array], fill: Any = np.nan) -> Array:
        """Lay an array of each group's result on the rows of the table."""
        joined = None
        for rows, title, result in zip(
            self._groups.rows, self._groups.titles(), self._results, strict=True
        ):
            if result is not None:
                with warnings_about(title):
                    part = read(result)
                if joined is None:
                    blank = 0 if fill is np.nan and part.dtype.kind in "iub" else fill
                    joined = np.full(
                        (len(self._locations), *part.shape[1:]), blank, part.dtype
                    )
                joined[rows] = part
        assert joined is not None
        return joined

    def __getattr__(self, name: str) -> Any:
        """Any array by row that the groups' results have."""
        if name.startswith("_") or hasattr(type(self), name):
            return super().__getattr__(name)  # type: ignore[misc]
        own = getattr(self._first, name)
        if np.shape(own)[:1] != self._first.statistic.shape:
            raise AttributeError(
                f"Each group has its own {name!r}: result.groups[key].{name}"
            )
        return self._joined(lambda each: getattr(each, name))

    def z_scores(self) -> Floats:
        return self._joined(lambda each: each.z_scores())

    def _p_values(self) -> Floats:
        return self._joined(lambda each: each._p_values())

    def _class_codes(self) -> Integers:
        return self._rows.select(
            self._joined(lambda x: x._rows.expand(x._class_codes(), 0))
        )

    def _simulations(self, sites: Integers) -> Floats:
        return self._rows.select(self._joined(lambda each: each.sim.T))[sites]

    def _of_site(self, site: Hashable) -> tuple[Any, int]:
        """The result of a row's group, and the row's place among those that it kept."""
        position = self._rows.position(site)
        for rows, result in zip(self._groups.rows, self._results, strict=True):
            if result is not None and position in rows:
                return result, int(np.searchsorted(rows, position))
        raise ValueError(
            f"Site {site!r} was not tested, since its group has no result."
        )

    @explained()
    def site_simulations(self, site: Hashable) -> Floats:
        """Rebuild the values that one site's statistic took in the permutation test.

        Returns
        -------
        ndarray
            One value for each permutation, within the site's group.

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.local_moran("count", by="sold", seed=0)
        >>> np.quantile(found.site_simulations(0), [0.025, 0.975]).round(2)
        array([-1.32,  0.18])
        """
        result, position = self._of_site(site)
        return result.site_simulations(Position(position))

    def _reference(self, site: Hashable) -> tuple[Floats, Floats | None]:
        result, position = self._of_site(site)
        return result._reference(Position(position))

    def _tested(self, position: int) -> tuple[float, str]:
        result, position = self._of_site(Position(position))
        return result._tested(position)

    def _label(self, criterion: Criterion) -> ClusterLabels:
        undefined = self._names.index("Undefined")
        labels = {id(x): x._label(criterion) for x in filter(None, self._results)}
        codes = self._joined(lambda each: labels[id(each)].codes, undefined)
        rule = criterion.rule()
        if criterion.correction:
            rule += f", in each {self._groups.name}"
        p = self._p_values()
        joined = ClusterLabels(p, criterion.alpha, codes, self._names, rule)
        if steps := {step for each in labels.values() for step in each.steps}:
            scales = self._joined(lambda each: np.asarray(labels[id(each)].scales))
            return joined._replace(steps=tuple(sorted(steps)), scales=scales)
        return joined

    def _report_weak_test(self, labels: ClusterLabels, criterion: Criterion) -> None:
        with merged_warnings():
            self._joined(lambda each: each._cluster_labels(*criterion).codes, 0)

    @explained(LocalResult.adjusted_p)
    def adjusted_p(self, correction: Correction | None = OWN) -> Floats:
        """Correct the p-values for testing many sites, within each group.

        Returns
        -------
        ndarray
            For each row, the least `crit_value` at which its test passes.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.hot_spots("count", "area", by="sold")
        >>> print((found.p_value <= 0.05).sum(), (found.adjusted_p("fdr") <= 0.05).sum())
        601 51
        """
        with merged_warnings():
            return self._joined(lambda each: each.adjusted_p(correction))

    def _more_columns(self) -> dict[str, Floats]:
        def column(name: str) -> Floats:
            return self._joined(lambda each: each._more_columns()[name])

        return {name: column(name) for name in self._first._more_columns()}

    def _cluster_values(self) -> ClusterValues:
        """Each group's excess is over its own mean."""
        values = {id(x): x._cluster_values() for x in filter(None, self._results)}
        return values[id(self._first)]._replace(
            totals=self._joined(lambda each: values[id(each)].totals),
            expected=self._joined(lambda each: values[id(each)].expected),
        )

    @property
    def _ranks_by_excess(self) -> bool:  # type: ignore[override]
        return self._first._ranks_by_excess

    def _links_by_row(self, geometry: geopandas.GeoSeries) -> sparse.csr_array:
        """No link joins two groups."""
        ends = []
        for rows, result in zip(self._groups.rows, self._results, strict=True):
            if result is not None:
                links = result._links_by_row(geometry.iloc[rows]).tocoo()
                ends.append([rows[links.row], rows[links.col]])
        origins, targets = np.hstack(ends)
        return sparse.csr_array(
            (np.ones(len(origins), bool), (origins, targets)), (len(geometry),) * 2
        )

    def _group_keys(self) -> pd.DataFrame:
        group_of_row = np.zeros(len(self._locations), np.int64)
        for number, rows in enumerate(self._groups.rows):
            group_of_row[rows] = number
        keys = self._groups.keys.to_frame(index=False)
        keys.columns = [
            "group" if name is None else str(name) for name in self._groups.keys.names
        ]
        return keys.iloc[group_of_row]

    def _test_note(self) -> str:
        return self._first._test_note()

    def _heading(self) -> str:
        return f"{self._first._heading()}, by {self._groups.name}"

    def _size(self) -> str:
        return f"{super()._size()}, in {counted(len(self._results), 'group')}"

    def _chosen(self, keys: Any) -> Groups:
        """The groups to draw."""
        groups = self._groups
        if keys is not None:
            keys = keys if pd.api.types.is_list_like(keys) else [keys]
            found = groups.keys.get_indexer(list(keys))
            if (found < 0).any() or len(found) == 0:
                raise KeyError(
                    f"groups must be among {few(groups.keys, 12)}; got {keys!r}."
                )
            groups = Groups(groups.keys[found], [groups.rows[each] for each in found])
        if len(groups.rows) > MOST_PANELS:
            raise ValueError(
                f"{len(groups.rows):,} maps are too many for one figure. Choose at most "
                f"{MOST_PANELS}, with groups=[...]."
            )
        return groups

    @explained(_IN_PANELS, ON_A_RESULT, ON_A_MAP)
    def plot(  # type: ignore[override]
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        groups: Iterable[Hashable] | Hashable | None = None,
        ncols: int | None = None,
        ax: ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        clusters: bool | int = False,
        **style: Any,
    ) -> AxesArray:
        """Draw a cluster map for each group, with one legend.

        Returns
        -------
        ndarray of Axes
            The maps.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.local_moran("count", by=years["sold"].dt.year, seed=0)
        >>> [ax.get_title() for ax in found.plot(groups=[1993, 1997]).flat]
        ['1993', '1997']
        """
        from ...plotting.labels import cluster_classes

        labels, mapped = self._outlined_and_mapped(crit_value, correction)
        layout = ax, title, figsize, ncols
        shapes = self._geometry_to_draw(gdf)
        style["clusters"] = self._outlined_in(groups, shapes, labels, clusters)
        return self._draw(cluster_classes, mapped, shapes, groups, layout, style)

    @explained(_IN_PANELS, ON_A_RESULT, ON_A_MAP)
    def plot_significance(  # type: ignore[override]
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        groups: Iterable[Hashable] | Hashable | None = None,
        ncols: int | None = None,
        ax: ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        clusters: bool | int = False,
        **style: Any,
    ) -> AxesArray:
        """Draw a significance map for each group: the p-values of the significant sites.

        Returns
        -------
        ndarray of Axes
            The maps.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.local_moran("count", by=years["sold"].dt.year, seed=0)
        >>> [ax.get_title() for ax in found.plot_significance(groups=[1993, 1997]).flat]
        ['1993', '1997']
        """
        from ...plotting.labels import significance_classes

        labels = self._cluster_labels(crit_value, correction)
        layout = ax, title, figsize, ncols
        shapes = self._geometry_to_draw(gdf)
        style["clusters"] = self._outlined_in(groups, shapes, labels, clusters)
        return self._draw(significance_classes, labels, shapes, groups, layout, style)

    def _outlined_in(
        self,
        keys: Iterable[Hashable] | Hashable,
        shapes: geopandas.GeoSeries,
        labels: ClusterLabels,
        count: bool | int,
    ) -> list[Any] | None:
        """The clusters to outline in each of the groups to draw. Their numbers run over all."""
        table = self._outlined(shapes, labels, count)
        if table is None:
            return None
        firsts = [members[0] for members in table["members"]]
        return [table[np.isin(firsts, rows)] for rows in self._chosen(keys).rows]

    def _draw(
        self,
        classify: Any,
        labels: ClusterLabels,
        shapes: geopandas.GeoSeries,
        keys: Any,
        layout: tuple[Any, Any, Any, Any],
        style: dict[str, Any],
    ) -> AxesArray:
        from ...plotting.labels import draw_labels
        from ...plotting.maps import MapOptions
        from ...plotting.panels import Panels

        groups = self._chosen(keys)
        rows = np.concatenate(groups.rows)
        panels = list(zip(groups.titles(), map(len, groups.rows), strict=True))
        return draw_labels(
            classify,
            shapes.iloc[rows],
            labels._replace(p=labels.p[rows], codes=labels.codes[rows]),
            Panels(panels, *layout),
            self._heading(),
            MapOptions.from_keywords(style),
        )

    @explained(LocalResult.explore, ON_A_RESULT)
    def explore(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        groups: Iterable[Hashable] | Hashable | None = None,
        clusters: bool | int = False,
        **options: Any,
    ) -> Map:
        """Make an interactive map, with a layer for each group. Needs folium.

        Parameters
        ----------
        groups : list of keys, optional
            The groups to show. By default, all.

        Returns
        -------
        folium.Map
            A notebook shows it, and its ``save`` writes a web page.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.local_moran("count", by=years["sold"].dt.year, seed=0)
        >>> found.explore(groups=[1993, 1997])
        <folium.folium.Map object at ...>
        """
        from ...plotting.interactive import add_layer_control, outline_last_layer
        from ...plotting.tooltips import inert

        if isinstance(gdf, numbers.Real):  # the released explore(crit_value)
            crit_value = float(gdf)
            gdf = None
        shapes = self._geometry_to_draw(gdf)
        table = self._rows.arrange(gdf) if isinstance(gdf, pd.DataFrame) else shapes
        table = table.set_axis(self._rows.labels)
        chosen = self._chosen(groups)
        outlined = None
        if clusters is not False:
            labels = self._cluster_labels(crit_value, correction, quietly=True)
            outlined = self._outlined_in(groups, shapes, labels, clusters)
        results = self.groups
        chart = options.pop("m", None)
        first = True
        for number, (key, rows, name) in enumerate(
            zip(*chosen, chosen.titles(), strict=True)
        ):
            if key in results:
                layer = {
                    "m": chart,
                    "name": inert(name),
                    "show": first,
                    "legend": first,
                }
                layer["title"] = f"{self._heading()}; counts for {name}"
                chart = results[key].explore(
                    table.iloc[rows],
                    crit_value,
                    correction=correction,
                    **layer | options,
                )
                if outlined:
                    outline_last_layer(chart, shapes.iloc[rows], outlined[number])
                first = False
        return add_layer_control(chart)
