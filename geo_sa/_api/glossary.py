"""What each shared keyword means. `explained` copies these into the docstrings."""

from __future__ import annotations

GLOSSARY = """
y : array, list or Series
    One value for each place. A Series is matched to `w` by its labels, and its name
    heads the result.
column : name or values
    The name of a column, or one value for each row.
by : name, list of names or values, optional
    Take each group of rows by itself, as for each year of a panel. Neighbors are built
    once for each distinct set of places. A group that is too small or constant gives NaN.
w : weights or locations
    The spatial weights: a libpysal `W` or `Graph`, a sparse matrix, a square DataFrame
    with labels, or the path of a GAL, GWT, KWT, SWM or DBF file. Or where the places are:
    a GeoDataFrame, a GeoSeries or an (n, d) array.
    Polygons are then neighbors if they touch, and points take their 8 nearest.
locations : GeoDataFrame, GeoSeries, shapely geometries or (n, d) array
    Where the places are. Longitude and latitude are measured on the sphere, in meters.
k : int, optional
    Take each place's `k` nearest as its neighbors. For "knn" the default is 8.
threshold : float, optional
    Take all places within this distance as neighbors: in meters for longitude and
    latitude, and otherwise in the units of the CRS. For "band" the default is the least
    that leaves no place alone, and for "inverse_distance" there is no limit.
power : float, optional
    Weigh neighbors by 1 / distance ** power. For "inverse_distance" the default is 1.
tolerance : float, optional
    Shapes this near count as touching, in the same units as `threshold`. The default is
    1 cm, which closes the slivers of an untidy file. More can bridge a street.
transformation : {"r", "b", "o", "d", "v"}
    How the weights are scaled: so that each row sums to 1 ("r"), all to 1 ("b"), not at
    all ("o"), so that all together sum to 1 ("d"), or to stabilize the variance ("v").
permutations : int
    How many times the values are permuted over the map, to see what chance gives. No
    p-value can be below 1 / (permutations + 1). 0 skips this test.
alternative : {"two-sided", "greater", "less", "directed", "folded"}, optional
    Which outcomes count as extreme, for every p-value of the result. By default `p_sim`
    is "directed", as in esda and GeoDa: it takes the nearer tail, so at 0.05 its rate of
    false positives is 10%, where that of "two-sided" is 5%. "folded" goes by distance from
    the mean.
two_tailed : bool
    Whether `p_norm` and `p_rand` are two-sided when `alternative` is not given.
seed : int or Generator, optional
    Gives the same permutations each time, on any number of cores. The result records its
    seed even if you give none.
n_jobs : int, optional
    The number of threads. By default, every core that the process may use.
nan_policy : {"warn", "omit", "raise"}
    For rows with no value or no location: leave them out and say so, leave them out
    quietly, or stop.
crit_value : float
    A site is significant when its p-value, after any correction, is at most this. The
    result prints, labels and maps with it unless you name another.
correction : {"fdr", "bonferroni", "sidak"}, optional
    Allow for testing many sites at once. "fdr" limits the false discovery rate, which is
    the expected share of false positives among the significant sites. The other two limit
    the chance of any false positive. The result keeps it, as it does `crit_value`.
linkage : {"median", "single", "average", "complete", "centroid", "kdtree"}
    The rule for which two clusters of places merge next. "median", the default for
    locations, joins the two whose centers are nearest. "kdtree" suits regular grids.
    Weights allow only "average".
geoda_quads : bool
    Number the quadrants in `q` as GeoDa does (HH=1, LL=2, LH=3, HL=4), and not as esda
    does (HH=1, LH=2, LL=3, HL=4).
keep_simulations : bool
    Accepted as in esda, with no effect: simulations are rebuilt when you ask for them.
island_weight : float
    Accepted as in esda, with no effect: a place with no neighbors is not tested.
drop_islands : bool
    Accepted as in esda, with no effect: a place with no neighbors keeps its row.
connectivity : weights or locations
    esda's name for `w`.
adjusted : bool
    Allow for the wider swings of rates in small populations, as Assunção and Reis
    (1999) do. False uses the raw rate.
gdf : GeoDataFrame or GeoSeries, optional
    The shapes to draw, if not those that the result was computed on.
site : label or int
    A label of the input's index, or else a position.
ax : Axes, optional
    Where to draw. By default, on a new figure.
title : str, optional
    Replaces the plot's own title. "" leaves none.
figsize : (float, float), optional
    The width and height of a new figure, in inches.
crs : CRS or "equal_area", optional
    The projection to draw in. "equal_area" picks one that suits the data. By default
    the shapes stay in their own, so that your other layers fit on top.
scale_bar : bool
    Draw a bar below the map, which shows a distance on the ground at its center.
legend : bool
    Whether to draw the legend.
legend_kwds : dict, optional
    Keywords for matplotlib's legend.
scatter_kwds : dict, optional
    matplotlib's keywords for the points.
fitline_kwds : dict, optional
    matplotlib's keywords for the line.
losh_scaling_factor : float
    As in esda: size each point by how much its neighbors vary (LOSH), times this.
losh_inference : str, optional
    Accepted as in esda, with no effect: the size of a point needs no test.
a : float
    The power of the residuals in LOSH.
influential : bool
    Ring the rows that pull hardest on the line (Cook's distance above 4/n), and name
    the first few.
"""

ON_A_FRAME = """
w : str or weights, optional
    The spatial weights: "queen" (shapes that touch), "rook" (that share a side),
    "knn", "band" or "inverse_distance"; or a libpysal `W` or `Graph`, a sparse matrix, a
    square DataFrame with labels, or the path of a GAL, GWT, KWT, SWM or DBF file. Their ids
    may be those of the index or of a column.
    The default is "queen" for polygons, and otherwise the 8 nearest.
"""
"""What differs for a method of ``gdf.sa``."""

OF_MANY = """
column : name, values or list of names
    The column to analyze. A list gives a table, with a row for each.
"""
"""What differs for a global method of ``gdf.sa``."""

ON_A_RESULT = """
crit_value : float, optional
    A site is significant when its p-value, after any correction, is at most this. By
    default, the value that the result was computed with, or else 0.05.
correction : {"fdr", "bonferroni", "sidak"} or None, optional
    Allow for testing many sites at once. By default, the one that the result was
    computed with. None is no correction.
"""
"""What differs for a method of a local result."""

_LOCAL_PERMUTATIONS = """\
    How many times the values are permuted over the map, to see what chance gives. No
    p-value can be below 1 / (permutations + 1), and 0 skips this test. "adaptive" draws as
    many as each site needs for the `correction`, or else for FDR, and is two-sided by default.
"""

WITH_ADAPTIVE = f"""
permutations : int or "adaptive"
{_LOCAL_PERMUTATIONS}"""
"""What differs for a local statistic."""

WITH_EXACT = f"""
permutations : int, "exact" or "adaptive"
{_LOCAL_PERMUTATIONS}\
    "exact" counts every possible permutation, and needs no seed. It needs equal weights, as
    contiguity, nearest neighbors and distance bands have.
"""
"""What differs for a statistic that has an exact test."""

ON_A_MAP = """
colors : dict, optional
    A color for any label, as in ``{"Insignificant": "white"}``.
clusters : bool or int
    True outlines the clusters, and numbers them as the method `clusters` does. A number
    outlines only so many of the first.
cmap : colormap, optional
    Spread over the kinds of cluster, in place of GeoDa's colors.
**style
    Keywords such as ``edgecolor``, ``linewidth``, ``markersize`` and ``alpha``, which
    is the opacity.
"""
"""What a map of labels adds."""

OF_SCREEN = """
statistic : {"moran", "geary", "sa"}
    Moran's I, Geary's C or S_A. For S_A, `w` may also be an `AgglomerationOrder`.
permutations : int
    How many permutations of each variable give a ``p_sim``. They take far longer than
    all the rest, so the default is none.
"""
"""What differs for ``screen``."""

OF_HOT_SPOTS = """
alternative : {"two-sided", "greater", "less"}
    Look for hot and cold spots, or only for hot or for cold ones.
correction : {"fdr", "bonferroni", "sidak"} or None
    Allow for testing many sites at once. "fdr" limits the false discovery rate, which is
    the expected share of false positives among the significant sites. The other two limit
    the chance of any false positive.
"""
"""What differs for ``hot_spots``."""
