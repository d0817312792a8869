"""Points on a regular lattice, whose many ties must not be left to rounding.

A grid with a step of 0.1 has neighbors at 0.1 ± 1e-17. Which is nearest would then
depend on the unit, and so would nearest neighbors and every order. So each point is
rebuilt from its whole number of steps, and from the lattice's shape in few enough bits
that differences are exact. Every unit and origin then gives the very same points.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ..._kernels import Array, Floats, Integers
from ..._numerics.rounding import EPSILON

Snapped = tuple[Array, float]

_LEAST_STEP = 1e4  # times the coordinate tolerance: any less could be rounding
_SAMPLED = 100  # points that show at once that most maps are no lattice
_PATCH = 24  # points around one, among which a lattice shows its shortest steps
_PAIRS = np.triu_indices(_PATCH, 1)
_REPEATS = 20  # of each place, as in a panel, that still leave a whole patch
_OFF_STEP = 0.25  # of a step
_INHERITED_RTOL = 5e-11  # of the extent: rounding left from a distant origin
_SHAPE_RTOL = 1e-8  # of a ratio of steps: how near a simple one it must be
_SHAPE_BITS = 28  # of any other ratio, which must not hold its rounding
_ANGLE_BITS = 20  # a turn changes no distance, so few will do
_STEP_BITS = 36  # the rest of a float is left for counting steps
_SAME_LENGTH = 1e-4  # of the shortest step
_OFF_LINE = 1e-2  # of the shortest step: the next row of a lattice is further
_HEADING = np.exp(0.1j)  # picks one of equal steps, as no usual lattice mirrors in it


def on_lattice(points: Floats, coordinate_tolerance: float) -> Snapped:
    """The points of a lattice in a unit of its own, and that unit; or else as given."""
    if snapped := _along_axes(points, coordinate_tolerance):
        return snapped
    if not _may_repeat_steps(points, coordinate_tolerance):
        return points, 1.0
    extent = max(np.ptp(axis) for axis in points.T)
    tolerance = max(coordinate_tolerance, _INHERITED_RTOL * extent)
    snapped = _along_axes(points, tolerance) or _rotated(points, tolerance)
    # This wider tolerance could take a dense cluster for one point.
    if snapped and _count_distinct(snapped[0]) == _count_distinct(points):
        return snapped
    return points, 1.0


def _count_distinct(points: Floats) -> int:
    ordered = points[np.lexsort(points.T)]
    return 1 + int((ordered[1:] != ordered[:-1]).any(axis=1).sum())


def _smallest(sizes: Floats, count: int = _PATCH) -> Integers:
    """The positions of the least sizes."""
    return np.argpartition(sizes, min(count, len(sizes)) - 1)[:count]


def _may_repeat_steps(points: Floats, tolerance: float) -> bool:
    """Rule out most maps at once: on a lattice, some near pairs are equally far apart."""
    if len(points) < 4:
        return False
    distances = np.abs(points[:, 0] - points[0, 0])
    for axis in points.T[1:]:
        distances += np.abs(axis - axis[0])
    near = _smallest(distances, _PATCH * _REPEATS)
    # One point for each distance, so that repeats of a place are not taken for ties.
    patch = points[near[np.unique(distances[near], return_index=True)[1][:_PATCH]]]
    if len(patch) < _PATCH:
        return True
    one, other = _PAIRS
    lengths = np.sort(np.abs(patch[one] - patch[other]).sum(axis=1))
    alike = max(8 * tolerance, _SHAPE_RTOL * lengths[-1])
    return bool((np.diff(lengths) <= alike).any())


def _along_axes(points: Floats, tolerance: float) -> Snapped | None:
    """A square lattice, or else one with a step for each axis: oblong or hexagonal."""
    steps: list[float] = []
    for axis in points.T:
        gaps = np.diff(np.sort(axis))
        steps.append(gaps[gaps > 2 * tolerance].min(initial=np.inf))
        if min(steps) < _LEAST_STEP * tolerance:
            return None
        some = (axis[:_SAMPLED] - axis[0]) / np.array([[min(steps)], [steps[-1]]])
        if np.abs(some - np.round(some)).max(axis=1).min() > _OFF_STEP:
            return None
    offsets = points - [axis.min() for axis in points.T]
    return _counted(offsets, min(steps), tolerance) or _oblong(
        offsets, steps, tolerance
    )


def _counted(offsets: Floats, step: float, tolerance: float) -> Snapped | None:
    """The offsets in whole steps, if that is what they are."""
    widest = offsets.max()
    if not step <= widest < step / (_LEAST_STEP * EPSILON):
        return None
    step = widest / np.round(widest / step)  # which is more exact than any one gap
    counts = np.round(offsets / step)
    if np.abs(offsets - counts * step).max() > 2 * tolerance:
        return None
    return counts, float(step)


def _oblong(offsets: Floats, steps: list[float], tolerance: float) -> Snapped | None:
    axes = {}
    for axis in np.flatnonzero(np.isfinite(steps)):
        if not (counted := _counted(offsets[:, axis], steps[axis], tolerance)):
            return None
        axes[axis] = counted
    if not axes or len(offsets) < 4:
        return None
    unit = min(step for _, step in axes.values())
    ratios = [_standard_ratio(step / unit) for _, step in axes.values()]
    parts = math.lcm(*(r.denominator for r in ratios if isinstance(r, Fraction)))
    snapped = np.zeros(offsets.shape)
    for (axis, (counts, _)), ratio in zip(axes.items(), ratios, strict=True):
        snapped[:, axis] = counts * _to_bits(float(ratio * parts), _STEP_BITS)
    return snapped, unit / parts


def _standard_ratio(ratio: float) -> Fraction | float:
    """A simple fraction, the root of one, as in a hexagon, or else the leading bits."""
    slack = _SHAPE_RTOL * max(ratio, 1)
    simple = Fraction(ratio).limit_denominator(1000)
    if abs(simple - ratio) <= slack:
        return simple
    root = math.sqrt((Fraction(ratio) ** 2).limit_denominator(100))
    if abs(root - ratio) <= slack:
        return root
    return _to_bits(ratio, _SHAPE_BITS)


def _to_bits(value: float, bits: int) -> float:
    """Round to so many binary places."""
    return float(np.ldexp(np.round(np.ldexp(value, bits)), -bits))


def _rotated(points: Floats, tolerance: float) -> Snapped | None:
    """Any lattice in the plane. Points and steps are held as complex numbers."""
    if points.shape[1] != 2:
        return None
    plane = points[:, 0] + 1j * points[:, 1]
    distinct = np.unique(plane)
    if len(distinct) < 4:
        return None
    center = distinct[len(distinct) // 2]
    if not (basis := _basis(distinct - center, tolerance)):
        return None
    along, across = basis
    offsets = (plane - center) / along
    rows = np.round(offsets.imag / (across / along).imag)
    columns = np.round((offsets - rows * across / along).real)
    counts = np.column_stack([columns, rows])
    counts -= counts.min(axis=0)

    # All the points together give the steps more exactly than any pair.
    centered = counts - counts.mean(axis=0)
    offsets -= offsets.mean()
    fitted = np.linalg.lstsq(centered, offsets, rcond=None)[0]
    if np.abs(offsets - centered @ fitted).max() > 4 * tolerance / abs(along):
        return None
    along, across = fitted * along
    shape = across / along
    shear = math.copysign(_standard_ratio(abs(shape.real)), shape.real)
    turn = np.exp(1j * _to_bits(float(np.angle(along)), _ANGLE_BITS))
    step = turn * complex(shear, _standard_ratio(shape.imag))
    first = [_to_bits(turn.real, _STEP_BITS), _to_bits(turn.imag, _STEP_BITS)]
    second = [_to_bits(step.real, _STEP_BITS), _to_bits(step.imag, _STEP_BITS)]
    snapped = counts[:, :1] * first + counts[:, 1:] * second
    return snapped, float(abs(along))


def _basis(offsets: Array, tolerance: float) -> tuple[complex, complex] | None:
    """The shortest step near the origin, and one to the next row on its left."""
    distances = np.abs(offsets)
    patch = offsets[_smallest(distances)]
    steps = np.subtract.outer(patch, patch)[~np.eye(len(patch), dtype=bool)]
    least = np.abs(steps).min()
    if least < _LEAST_STEP * tolerance:
        return None
    shortest = steps[np.abs(steps) < least * (1 + _SAME_LENGTH)]
    along = shortest[(shortest / _HEADING).real.argmax()]

    off_line = np.flatnonzero(np.abs((offsets / along).imag) > _OFF_LINE)
    if len(off_line) == 0:
        return None
    patch = np.append(patch, offsets[off_line[_smallest(distances[off_line])]])
    steps = np.subtract.outer(patch, patch).ravel() / along
    leftward = steps[steps.imag > _OFF_LINE]
    across = leftward[leftward.imag.argmin()]
    # Not the nearest whole step: a hexagon's half would round either way.
    return along, (across - np.floor(across.real + _HEADING.imag)) * along
