import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster import hierarchy

from geo_sa import SA, AgglomerationOrder, GeoSAWarning
from tests.definitions import members, points, sa_trace


@pytest.fixture
def order(rng):
    return AgglomerationOrder.from_points(rng.random((3000, 2)))


def one_by_one(order, frames):
    results = [SA(frame, order, 0, nan_policy="omit") for frame in frames]
    return [[r.statistic, r.z_rand, r.p_rand, r.n] for r in results]


@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_scipy_matrices_and_pickles_round_trip(rng, subtests):
    xy, y = rng.random((40, 2))[rng.integers(40, size=90)], rng.random(90)
    order = AgglomerationOrder.from_points(xy)
    rebuilt = AgglomerationOrder.from_linkage(order.to_linkage())
    copies = {"scipy": rebuilt, "pickle": pickle.loads(pickle.dumps(order))}
    for name, copy in copies.items():
        with subtests.test(name):
            assert_array_equal(copy.to_linkage(), order.to_linkage())
            assert copy.statistic(y) == pytest.approx(order.statistic(y), abs=1e-14)


def test_any_scipy_linkage_is_accepted(rng):
    ward, y = hierarchy.linkage(rng.random((50, 2)), "ward"), rng.random(50)
    found = AgglomerationOrder.from_linkage(ward).statistic(y)
    assert found == pytest.approx(sa_trace(ward, y).mean())


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 1, 1, 2], [0, 2, 2, 3]],
        [[0, 3, 1, 2], [1, 2, 2, 3]],
        [[0, 1.5, 1, 2], [2, 3, 2, 3]],
        [[-1, 1, 1, 2], [2, 3, 2, 3]],
        [[0, 1, np.nan, 2], [2, 3, 2, 3]],
        [[0, 1, 1]],
    ],
)
def test_broken_matrices_are_refused(matrix):
    with pytest.raises(ValueError, match="linkage matrix"):
        AgglomerationOrder.from_linkage(matrix)


def test_missing_values_prune_the_order(rng):
    order, y = AgglomerationOrder.from_points(rng.random((60, 2))), rng.random(60)
    y[rng.choice(60, 15, replace=False)] = np.nan
    kept = set(np.flatnonzero(~np.isnan(y)))
    seen, clusters, within = set(), {frozenset([i]) for i in kept}, []
    for cluster in (c & kept for c in members(order.to_linkage())):
        if len(cluster) > 1 and cluster not in seen:
            seen.add(cluster)
            clusters = {c for c in clusters if not c <= cluster} | {cluster}
            within.append(sum(y[list(c)].var() * len(c) for c in clusters))
    expected = 1 - 2 * np.mean(within) / within[-1]
    with pytest.warns(GeoSAWarning, match="Omitted 15 rows"):
        assert order.statistic(y) == pytest.approx(expected)
    assert SA(y, order, nan_policy="omit").statistic == pytest.approx(expected)
    with pytest.raises(ValueError, match="15 rows"):
        order.statistic(y, nan_policy="raise")


def test_rows_without_a_location_keep_their_place(rng):
    xy, y = rng.random((30, 2)), rng.random(30)
    xy[4] = np.nan
    order = AgglomerationOrder.from_points(xy, nan_policy="omit")
    expected = SA(np.delete(y, 4), np.delete(xy, 4, axis=0)).statistic
    assert (order.n, order.located.sum(), len(order.located)) == (29, 29, 30)
    assert pickle.loads(pickle.dumps(order)).statistic(y) == pytest.approx(expected)


def test_labeled_values_are_aligned(rng):
    frame = points(rng.random((40, 2)), a=rng.random(40), b=rng.random(40))
    frame = frame.rename(index=lambda i: f"site {i}")
    frame.loc["site 3", "a"] = np.nan
    order, shuffled = frame.sa.order(), frame.sample(frac=1, random_state=0)
    expected = order.statistic(frame[["a", "b"]], nan_policy="omit")
    assert list(expected.index) == ["a", "b"]
    pd.testing.assert_series_equal(
        order.statistic(shuffled[["a", "b"]], nan_policy="omit"), expected
    )
    assert SA(shuffled.a, order, nan_policy="omit").statistic == pytest.approx(
        expected["a"]
    )


@pytest.fixture(scope="module")
def movie():
    return (np.random.default_rng(0).lognormal(size=(700, 3000)) * 3).clip(0, 250)


@pytest.mark.parametrize("dtype", ["f8", "f4", "f2", "i2", "u1", "i8", ">f4"])
@pytest.mark.parametrize("layout", ["frames", "locations", "sliced", "strided"])
def test_each_frame_of_a_batch_equals_sa(movie, order, dtype, layout):
    frames = movie.astype(dtype)
    if layout == "frames":
        table = order.test(frames, axis=1)
    else:
        wide = np.ascontiguousarray(
            np.repeat(frames.T, 1 + (layout == "strided"), axis=1)
        )
        views = {"strided": wide[:, ::2], "sliced": np.hstack([wide, wide])[:, :700]}
        table = order.test(views.get(layout, wide))
    assert_allclose(table[::41], one_by_one(order, frames[::41]), rtol=1e-8)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.filterwarnings("ignore:A few extreme values")
def test_awkward_frames_in_a_batch(rng, order, axis):
    frames = rng.normal(size=(700, 3000))
    frames[0] = frames[0] * 1e-3 + 1e9
    frames[1] *= 1e200
    frames[2] *= 1e-200
    frames[3, rng.random(3000) < 0.3] = np.nan
    frames[4:7, :100] = np.nan
    frames[7, order._tree.sources[0]] = 1e6  # the value that the pass shifts by
    frames[698], frames[699] = 0.1, np.nan
    values = frames if axis else np.ascontiguousarray(frames.T)
    with pytest.warns(GeoSAWarning) as caught:
        table = order.test(values, axis)
    assert ["missing" in str(w.message) for w in caught] == [True, False]
    assert_allclose(table[:9], one_by_one(order, frames[:9]), rtol=1e-7)
    assert table.statistic.isna().tolist() == [False] * 698 + [True] * 2
    values[9, 9] = np.inf
    with pytest.raises(ValueError, match="infinite"):
        order.statistic(values, axis)


@pytest.mark.slow
def test_sparse_masked_and_mapped_batches(rng, order, tmp_path, subtests):
    counts = rng.poisson(0.2, (3000, 700))
    expected = order.statistic(counts)
    np.save(tmp_path / "counts.npy", counts)
    for values in (
        np.load(tmp_path / "counts.npy", mmap_mode="r"),
        sparse.csr_array(counts),
        sparse.csc_matrix(counts),
        sparse.coo_array(counts),
    ):
        with subtests.test(type(values).__name__):
            assert_allclose(order.statistic(values), expected, atol=1e-12)
    assert_allclose(
        order.statistic(sparse.csr_array(counts.T), axis=1), expected, atol=1e-12
    )
    assert_allclose(
        order.statistic(np.ma.masked_equal(counts, 2), nan_policy="omit"),
        order.statistic(np.where(counts == 2, np.nan, counts), nan_policy="omit"),
        atol=1e-12,
    )


@pytest.mark.parametrize("layout", ["C", "F"])
def test_a_batch_is_not_copied(rng, order, layout):
    values = np.asarray(
        rng.integers(99, size=(3000, 20_000), dtype=np.int16), order=layout
    )
    order.statistic(values[:, :700])
    tracemalloc.start()
    order.statistic(values, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 3


@pytest.mark.parametrize("shape", [(60, 70), (15, 16, 17), (60, 70, 1)])
def test_grids(rng, shape):
    mask, stack = rng.random(shape) < 0.8, rng.random((*shape, 600))
    spacing = [1.0, 2.5, 4.0][: len(shape)]
    order = AgglomerationOrder.from_grid(mask, spacing)
    same = AgglomerationOrder.from_points(np.argwhere(mask) * spacing, "kdtree")
    assert_array_equal(order.to_linkage(), same.to_linkage())
    expected = same.statistic(stack[mask])
    stack[~mask] = np.nan
    assert_allclose(order.statistic(stack), expected, atol=1e-12)
    assert_allclose(order.statistic(np.asfortranarray(stack)), expected, atol=1e-12)
    assert_allclose(
        order.statistic(np.moveaxis(stack, -1, 0), -1), expected, atol=1e-12
    )
    assert order.statistic(stack[..., 0]) == pytest.approx(expected[0])


@pytest.mark.parametrize("dtype", ["f4", "f8", "i2"])
@pytest.mark.parametrize("axis", [0, -1])
def test_a_long_stack_of_grids_equals_each_alone(rng, dtype, axis):
    order = AgglomerationOrder.from_grid(rng.random((30, 40, 50)) < 0.9)
    frames = (50 * rng.random((51, 30, 40, 50)).cumsum(axis=2)).astype(dtype)
    given = frames if axis else np.moveaxis(frames, 0, -1).copy()
    alone = [order.test(frame).iloc[0] for frame in frames]
    assert_allclose(order.test(given, axis), alone, rtol=1e-9)


def test_refusals(rng, order):
    with pytest.raises(ValueError, match="5 values for an order with 3,000 rows"):
        order.statistic(rng.random((5, 3000)))
    with pytest.raises(ValueError, match="constant"):
        order.statistic(np.full(3000, 0.1))
    with pytest.raises(ValueError, match="spacing"):
        AgglomerationOrder.from_grid(np.ones((3, 3)), (1, 0))
    with pytest.raises(ValueError, match="more than two values"):
        AgglomerationOrder.from_grid(rng.random((3, 3)))
