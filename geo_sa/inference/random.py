"""Random numbers for kernels.

A stream belongs to a permutation or a table, never to a thread, so one seed gives one
result on any number of cores. The generator is SplitMix64 (Steele, Lea and Flood 2014),
whose whole state is one integer: starting a stream costs nothing, where numpy's
generators take longer to start than a small map takes to shuffle.

Results rebuild their simulations from the seed, so these streams must never change.
"""

from __future__ import annotations

import numbers

import numpy as np

from .._kernels import Array, jit, jit_inline, prefetch

_STEP = np.uint64(0x9E3779B97F4A7C15)
_LOW = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)
_FITS_IN_CACHE = 60_000  # steps of a shuffle, each of which fills two places
_AHEAD = 16  # steps


def read_seed(seed: object) -> int:
    """Return the integer that reproduces a run, drawing it if there is none."""
    if seed is None:
        return int(np.random.randint(2**63 - 1, dtype=np.int64))
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63 - 1))
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**63 - 1, dtype=np.int64))
    if isinstance(seed, numbers.Integral) and int(seed) >= 0:
        return int(seed)
    raise ValueError(
        f"seed must be None, an integer from 0 up or a numpy Generator; got {seed!r}."
    )


def key_of(seed: int, child: int | None = None) -> np.uint64:
    """Hash a seed or a numbered child of it, so that neighboring ones share no streams."""
    sequence = np.random.SeedSequence(seed, spawn_key=() if child is None else (child,))
    return sequence.generate_state(1, np.uint64)[0]


@jit_inline
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@jit_inline
def start_stream(key: np.uint64, number: int) -> np.uint64:
    """The first state of a numbered stream."""
    return _mix(key + np.uint64(number) * _STEP)


@jit_inline
def _scale(
    bits: np.uint64, bound: np.uint64, state: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """Turn 32 bits into an exactly uniform integer below `bound` (Lemire 2019)."""
    product = bits * bound
    if product & _LOW < bound:
        while product & _LOW < (_LOW + np.uint64(1)) % bound:
            state += _STEP
            product = (_mix(state) & _LOW) * bound
    return product >> _HALF, state


@jit_inline
def below(bound: int, state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """A uniform integer below `bound`, and the next state."""
    state += _STEP
    return _scale(_mix(state) >> _HALF, np.uint64(bound), state)


@jit_inline
def _fetch_ahead(row: Array, filled: int, state: np.uint64) -> None:
    """Start to load the two places that a later step will most likely swap."""
    bits = _mix(state + np.uint64(_AHEAD + 1) * _STEP)
    bound = np.uint64(filled + 2 * _AHEAD + 1)
    prefetch(row, ((bits >> _HALF) * bound) >> _HALF)
    prefetch(row, ((bits & _LOW) * (bound + np.uint64(1))) >> _HALF)


@jit
def shuffle(source: Array, key: np.uint64, first: int, out: Array) -> None:
    """Fill row r of `out` with permutation `first + r` of `source`.

    Fisher-Yates from the inside out, two steps to each 64 random bits. O(n) a row.
    """
    n = len(source)
    for number in range(len(out)):
        row = out[number]
        state = start_stream(key, first + number)
        row[0] = source[0]
        for step in range(n // 2):
            if step > _FITS_IN_CACHE:
                _fetch_ahead(row, 2 * step + n % 2, state)
            one = np.uint64(2 * step + n % 2)
            two = one + np.uint64(1)
            state += _STEP
            bits = _mix(state)
            place, state = _scale(bits >> _HALF, two, state)
            row[one] = row[place]
            row[place] = source[one]
            place, state = _scale(bits & _LOW, two + np.uint64(1), state)
            row[two] = row[place]
            row[place] = source[two]
