"""What `screen` reads: a matrix in memory or out of it, or an AnnData, known by its attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.arrays import refuse_containers
from ..._kernels import Integers
from .lazy import LazyMatrix, is_lazy, loaded
from .matrices import Variables, read_axis, read_matrix, read_names


@dataclass(frozen=True)
class Annotated:
    """The parts of an AnnData."""

    matrix: Any
    var_names: pd.Index
    obs_names: pd.Index | None
    obs: Any


def unpacked(given: Any) -> Any:
    """The parts of an AnnData, or of its ``raw``. A matrix is returned as it is."""
    if isinstance(given, pd.DataFrame) or not hasattr(given, "var_names"):
        refuse_containers(given, "matrix")
        return given
    if (matrix := _matrix_of(given)) is None:
        raise ValueError(
            f"This {type(given).__name__} has no X. Pass a matrix, as in "
            "screen(adata.layers['counts'], xy, names=adata.var_names)."
        )
    return Annotated(
        matrix,
        given.var_names,
        getattr(given, "obs_names", None),
        getattr(given, "obs", None),
    )


def _matrix_of(adata: Any) -> Any:
    """X of a view of a file is all read at once, so such a view is cut from the file."""
    # Nothing public says which rows and columns a view has.
    is_cut = all(hasattr(adata, name) for name in ("_adata_ref", "_oidx", "_vidx"))
    if is_cut and is_lazy(source := getattr(adata._adata_ref, "X", None)):
        whole = LazyMatrix.whole(source)
        rows = np.ravel(whole.rows[adata._oidx])
        columns = np.ravel(whole.columns[adata._vidx])
        if (len(rows), len(columns)) == adata.shape:
            return replace(whole, rows=rows, columns=columns)
    return getattr(adata, "X", None)


def obs_columns(obs: Any, names: list[Hashable]) -> pd.DataFrame:
    """Some columns of ``obs``. Of one that is read lazily, only these are loaded."""
    return loaded(obs[names])


@dataclass(frozen=True)
class Screened:
    """Named variables over the same sites, which come a block of variables at a time."""

    values: Variables | LazyMatrix
    names: pd.Index
    index: pd.Index | None  # the labels of the sites
    n_sites: int

    @classmethod
    def read(
        cls, given: Any, axis: int = 0, names: Iterable[Hashable] | None = None
    ) -> Screened:
        """Check a matrix or the parts of an AnnData. Nothing lazy is read yet."""
        if isinstance(given, str | PurePath):
            raise TypeError(
                f"Expected a matrix, but got {str(given)!r}. Open a file first, as with "
                "anndata.read_h5ad(path, backed='r') or numpy.load(path, mmap_mode='r')."
            )
        matrix, index = given, None
        if isinstance(given, Annotated):
            if read_axis(axis) != 0:
                raise ValueError(
                    "The places of an AnnData are its rows. Leave out axis."
                )
            matrix, index = given.matrix, given.obs_names
            names = given.var_names if names is None else names
        if is_lazy(matrix):
            matrix = LazyMatrix.whole(matrix, transposed=read_axis(axis) != 0)
        if isinstance(matrix, LazyMatrix):
            return cls(matrix, read_names(names, matrix.shape), index, matrix.shape[0])
        variables = read_matrix(matrix, axis, names)
        assert variables.names is not None
        index = variables.index if index is None else index
        return cls(variables, variables.names, index, variables.n_sites)

    @property
    def is_lazy(self) -> bool:
        """Whether there may be several blocks, each of which is read when it is needed."""
        return isinstance(self.values, LazyMatrix)

    def blocks(self) -> Iterator[tuple[Integers, Variables]]:
        """Some variables at every site, with their positions. Each variable comes once."""
        if isinstance(self.values, Variables):
            yield np.arange(len(self.names)), self.values
            return
        for positions, block in self.values.blocks():
            block = block.tocsr() if sparse.issparse(block) else block  # to cut by site
            yield positions, Variables(block.T, names=self.names[positions])
