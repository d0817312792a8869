"""What to compute on a raster, and the walk over the frames of a stack."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import QUICK, Array, Floats, Job, Mapper, Mask, in_turn
from ...inference.coefficients import COEFFICIENTS
from ...inference.permutation import Settings
from ...inputs.geometry.locations import read_locations
from ...inputs.grids.grid import LONE_CELLS, Grid, as_floats
from ...inputs.grids.windows import Window
from ...inputs.neighbors.build import build_weights
from ...inputs.neighbors.weights import TRANSFORMATIONS, Weights
from ...results.labels import UNTESTED
from ...storage import stored_as
from ..local.getis_ord import LocalG, title_of_g
from ..local.moran import LocalMoran
from .tiles import Block, Line, Tile, lay_out

Answer = TypeVar("Answer")


@stored_as("raster plan")
@dataclass(frozen=True)
class Plan:
    """It is small, but for any 2-D coordinates, and travels with every task."""

    statistic: str  # the name of the accessor's method
    grid: Grid
    neighbors: Window | int | None  # for stations, the number of nearest; None for S_A
    settings: Settings
    single: bool = False  # whether there is one frame, whose failure is an error

    @property
    def window(self) -> Window:
        """The neighbors of a grid's cells."""
        assert isinstance(self.neighbors, Window)
        return self.neighbors

    @property
    def basis(self) -> str:
        """The neighbors, in words."""
        if isinstance(self.neighbors, int):
            return counted(self.neighbors, "nearest neighbor")
        return str(self.neighbors)

    @property
    def short_basis(self) -> str:
        """The same, with the cells next door as just "queen" or "rook"."""
        is_contiguity = isinstance(self.neighbors, Window) and self.window.radius == 1
        return self.window.kind if is_contiguity else self.basis

    def weights(self, valid: Mask, remedy: str = "") -> Weights:
        """List the links among the true cells."""
        cells = np.flatnonzero(valid)
        if isinstance(self.neighbors, Window):
            return self.grid.weights(cells, self.neighbors, remedy)
        places = read_locations(self.grid.stations().array[cells])
        return build_weights(places, "knn", self.settings.n_jobs, k=self.neighbors)

    def lines(self, axis: int, own: slice) -> Line:
        """Lay out some lines. Moran's variance needs the neighbors of neighbors too."""
        rings = 2 if self.statistic in COEFFICIENTS else 1
        reach = 0 if self.grid.scattered else self.window.reach[axis]
        return Line.around(self.grid.axes[axis], own, rings * reach)

    def job(self, cells: int) -> Job:
        """Threads for work on so many cells, if it is worth starting them."""
        n_jobs = self.settings.n_jobs
        return Job("cells", n_jobs, quick=n_jobs == 1 or cells < QUICK)

    def whole(self) -> tuple[Line, ...]:
        """The lines of a tile that is the whole grid."""
        return tuple(
            self.lines(axis, slice(None)) for axis in range(len(self.grid.shape))
        )


@stored_as("local raster plan")
@dataclass(frozen=True)
class LocalPlan(Plan):
    """`options` are the keywords of the statistic's class, but for the settings."""

    options: Any = None

    @property
    def result_class(self) -> Any:
        """The class that computes the statistic from a list of links."""
        return LocalMoran if self.statistic == "local_moran" else LocalG

    @property
    def title(self) -> str:
        """The statistic's name."""
        return (
            LocalMoran._title
            if self.statistic == "local_moran"
            else title_of_g(self.star)
        )

    @property
    def basis(self) -> str:
        """The weights, in words."""
        return f"{super().basis}, {TRANSFORMATIONS[self.transformation]}"

    @property
    def star(self) -> bool:
        """Whether a cell is among its own neighbors."""
        return bool(np.any(self.options.get("star")))

    @property
    def transformation(self) -> str:
        """libpysal's letter for the scaling of the weights."""
        return self.options.get("transformation") or self.options.get("transform", "r")

    @property
    def is_on_curve(self) -> bool:
        """Whether the labels rest on the normal curve."""
        return not (self.settings.exact or self.settings.permutations)

    @property
    def needs_links(self) -> bool:
        """Whether a window's sums will not do."""
        star = self.options.get("star")
        return (
            self.settings.permutations > 0
            or self.grid.scattered
            or self.transformation in "dv"
            or not (star is None or isinstance(star, bool | np.bool_))
        )

    @property
    def names(self) -> tuple[str, ...]:
        """All the labels that the statistic has."""
        return self.result_class._classes + UNTESTED

    def code(self, label: str) -> int:
        """The place of a label among `names`."""
        return self.names.index(label)


@dataclass(frozen=True)
class Stack:
    """Frames on the leading axes, as they were given, and what marks a missing cell."""

    values: Array
    no_data: tuple[float, ...] = ()
    region: Mask | None = None

    def frames(self, grid: Grid) -> tuple[int, ...]:
        """The shape of the leading axes."""
        return self.values.shape[: self.values.ndim - len(grid.shape)]

    def floats(self, frame: tuple[int, ...]) -> Floats:
        """One frame, or for ``()`` all, with NaN for a missing cell."""
        return as_floats(self.values[frame], self.no_data, self.region)


def over_frames(
    stack: Stack,
    plan: Plan,
    work: Callable[[tuple[int, ...], Block, Tile, Mapper], Answer],
) -> list[Answer]:
    """Work on each frame as one tile. Threads share small frames, and split large ones."""
    frames = list(np.ndindex(stack.frames(plan.grid)))
    lines = plan.whole()
    positions = [np.arange(size) for size in plan.grid.shape]
    cells = math.prod(plan.grid.shape)

    def on_frame(frame: tuple[int, ...], mapper: Mapper = in_turn) -> Answer:
        part = Block(stack.floats(frame), positions)
        return work(frame, part, Tile(lay_out([part], lines), lines), mapper)

    # The time of a small frame goes to Python, which threads cannot share.
    with plan.job(0 if cells < QUICK / 20 else cells * len(frames)) as job:
        if cells < 10 * QUICK and len(frames) >= job.threads:
            return job.map(on_frame, frames)
        return [on_frame(frame, job.map) for frame in job.track(frames)]


def report_islands(islands: int, consequence: str) -> None:
    """Warn of the cells that have no neighbor."""
    if islands:
        warn(
            f"Found {counted(islands, 'island')} among the cells.",
            f"{consequence} {LONE_CELLS}",
        )


def report_undefined(frames: int) -> None:
    """Warn of the frames that have no result."""
    if frames:
        warn(
            f"The result is NaN for {counted(frames, 'frame')}: constant, or with too few "
            "values.",
            "Any other frames are not affected. Find these with "
            "result.statistic.isnull(). If a no-data value hides real ones, pass "
            "nodata=False.",
        )
