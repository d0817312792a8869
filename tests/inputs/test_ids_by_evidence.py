"""Rows get their own neighbors, whatever was done to the frame; or else a word of doubt."""

import warnings
from collections import Counter

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph
from libpysal.weights import W, block_weights, higher_order
from numpy.testing import assert_allclose
from scipy import sparse

import geo_sa
from geo_sa import GeoSAWarning

IDS = {
    "from 0": np.arange,
    "from 1": lambda n: np.arange(1, n + 1),
    "text": lambda n: np.array([f"r{i}" for i in range(n)]),
}


def example(name):
    return geopandas.read_file(libpysal.examples.get_path(name))


def lattice(side=8, *, shuffled=True):
    """Squares with a smooth `v`."""
    rng = np.random.default_rng(0)
    n = side * side
    r, c = np.divmod(rng.permutation(n) if shuffled else np.arange(n), side)
    v = np.sin(r / 1.5) + np.cos(c / 1.5) + rng.normal(0, 0.2, n)
    return geopandas.GeoDataFrame({"v": v}, geometry=shapely.box(c, r, c + 1, r + 1))


def touching(frame):
    shapes = np.asarray(frame.geometry.array)
    meet = shapely.intersects(shapes[:, None], shapes[None, :])
    return meet & ~np.eye(len(frame), dtype=bool)


def definition(frame):
    """Moran's I on queen contiguity."""
    z = frame.v.to_numpy(float) - frame.v.mean()
    links = touching(frame)
    w = links / np.maximum(links.sum(axis=1, keepdims=True), 1)
    return len(z) / w.sum() * (z @ w @ z) / (z @ z)


def moran(frame, w, **options):
    return frame.sa.moran("v", w, permutations=0, **options).I


def as_w(frame, ids):
    ids = np.asarray(ids)
    rows = zip(ids.tolist(), touching(frame), strict=True)
    return W({own: ids[row].tolist() for own, row in rows}, id_order=ids.tolist())


def as_gal(path, frame, ids, column=None):
    lines = [f"0 {len(frame)} layer {column}" if column else str(len(frame))]
    for own, neighbors in as_w(frame, ids).neighbors.items():
        lines += [f"{own} {len(neighbors)}", " ".join(map(str, neighbors))]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def as_table(frame, ids):
    return pd.DataFrame(touching(frame) * 1.0, ids, ids).iloc[:, ::-1]


def outcome(frame, w):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = moran(frame, w)
        except ValueError:
            return "error"
    if any("island" not in str(each.message) for each in caught):
        return "warning"
    return "right" if found == pytest.approx(definition(frame)) else "wrong"


STEPS = {
    "drop the first": lambda f, rng: f.iloc[1:],
    "filter": lambda f, rng: f[f.v > f.v.quantile(0.15)],
    "dropna": lambda f, rng: f.assign(
        gaps=np.where(rng.random(len(f)) < 0.1, np.nan, 1)
    ).dropna(),
    "sort": lambda f, rng: f.sort_values("v"),
    "sort afresh": lambda f, rng: f.sort_values("v", ignore_index=True),
    "shuffle": lambda f, rng: f.iloc[rng.permutation(len(f))],
    "reset": lambda f, rng: f.reset_index(drop=f.index.name is None),
    "reset and keep": lambda f, rng: f.reset_index(
        names=f.index.name or f"old{f.shape[1]}"
    ),
    "set_index": lambda f, rng: f.set_index("key") if "key" in f else f,
    "merge": lambda f, rng: f.merge(pd.DataFrame({"v": f.v.to_numpy()}), how="outer"),
    "rank": lambda f, rng: f.assign(rank=f.v.rank()),
    "project": lambda f, rng: f.set_geometry(f.scale(2, 2, origin=(0, 0))),
}


def maps():
    columbus = example("columbus.shp").rename(columns={"CRIME": "v"})
    return [lattice(), lattice(shuffled=False), columbus[["v", "geometry"]]]


def histories(rng, path, count):
    """Frames that have been through a few steps, with weights from before."""
    for whole in maps():
        for numbering in IDS.values():
            ids = numbering(len(whole))
            forms = [
                as_w(whole, ids),
                Graph.from_W(as_w(whole, ids)),
                as_gal(path / "bare.gal", whole, ids),
                as_gal(path / "named.gal", whole, ids, "KEY"),
                as_table(whole, ids),
                whole.sa.weights(),
            ]
            for turn in range(count):
                frame = whole.assign(key=ids) if rng.random() < 0.8 else whole
                steps = rng.choice(list(STEPS), rng.integers(1, 4)).tolist()
                for step in steps:
                    frame = STEPS[step](frame, rng)
                yield frame, forms[turn % len(forms)], steps


@pytest.mark.slow
def test_no_history_of_a_frame_is_wrong_in_silence(tmp_path):
    counts = Counter()
    for frame, w, steps in histories(np.random.default_rng(0), tmp_path, 36):
        found = outcome(frame, w)
        assert found != "wrong", steps
        counts[found] += 1
    assert counts["right"] > 0.75 * counts.total()


@pytest.mark.parametrize(
    ("shapes", "links", "column"),
    [
        ("baltim.shp", "baltim_q.gal", "STATION"),
        ("columbus.shp", "columbus.gal", "POLYID"),
        ("sids2.shp", "sids2.gal", "FIPSNO"),
    ],
)
def test_real_files_after_a_filter_a_sort_or_a_rank(shapes, links, column, subtests):
    whole = example(shapes)
    whole["v"] = np.random.default_rng(0).normal(size=len(whole))
    whole = whole.astype({"v": "float64[pyarrow]", column: "int64[pyarrow]"})
    path = libpysal.examples.get_path(links)
    stated = whole.sa.weights(path, ids=column)
    frames = {"whole": whole, "filtered": whole[1:], "sorted": whole.sort_values("v")}
    for name, frame in frames.items():
        with subtests.test(name):
            matrix = stated.sparse[frame.index][:, frame.index]
            expected = geo_sa.Moran(frame.v.to_numpy(float), matrix, permutations=0).I
            ranked = frame.assign(rank=frame.v.rank())
            for each in frame, ranked, ranked.reset_index(drop=True):
                assert moran(each, path) == pytest.approx(expected)


def test_weights_in_another_order_are_reported_unless_the_ids_are_stated():
    states = example("us48.shp").rename(columns={"AREA": "v"})
    path = libpysal.examples.get_path("states48.gal")
    with pytest.warns(GeoSAWarning, match="hardly shorter.*ids=column"):
        doubted = moran(states, path)
    stated = states.assign(row=range(48)).sa.weights(path, ids="row")
    assert moran(states, stated) == pytest.approx(doubted)
    assert moran(states.set_geometry(states.envelope.buffer(1)), stated) == doubted


def sound_weights(frame):
    n = len(frame)
    xy = shapely.get_coordinates(shapely.centroid(frame.geometry.array))
    yield from (frame.sa.weights("knn", k=k).sparse for k in (1, 3, n // 3))
    yield frame.sa.weights("band").sparse
    yield frame.sa.weights("inverse_distance", power=2).sparse
    yield Graph.build_kernel(xy, "gaussian", k=3).sparse
    for blocks in 2, 4, n // 3:
        strips = np.argsort(np.argsort(xy[:, 0], kind="stable")) * blocks // n
        if blocks < 5 or n < 20:
            yield block_weights(strips, silence_warnings=True).sparse
    if frame.geom_type[0] != "Point":
        yield frame.sa.weights("rook").sparse
        yield higher_order(as_w(frame, range(n)), 2, silence_warnings=True).sparse


@pytest.mark.filterwarnings("ignore:Found .* island")
def test_sound_weights_are_quiet(subtests):
    rng = np.random.default_rng(0)
    globe = shapely.points(rng.uniform(-180, 180, 80), rng.uniform(-60, 89, 80))
    outlier = shapely.points(np.vstack([rng.random((59, 2)), [1e6, 1e6]]))
    for frame in (
        *maps(),
        lattice(4),
        geopandas.GeoDataFrame({"v": rng.random(80)}, geometry=globe, crs=4326),
        geopandas.GeoDataFrame({"v": rng.random(60)}, geometry=outlier),
    ):
        with subtests.test(rows=len(frame)):
            for matrix in sound_weights(frame):
                if matrix.nnz < len(frame) * (len(frame) - 1) or np.ptp(matrix.data):
                    alone = geo_sa.Moran(frame.v.to_numpy(), matrix, permutations=0)
                    assert moran(frame, matrix) == alone.I


def test_a_series_on_part_of_the_ids_from_1_is_doubted_until_it_is_named(subtests):
    whole = lattice().assign(key=range(1, 65))
    w = as_w(whole, whole.key)
    with pytest.warns(GeoSAWarning, match="no name.*set_index.*rename_axis"):
        geo_sa.Moran(whole.v[1:], w)
    named = whole.set_index("key").v[1:]
    series = {"key": named, "id": named.rename_axis(None).rename_axis("id")}
    for name, y in series.items():
        with subtests.test(name):
            assert pytest.approx(definition(whole[1:])) == geo_sa.Moran(y, w).I


def test_groups_panels_orders_and_tables_follow_the_same_rule(subtests):
    whole = lattice().assign(key=range(1, 65))
    w = as_w(whole, whole.key)
    part = whole[1:].sort_values("v").assign(x=lambda f: f.v**2)
    part["side"] = part.bounds.minx < 4
    frames = {"with the key": part, "without it": part.drop(columns="key")}
    for name, frame in frames.items():
        with subtests.test(name):
            assert_allclose(
                frame.sa.moran("v", w, by="side").statistic,
                [definition(group) for _, group in part.groupby("side")],
            )
            assert_allclose(
                frame.sa.moran(["v", "x"], w).statistic,
                part.sa.moran(["v", "x"]).statistic,
            )
            order = geo_sa.AgglomerationOrder.from_weights(w)
            labeled = part.set_index("key")
            found = frame.sa.local_statistic("v", order=order, permutations=0)
            expected = geo_sa.LocalSA(labeled.v, order, permutations=0)
            assert_allclose(found.statistic, expected.statistic)
            assert_allclose(
                frame.sa.statistic(["v", "x"], order=order).statistic,
                order.statistic(labeled[["v", "x"]]),
            )
    years = [part.assign(t=t, v=part.v + np.sin(t * part.key)) for t in range(5)]
    panel = pd.concat(years, ignore_index=True)
    assert_allclose(
        panel.sa.moran("v", w, by="t").statistic, list(map(definition, years))
    )
    pd.testing.assert_frame_equal(
        *(panel.sa.emerging_hot_spots("v", "t", w=x).to_frame() for x in (w, None))
    )


def test_an_order_on_rows_that_were_sorted_afresh_is_doubted():
    whole = lattice()
    with pytest.warns(GeoSAWarning, match=r"hardly shorter.*gdf.sa.order\(\)"):
        whole.sort_values("v", ignore_index=True).sa.statistic(
            "v", order=whole.sa.order()
        )


def test_stated_ids_and_their_errors(subtests):
    whole = lattice().assign(key=IDS["text"](64))
    w = as_w(whole, whole.key)
    part = whole[5:].sort_values("v", ignore_index=True)
    given = {"column": "key", "array": part.key.to_numpy(), "found": None}
    for name, ids in given.items():
        with subtests.test(name):
            graph = part.sa.weights(w, ids=ids)
            assert graph.unique_ids.equals(part.index)
            assert (graph.sparse.toarray() == touching(part)).all()
    panel = pd.concat([part.assign(t=0), part.assign(t=1)[::-1]], ignore_index=True)
    with pytest.raises(ValueError, match=r"repeats.*drop_duplicates"):
        panel.sa.weights(w, ids="key")
    once = panel.drop_duplicates("key").sa.weights(w, ids="key")
    assert_allclose(panel.sa.moran("v", once, by="t").statistic, definition(part))
    with pytest.raises(ValueError, match=r"1 value \('absent'\)"):
        whole.replace({"key": {"r3": "absent"}}).sa.weights(w, ids="key")
    with pytest.raises(ValueError, match="ids goes with weights"):
        whole.sa.weights("rook", ids="key")
    with pytest.raises(ValueError, match="k would build"):
        whole.sa.weights(w, k=3)


def test_a_labeled_matrix_and_the_advice_on_tables_that_are_nearly_one():
    ids = IDS["text"](64)
    frame = lattice().set_axis(ids)
    table = as_table(frame, ids).sort_index()
    expected = pytest.approx(definition(frame))
    assert expected == geo_sa.Moran(frame.v, table).I
    assert expected == moran(frame, table.astype(bool))
    with pytest.raises(ValueError, match=r"w.set_index\(w.columns\[0\]\)"):
        geo_sa.Moran(frame.v, table.reset_index())
    with pytest.raises(ValueError, match="whole matrix"):
        geo_sa.Moran(frame.v[1:], table.loc[ids[1:]])
    with pytest.raises(ValueError, match=r"fillna\(0\)"):
        moran(frame, table.where(table > 0))
    unlabeled = pd.DataFrame(touching(frame), columns=ids)
    with pytest.raises(ValueError, match=r"set_axis\(ids\)"):
        moran(frame, unlabeled)
    assert expected == moran(frame, unlabeled.set_axis(ids).set_axis(ids, axis=1))
    assert expected == moran(frame, sparse.csr_array(touching(frame)))
    xy = frame.centroid.get_coordinates()
    assert geo_sa.Moran(frame.v, xy).I == geo_sa.Moran(frame.v, xy.to_numpy()).I


@pytest.mark.parametrize("options", [{"threshold": 100}, {"k": 15}])
def test_weights_that_link_every_pair_equally(options):
    frame = lattice(4)
    with pytest.warns(GeoSAWarning, match="every pair.*threshold or k.*CRS"):
        assert moran(frame, None, **options) == pytest.approx(-1 / 15)


def test_other_columns_do_not_disturb_the_search_for_ids():
    whole = lattice().assign(key=range(1, 65))
    w = as_w(whole, whole.key)
    early = list(range(1, 61))
    frame = whole.assign(
        gaps=pd.array(early + [None] * 4, "int64[pyarrow]"),
        text=pd.array([*map(str, early), None, "a", "b", "c"], "string[pyarrow]"),
        lists=early + [[1]] * 4,
        classes=pd.Categorical(range(64)),
        endless=np.r_[np.inf, 2:65],
        dates=pd.date_range("2020", periods=64),
    )
    assert moran(frame[1:], w) == pytest.approx(definition(frame[1:]))
    with pytest.raises(ValueError, match="missing in rows 60"):
        frame.sa.weights(w, ids="gaps")


@pytest.mark.parametrize("method", ["gamma", "local_gamma"])
def test_the_ids_of_gamma_s_matrix_may_be_in_a_column(sids, method):
    gaps = np.abs(np.subtract.outer(*[sids["SIDR79"].to_numpy()] * 2))
    expected = getattr(sids.sa, method)("SIDR79", operation=gaps).statistic
    labeled = pd.DataFrame(gaps, sids["FIPS"], sids["FIPS"]).sample(100, random_state=0)
    found = getattr(sids.sa, method)("SIDR79", operation=labeled).statistic
    assert np.allclose(found, expected)
