"""An AnnData, in memory or on disk, and Dask, beside the plain matrix."""

import tempfile
import tracemalloc

import dask.array
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from geo_sa import GeoSAWarning, screen
from geo_sa.inputs.values import _turning
from tests.definitions import points

anndata = pytest.importorskip("anndata")

FORMS = {"dense": np.asarray, "csr": sparse.csr_matrix, "csc": sparse.csc_matrix}
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*names are not unique", "ignore:.*[zZ]arr"
)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_turning, "BLOCK", 4800)


def annotated(slides, form=np.asarray):
    obs = {"slide": pd.Categorical(slides.slide, list("abcz"))}
    return anndata.AnnData(
        form(slides.counts),
        obs=pd.DataFrame(obs, slides.cells),
        var=pd.DataFrame(index=slides.genes),
        obsm={"spatial": slides.xy},
    )


def assert_as_plain(found, slides, rows=slice(None), columns=slice(None), **options):
    expected = screen(
        slides.counts[rows][:, columns],
        slides.xy[rows],
        names=slides.genes[columns],
        by=slides.slide[rows],
        **options,
    )
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("backed", [False, True])
def test_whole_and_in_views(slides, form, backed, tmp_path, rng, subtests):
    adata = annotated(slides, FORMS[form])
    if backed:
        adata.write_h5ad(tmp_path / "slides.h5ad")
        adata = anndata.read_h5ad(tmp_path / "slides.h5ad", backed="r")
    for statistic in "moran", "sa":
        with subtests.test(statistic=statistic):
            table = screen(adata, adata.obsm["spatial"], statistic, by="slide")
            assert_as_plain(table, slides, statistic=statistic)
    assert table.index.names == ["slide", "variable"]
    views = {
        "mask and slice": (slides.slide != "b", slice(1, 5)),
        "positions": (rng.permutation(300)[:250], [7, 0, 3]),
    }
    for name, (rows, columns) in views.items():
        with subtests.test(name):
            view = adata[rows, columns]
            table = screen(matrix=view, w=view.obsm["spatial"], by="slide")
            assert_as_plain(table, slides, rows, columns)


@pytest.mark.parametrize(
    ("form", "store"), [("dense", "zarr"), ("csr", "h5ad"), ("csc", "h5ad")]
)
def test_read_lazily(slides, form, store, tmp_path):
    slides.genes = slides.genes.where(np.arange(9) < 8, "t")
    adata = annotated(slides, FORMS[form])
    adata.obsm["table"] = pd.DataFrame(slides.xy, slides.cells, ["x", "y"])
    path = tmp_path / f"slides.{store}"
    getattr(adata, f"write_{store}")(path)
    lazy = anndata.experimental.read_lazy(path)
    assert_as_plain(screen(lazy, lazy.obsm["spatial"], by="slide"), slides)
    assert_as_plain(screen(lazy, lazy.obsm["table"], by=lazy.obs["slide"]), slides)
    with pytest.warns(GeoSAWarning, match="by='slide'"):
        screen(lazy, slides.xy)


def test_default_names_are_not_taken_for_row_numbers(slides, rng):
    adata = annotated(slides)
    adata.obs_names = np.arange(300).astype(str)
    rows = rng.permutation(300)
    view = adata[rows]
    slide, xy = view.obs["slide"], view.obsm["spatial"]
    assert_as_plain(screen(view, xy, by=slide.reset_index(drop=True)), slides)
    assert_as_plain(screen(view.X, points(xy), names=slides.genes, by=slide), slides)
    with pytest.warns(GeoSAWarning, match="matched by position"):
        found = screen(view, points(xy).assign(glass=slide.array), by="glass")
    assert_as_plain(found, slides)


def test_a_graph_and_names_that_repeat(slides):
    adata = annotated(slides, lambda counts: sparse.csr_matrix(counts.astype(int)))
    adata.obs_names = np.tile(slides.cells[:100], 3)
    adata.obsm["table"] = pd.DataFrame(slides.xy, adata.obs_names, ["x", "y"])
    adata.obsp["near"] = points(slides.xy).sa.weights(threshold=0.3).sparse
    assert_as_plain(screen(adata, adata.obsm["table"], by=adata.obs.slide), slides)
    table = screen(adata, adata.obsp["near"], by="slide")
    assert_as_plain(table, slides, threshold=0.3)


@pytest.mark.parametrize(
    "form", [*FORMS.values(), sparse.csr_array, np.ma.masked_invalid]
)
@pytest.mark.parametrize("chunks", [(40, 9), (300, 1), (70, 4)])
def test_each_chunk_is_computed_once(slides, form, chunks):
    slides.counts[:, 2] += 1e6
    slides.counts[5, 3] = np.nan
    slides.counts[:150, 4:] = slides.counts[:150, 4:] + 1
    computed = []

    def chunk(values, block_id=None):
        computed.append(block_id)
        return form(values)

    lazy = dask.array.from_array(slides.counts, chunks)
    lazy = lazy.map_blocks(chunk, meta=form(np.zeros((0, 0), "f4")))
    options = {"names": slides.genes, "by": slides.slide, "nan_policy": "omit"}
    assert_as_plain(screen(lazy, slides.xy, **options), slides, nan_policy="omit")
    assert sorted(computed) == list(np.ndindex(lazy.numblocks))
    found = screen(lazy.T, slides.xy, axis=1, **options)
    assert_as_plain(found, slides, nan_policy="omit")


def test_a_file_by_rows_is_never_held_whole(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(_turning, "BLOCK", 480_000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    counts = sparse.csr_matrix(rng.poisson(1, (1000, 1600)).astype("f4"))
    anndata.AnnData(counts).write_h5ad(tmp_path / "genes.h5ad")
    view = anndata.read_h5ad(tmp_path / "genes.h5ad", backed="r")[5:]
    xy = rng.random((995, 2))
    expected = screen(counts[5:], xy)
    tracemalloc.start()
    table = screen(view, xy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(table, expected, rtol=1e-7)
    assert peak < 8 * counts.nnz / 2
    assert [path.name for path in tmp_path.iterdir()] == ["genes.h5ad"]


@pytest.mark.parametrize("name", ["slide", "library_id", "Sample", "orig.ident"])
def test_a_column_of_slides_is_noticed(slides, name):
    adata = annotated(slides)
    adata.obs.columns = [name]
    with pytest.warns(GeoSAWarning, match=f"3 values.*by='{name}'"):
        screen(adata, slides.xy)
    frame = points(slides.xy).assign(gene=slides.counts[:, 0], **{name: slides.slide})
    with pytest.warns(GeoSAWarning, match=f"by='{name}'"):
        frame.sa.screen()


def test_one_slide_cell_types_and_volumes_pass(slides):
    adata = annotated(slides)
    one = adata[slides.slide == "a"]
    assert screen(one, one.obsm["spatial"]).index.equals(slides.genes)
    assert len(screen(adata, np.c_[slides.xy, adata.obs.slide.cat.codes / 100])) == 9
    adata.obs.columns = ["cell_type"]
    adata.obs["sample_id"] = slides.cells
    adata.obs["library_size"] = np.arange(300) % 3
    assert_allclose(screen(adata, slides.xy), screen(slides.counts, slides.xy))


def test_refusals(slides, subtests):
    adata = annotated(slides)
    lazy = dask.array.from_array(slides.counts)
    for call, error, message in (
        (lambda: screen(adata, slides.xy, by="slid"), KeyError, "Did you mean"),
        (lambda: screen(adata, slides.xy, by=["a", "b"] * 9), ValueError, "18 values"),
        (lambda: screen("slides.h5ad", slides.xy), TypeError, "read_h5ad"),
        (lambda: screen(adata, "spatial"), TypeError, r"obsm\['spatial'\]"),
        (lambda: screen(adata, slides.xy, axis=1), ValueError, "Leave out axis"),
        (lambda: screen(anndata.AnnData(obs=adata.obs), slides.xy), ValueError, "no X"),
        (lambda: screen(lazy[lazy[:, 0] > 0], slides.xy), ValueError, "chunk_sizes"),
        (lambda: screen(lazy[:, :0], slides.xy), ValueError, "empty"),
    ):
        with subtests.test(message), pytest.raises(error, match=message):
            call()
