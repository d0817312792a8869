"""Each column of a matrix, beside its own call and beside the definitions."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import geo_sa
from geo_sa import GeoSAWarning, screen
from tests.cases import named
from tests.definitions import points

CLASSES = {"moran": geo_sa.Moran, "geary": geo_sa.Geary, "sa": geo_sa.SA}


@pytest.fixture
def xy(rng):
    return rng.random((300, 2))


@pytest.fixture
def counts(rng, xy):
    return rng.poisson(xy[:, :1] ** 3 * np.geomspace(0.1, 20, 12) + 0.05)


def alone(statistic, matrix, w, **options):
    options = {"permutations": 0, "nan_policy": "omit"} | options
    rows = [CLASSES[statistic](y, w, **options).to_frame() for y in matrix.T]
    return pd.concat(rows, ignore_index=True)


def stored_twice(counts):
    half = sparse.csr_array(counts / 2)
    parts = half.data.repeat(2), half.indices.repeat(2), 2 * half.indptr
    return sparse.csr_array(parts, counts.shape)


FORMS = {
    "integers": lambda x: x,
    "float32": lambda x: x.astype("f4"),
    "by column": lambda x: np.asfortranarray(x * 1.0),
    "strided": lambda x: x.repeat(2, axis=1).astype(">f8")[:, ::2],
    "masked": np.ma.array,
    "table": pd.DataFrame,
    "csr": sparse.csr_matrix,
    "csc": lambda x: sparse.csc_array(x.astype("f4")),
    "coo": sparse.coo_array,
    "duplicates": stored_twice,
}


@pytest.mark.parametrize("statistic", CLASSES)
@pytest.mark.parametrize("form", FORMS)
def test_each_row_equals_its_own_call(xy, counts, statistic, form):
    expected = alone(statistic, counts, xy)
    matrix = FORMS[form](counts)
    for table in screen(matrix, xy, statistic), screen(matrix.T, xy, statistic, axis=1):
        pd.testing.assert_frame_equal(
            table.drop(columns="p_fdr"), expected, rtol=1e-7, atol=1e-300
        )
    p = expected["p_rand" if statistic == "sa" else "p_skew"]
    assert_allclose(table.p_fdr, stats.false_discovery_control(p), rtol=1e-7)


def test_the_definitions_on_weights_as_they_are(rng, counts, subtests):
    w = rng.random((300, 300)) * (rng.random((300, 300)) < 0.05) * (1 - np.eye(300))
    z = counts - counts.mean(axis=0)
    scale = (z * z).sum(axis=0) * w.sum()
    gaps = np.einsum("ij,ijk->k", w, (z[:, None] - z) ** 2)
    for statistic, expected in (
        ("moran", 300 * (z * (w @ z)).sum(axis=0) / scale),
        ("geary", 299 * gaps / (2 * scale)),
    ):
        with subtests.test(statistic=statistic):
            found = screen(
                sparse.csr_array(counts),
                sparse.csr_array(w),
                statistic,
                transformation="o",
            )
            assert_allclose(found.statistic, expected)


@pytest.mark.parametrize("statistic", CLASSES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("permutations", [0, 19])
@pytest.mark.filterwarnings("ignore:A few extreme values")
def test_awkward_columns(xy, counts, statistic, form, permutations):
    matrix = counts * 1.0
    matrix[:, 0] += 1e9
    matrix[:, 1] *= 1e200
    matrix[:, 2] *= 1e-200
    matrix[7, 3] = 1e9
    matrix[:9, 4:8] = matrix[20, 8] = xy[50] = np.nan
    matrix[:, 10:] = 0, 0.1
    options = {"permutations": permutations, "seed": 0}
    with pytest.warns(GeoSAWarning) as caught:
        table = screen(
            form(matrix), xy, statistic, names=list("abcdefghijkl"), **options
        )
    assert len(caught) == 2
    assert "2 variables ('k', 'l')" in str(caught[1].message)
    expected = alone(statistic, matrix[:, :10], xy, **options)
    assert_allclose(table[expected.columns][:10], expected, rtol=1e-5)
    assert table[10:].drop(columns="n").isna().all(axis=None)


def test_rows_are_matched_by_label(xy, counts, subtests):
    frame = points(xy).rename(index="cell {}".format)
    table = pd.DataFrame(counts, frame.index).sample(frac=1, random_state=0)[:250]
    for statistic, w in ("moran", frame.sa.weights()), ("sa", frame.sa.order()):
        with subtests.test(statistic=statistic):
            expected = [CLASSES[statistic](y, w).z_rand for _, y in table.items()]
            assert_allclose(screen(table, w, statistic).z_rand, expected)


def test_a_memory_map(xy, counts, tmp_path):
    np.save(tmp_path / "genes.npy", counts.astype("f4"))
    mapped = np.load(tmp_path / "genes.npy", mmap_mode="r")
    assert_allclose(screen(mapped, xy), screen(counts, xy))


@pytest.mark.parametrize("statistic", CLASSES)
def test_sparse_noise_passes_no_fdr_and_is_not_made_dense(rng, statistic):
    xy = rng.random((10_000, 2))
    genes = sparse.random_array(
        (10_000, 5000), density=0.02, format="csr", random_state=rng
    )
    genes.data = np.ceil(rng.lognormal(0, 1, genes.nnz))
    screen(genes[:, :500], xy, statistic)  # which compiles
    tracemalloc.start()
    table = screen(genes, xy, statistic)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (table.p_fdr <= 0.05).sum() <= 2
    assert peak < 10_000 * 5000 * 8 / 4


@named(
    ("call", "message"),
    {
        "statistic": (
            lambda xy, counts: screen(counts, xy, "moron"),
            "Did you mean 'moran'",
        ),
        "transposed": (lambda xy, counts: screen(counts.T, xy), "12 values"),
        "names": (lambda xy, counts: screen(counts, xy, names=["a"]), "1 names for 12"),
        "linkage": (
            lambda xy, counts: screen(counts, xy, linkage="single"),
            "statistic='sa'",
        ),
        "infinite": (
            lambda xy, counts: screen(np.where(counts > 9, np.inf, counts), xy),
            "infinite",
        ),
        "missing": (
            lambda xy, counts: screen(
                np.where(counts > 9, np.nan, counts), xy, nan_policy="raise"
            ),
            "missing",
        ),
    },
)
def test_refusals(xy, counts, call, message):
    with pytest.raises(ValueError, match=message):
        call(xy, counts)


@pytest.mark.parametrize("statistic", ["moran", "geary", "sa"])
@pytest.mark.parametrize(
    "layout", [np.ascontiguousarray, np.asfortranarray, sparse.csr_array]
)
@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
def test_a_constant_but_for_rounding_has_no_result(rng, statistic, layout):
    xy = rng.random((150, 2))
    ulps = np.arange(20)
    columns = -0.3 + np.outer(xy[:, 0] > 0.5, ulps * np.spacing(0.3))
    columns = np.hstack(
        [columns, 1e9 + np.outer(xy[:, 0] > 0.95, ulps * np.spacing(1e9))]
    )
    constant = np.ptp(columns, axis=0) <= 4 * 2.0**-52 * np.abs(columns).max(axis=0)
    assert 10 < constant.sum() < 30
    found = geo_sa.screen(layout(columns), xy, statistic=statistic)
    np.testing.assert_array_equal(found["statistic"].isna(), constant)
