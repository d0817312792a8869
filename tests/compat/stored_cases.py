"""Every kind of object that can be stored, and what each says of itself.

``python -m tests.compat.stored_cases`` writes the current version's files. Run it on the
oldest dependencies, whose pickles all newer ones can read, and never replace a file.
"""

import gzip
import inspect
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from libpysal import graph, weights
from scipy import sparse

import geo_sa
import geo_sa.xarray
from tests.definitions import ROOT, gap, gap_by_row, squares

FOLDER = ROOT / "tests/stored"
N = 48
FEW = {"permutations": 19, "seed": 1}


def on_weights(kind, w, y, x):
    one = "SA Moran Geary G Gamma LocalMoran LocalG LocalGeary LocalGamma"
    two = "MoranBV MoranRate MoranResiduals LocalMoranBV LocalMoranRate"
    found = {name: getattr(geo_sa, name)(y, w, **FEW) for name in one.split()}
    found |= {name: getattr(geo_sa, name)(y, x, w, **FEW) for name in two.split()}
    reach = 2 if kind == "polygons" else None
    found["GSStar"] = geo_sa.GSStar(y, w, 0, reach, **FEW)
    found["Correlogram"] = geo_sa.Correlogram(y, w, lags=2, **FEW)
    found["star"] = geo_sa.LocalG(y, w, "B", star=True, **FEW)
    found["fitted"] = geo_sa.LocalGeary(w, labels=True, sig=0.2, **FEW).fit(y)
    found["unfitted"] = geo_sa.LocalGeary(w, **FEW)
    found["multivariate"] = geo_sa.LocalGearyMV([y, x], w, p=1, **FEW)
    found["order"] = found["SA"].order
    return {f"{name} on {kind}": result for name, result in found.items()}


def with_functions(frame):
    y = frame["y"]
    matrix = np.abs(np.subtract.outer(*[frame["x"].to_numpy()] * 2))
    operations = {
        "squares": "s",
        "absolute": "a",
        "function": gap,
        "function of rows": gap_by_row,
        "ufunc": np.minimum,
        "lambda": lambda a, b: a * b,
        "matrix": matrix,
        "sparse matrix": sparse.csr_array(matrix),
    }
    vectors = np.column_stack([frame["x"] - 9, frame["x"] ** 2 % 1, np.ones(N)])
    pairs = {
        "product": (y, "product"),
        "function": (y, gap),
        "lambda": (y, lambda a, b: a * b),
        "cosine": (vectors, "cosine"),
        "sparse cosine": (sparse.csr_array(vectors), "cosine"),
    }
    found = {}
    for name, operation in operations.items():
        found[f"Gamma, {name}"] = geo_sa.Gamma(y, frame, operation, **FEW)
        found[f"LocalGamma, {name}"] = geo_sa.LocalGamma(y, frame, operation, **FEW)
    for name, (values, pair) in pairs.items():
        found[f"GSStar, {name}"] = geo_sa.GSStar(values, frame, 0, 2, pair=pair, **FEW)
    return found


def on_rasters(rng):
    values = rng.rand(6, 8) + np.arange(8)
    values[2, 3] = np.nan
    coords = {"lat": np.arange(6.0), "lon": np.arange(8.0), "time": pd.Timestamp(2020)}
    degrees = xr.DataArray(values, coords, ("lat", "lon"), name="heat")
    degrees["lat"].attrs["units"] = "degrees_north"
    return {
        "raster Moran": degrees.sa.local_moran(**FEW),
        "raster cube": xr.DataArray(
            np.multiply.outer(range(5), values), dims=("time", "y", "x")
        ).sa.emerging_hot_spots(),
        "raster window": degrees.sa.local_g(radius=2, permutations="exact"),
        "raster stack": xr.concat([degrees, -degrees], "band").sa.local_moran(**FEW),
        "raster joins": degrees.round().sa.join_counts(),
        "raster joins of a stack": xr.concat(
            [degrees > 2, degrees > 4], "band"
        ).sa.join_counts(w="rook"),
        "raster G": xr.DataArray(values, dims=("y", "x")).sa.local_g(star=True, **FEW),
    }


def compute():
    rng = np.random.RandomState(0)  # whose stream numpy has frozen
    frame = squares(6, 8, y=np.arange(N) / 20 + rng.rand(N), x=9 + rng.rand(N))
    frame = frame.set_crs(32618)
    frame.loc[7, "y"] = np.nan
    named = frame.rename(index="id {}".format)
    xy = rng.rand(N, 2)
    nested = pd.MultiIndex.from_product([list("abcdef"), range(8)], names=["row", None])
    dated = frame.set_axis(pd.date_range("2020", periods=N, tz="UTC"))
    variogram = frame.sa.variogram("y", bins=5, max_distance=6)
    panel = pd.concat(
        [frame.assign(year=x, y=frame["y"] + x * frame["x"]) for x in range(5)]
    )
    generator = np.random.default_rng(0)
    return {
        **on_weights("a W", weights.lat2W(6, 8), frame["y"], frame["x"]),
        **on_weights(
            "a Graph",
            graph.Graph.build_knn(named.centroid, 4),
            *named[["y", "x"]].T.values,
        ),
        **on_weights("a matrix", weights.lat2SW(6, 8), frame["y"], frame["x"]),
        **on_weights("polygons", named, named["y"], named["x"]),
        **with_functions(frame),
        **on_rasters(rng),
        "coordinates": geo_sa.LocalGeary(frame["x"].to_numpy(), xy, **FEW),
        "no permutations": frame.sa.local_g("y", permutations=0),
        "folded": frame.sa.local_moran("y", "rook", alternative="folded", **FEW),
        "generator": frame.sa.local_geary("y", permutations=19, seed=generator),
        "nested index": frame.set_axis(nested).sa.local_moran("y", **FEW),
        "dates": dated.sa.local_moran("y", **FEW),
        "order of dates": dated.sa.order("kdtree"),
        "GSStar on weights and shapes": frame.sa.gs_star("y", 1, 2, "queen", **FEW),
        "convergence": geo_sa.Convergence(xy[:, 0], xy, sizes=5, repeats=2, seed=1),
        "scales": frame.sa.compare_scales("y", [0, 1.5, 3], **FEW),
        "variogram": variogram,
        "model": variogram.fit(),
        "exact": frame.sa.local_g("y", permutations="exact", correction="fdr"),
        "correlation": frame.sa.correlation("y", "x"),
        "options at the call": frame.sa.local_geary("y", k=3, crit_value=0.2, **FEW),
        "own weights": frame.sa.local_geary("y", frame.sa.weights(), **FEW),
        "join counts": frame.sa.join_counts(frame["x"] > 9.5, **FEW),
        "named joins": frame.sa.join_counts(list("aabc") * 12, **FEW),
        "local join counts": frame.sa.local_join_counts(frame["x"] > 9.5, **FEW),
        "Lee": frame.sa.lee("y", "x", **FEW),
        "local S_A": frame.sa.local_statistic("y", **FEW),
        "spectrum": frame.sa.statistic("y", **FEW).spectrum(),
        "local Lee": frame.sa.local_lee("y", "x", **FEW),
        "LOSH": geo_sa.LOSH(weights.lat2W(6, 8), "chi-square").fit(frame["y"]),
        "by group": panel.sa.local_moran("y", by="year", **FEW),
        "hot spots": frame.sa.hot_spots("y"),
        "risk": frame.sa.hot_spots((frame["y"] * 9).round(), "x"),
        "adaptive": frame.sa.local_geary(["y", "x"], permutations="adaptive", seed=1),
        "comparison": frame.sa.moran("y").compare(
            frame.sa.moran(frame["y"] * frame["x"])
        ),
        "multiscale": frame.sa.multiscale_hot_spots("y", sample_size="x"),
        "change": panel.sa.local_change(panel["y"].round().to_numpy(), "year"),
        "emerging": panel.sa.emerging_hot_spots("y", "year"),
    }


def public_attributes(stored):
    """The names that are data, and not methods, of an object as it stands."""
    found = {}
    for name in (name for name in dir(stored) if not name.startswith("_")):
        try:
            value = getattr(stored, name)
        except (AttributeError, ValueError):  # no permutations, no fit or no function
            continue
        if not inspect.isroutine(value):
            found[name] = value
    return found


def plain(value):
    """Reduce a value to what any version can compare."""
    if isinstance(value, weights.W | graph.Graph):
        return value.sparse.toarray()
    if isinstance(value, np.ndarray | xr.DataArray | pd.DataFrame):
        return np.asarray(value)
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, geo_sa.AgglomerationOrder):
        return value.to_linkage()
    if value is None or np.isscalar(value):
        return value
    return "something else"


def account(stored):
    """What an object holds: its attributes, its labels and the index of its table."""
    found = {name: plain(value) for name, value in public_attributes(stored).items()}
    found["as a whole"] = plain(stored)
    if "p_sim" in found and hasattr(stored, "get_cluster_labels"):
        found["cluster labels"] = plain(stored.get_cluster_labels(0.2))
    if "statistic" in found and hasattr(stored, "to_frame"):
        found["rows"] = [str(label) for label in stored.to_frame().index]
    return found


def parameters(function):
    return [
        [
            each.name,
            each.kind.name,
            None if each.default is each.empty else repr(each.default),
        ]
        for each in inspect.signature(function).parameters.values()
    ]


def interface():
    """The parameters of every public function, class and method, by its path."""
    owners = {
        "geo_sa": geo_sa,
        "geo_sa.datasets": geo_sa.datasets,
        "geo_sa.simulate": geo_sa.simulate,
        "geo_sa.xarray": geo_sa.xarray,
    }
    public = {
        f"{path}:{name}": getattr(module, name)
        for path, module in owners.items()
        for name in module.__all__
    }
    public["geo_sa.accessor:SpatialAutocorrelation"] = (
        geo_sa.accessor.SpatialAutocorrelation
    )
    found = {}
    for path, member in public.items():
        spelled = callable(member) and member is not geo_sa.GeoSAWarning
        found[path] = parameters(member) if spelled else None
        if spelled and inspect.isclass(member):
            for name, inner in inspect.getmembers(member):
                if not name.startswith("_"):
                    found[f"{path}.{name}"] = (
                        parameters(inner) if callable(inner) else None
                    )
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pickles = {name: pickle.dumps(each) for name, each in compute().items()}
    cases = {
        name: (data, account(pickle.loads(data))) for name, data in pickles.items()
    }
    with gzip.open(FOLDER / f"{geo_sa.__version__}-cases.gz", "xb") as file:
        pickle.dump(cases, file)
    with gzip.open(FOLDER / f"{geo_sa.__version__}-interface.json.gz", "xt") as file:
        json.dump(interface(), file)
