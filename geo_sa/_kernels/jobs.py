"""How kernels are run: on threads, with a progress bar, until Ctrl-C."""

from __future__ import annotations

import importlib.util
import itertools
import numbers
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

import numpy as np

from .compiling import Kernel
from .machine import available_cores
from .notice import is_silenced, is_watched, seconds_of_work_since

Task = TypeVar("Task")

Answer = TypeVar("Answer")

BAR_DELAY = 2.0
"""Seconds of work before a progress bar appears. Compiling is not work."""

QUICK = 200_000
"""Elementary steps below which starting a thread costs more than it saves."""


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs` as joblib does, except that None means every core."""
    wanted = read_n_jobs(n_jobs) or -1
    return wanted if wanted > 0 else max(1, available_cores() + 1 + wanted)


def read_n_jobs(n_jobs: int | None) -> int | None:
    """Check a number of threads."""
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of threads, or None or -1 for all cores; "
            f"got {n_jobs!r}."
        )
    return None if n_jobs is None else int(n_jobs)


def spans(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into consecutive slices of at most `size`."""
    size = max(1, size)
    return [slice(low, min(low + size, total)) for low in range(0, total, size)]


Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Applies a function to each of some tasks, on threads or not."""


def in_turn(work: Callable[[Any], Answer], tasks: Sequence[Any]) -> list[Answer]:
    """The `Mapper` of one thread."""
    return list(map(work, tasks))


class Job:
    """Work on a pool of threads, with a progress bar, that Ctrl-C can stop.

    The calling thread only waits, so it always hears Ctrl-C. Tasks that have not
    begun are then dropped, and a long kernel learns of it by passing `signal` to
    `interrupted`. The pool lives as long as the ``with`` block, so a forked child
    never inherits one.

    Parameters
    ----------
    label : str
        The text beside the bar.
    n_jobs : int or None
        The number of threads.
    total : int, optional
        The units of work that will be reported through `signal`. Without it, the
        bar counts finished tasks.
    quick : bool
        Run on the calling thread.
    """

    def __init__(
        self,
        label: str,
        n_jobs: int | None = None,
        *,
        total: int | None = None,
        quick: bool = False,
    ) -> None:
        n_jobs = read_n_jobs(n_jobs)
        self.threads = 1 if quick else thread_count(n_jobs)
        self.signal = np.zeros(2, np.int64)  # stop flag, units finished
        self._label = label
        self._counts_tasks = total is None
        self._total = total or 0
        self._pool = None if quick else ThreadPoolExecutor(self.threads, "geo_sa")
        self._lock = threading.Lock()
        self._bar: Any = None
        self._began = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self.signal[0] = 1
        if self._pool is not None:
            self._pool.shutdown(wait=error_type is None, cancel_futures=True)
        if self._bar is not None:
            self._bar.close()

    @property
    def stopped(self) -> bool:
        """Whether the caller has given up on the job."""
        return bool(self.signal[0])

    def map(
        self, work: Callable[[Task], Answer], tasks: Sequence[Task]
    ) -> list[Answer]:
        """Return ``[work(task) for task in tasks]``, computed on the threads."""
        if self._pool is None:
            return [work(task) for task in self.track(tasks)]
        if self._counts_tasks:
            self._total += len(tasks)
        answers: list[Any] = [None] * len(tasks)
        tickets = itertools.count()

        def drain() -> None:
            while not self.stopped and (ticket := next(tickets)) < len(tasks):
                answers[ticket] = work(tasks[ticket])
                self._finish_task()

        workers = min(self.threads, len(tasks))
        pending = {self._pool.submit(drain) for _ in range(workers)}
        while pending:
            finished, pending = wait(pending, 0.1, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            self._draw()
        return answers

    def call(self, kernel: Kernel, *args: Any) -> Any:
        """Run one long kernel, which takes `signal` as its last argument."""
        return self.map(lambda _: kernel(*args, self.signal), [None])[0]

    def track(self, tasks: Sequence[Task]) -> Iterator[Task]:
        """Yield tasks to the calling thread, and move the bar after each."""
        if self._counts_tasks:
            self._total += len(tasks)
        for task in tasks:
            yield task
            self._finish_task()
            self._draw()

    def advance(self, units: int) -> None:
        """Report finished work from Python, as `interrupted` does from a kernel."""
        with self._lock:
            self.signal[1] += units

    def _finish_task(self) -> None:
        if self._counts_tasks:
            self.advance(1)

    def _draw(self) -> None:
        finished = min(int(self.signal[1]), self._total)
        if self._bar is None and finished:
            worked = seconds_of_work_since(self._began)
            left = worked * (self._total / finished - 1)
            if worked >= BAR_DELAY and left > BAR_DELAY / 2:
                self._bar = _new_bar(self._label, self._total, worked)
        if self._bar is not None and finished > self._bar.n:
            self._bar.total = self._total
            self._bar.update(finished - self._bar.n)


def tracked(tasks: Iterable[Task], label: str) -> Iterator[Task]:
    """Iterate on the calling thread, with a progress bar if it takes long."""
    with Job(label, quick=True) as job:
        yield from job.track(list(tasks))


def _new_bar(label: str, total: int, worked: float) -> Any:
    """A bar that is dated back, so that its first drawing knows the time left."""
    # Without ipywidgets, tqdm.auto warns in Jupyter before it falls back to text.
    module = "tqdm.auto" if importlib.util.find_spec("ipywidgets") else "tqdm"
    bar = importlib.import_module(module).tqdm(
        desc=label,
        total=total,
        delay=worked,
        leave=False,
        disable=is_silenced(),  # the widget would ignore it
        miniters=0,
        smoothing=0,
        mininterval=0.1 if is_watched() else 30,  # a log file keeps every redraw
        bar_format="{l_bar}{bar}| {remaining} left",
    )
    if not bar.disable:
        bar.start_t -= worked
        bar.last_print_t = bar.start_t - bar.mininterval
    return bar
