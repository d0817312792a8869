"""What kernels need: the compile policy, threads, the k-d tree and vectors."""

from .arrays import Array, Floats, Integers, Mask
from .compiling import (
    Kernel,
    jit,
    jit_inline,
    jit_sums,
    jit_view,
)
from .instructions import bit_length, int64, interrupted, prefetch
from .jobs import QUICK, Job, Mapper, in_turn, read_n_jobs, spans, thread_count, tracked

__all__ = [
    "QUICK",
    "Array",
    "Floats",
    "Integers",
    "Job",
    "Kernel",
    "Mapper",
    "Mask",
    "bit_length",
    "in_turn",
    "int64",
    "interrupted",
    "jit",
    "jit_inline",
    "jit_sums",
    "jit_view",
    "prefetch",
    "read_n_jobs",
    "spans",
    "thread_count",
    "tracked",
]
