"""Timing, memory and the rows of the report."""

from __future__ import annotations

import subprocess
import sys
import textwrap
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

N = 63_095
"""The size of the S_A paper's timing experiment."""

NOISE = 1 / 3
"""How far a ratio of times moves between runs on a shared machine."""

THREADS = 2
DATA = Path(__file__).parent.parent / "data"


class Row(NamedTuple):
    """One line of the report."""

    job: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool
    within_noise: bool = False

    @property
    def fails(self) -> bool:
        """Whether the goal is missed by more than the machine's noise."""
        return not (self.met or self.within_noise)

    def __str__(self) -> str:
        missed = "**missed**" if self.fails else "within noise"
        return f"| {' | '.join(self[:5])} | {'met' if self.met else missed} |"


def at_least(result: float, goal: float) -> tuple[bool, bool]:
    """Whether a timed goal is met, and whether it is within noise."""
    return result >= goal, result >= goal * (1 - NOISE)


def at_most(result: float, goal: float) -> tuple[bool, bool]:
    """The same for a goal that is a limit."""
    return result <= goal, result <= goal * (1 + NOISE)


class Timing(NamedTuple):
    """The best time of a job, and its answer."""

    seconds: float
    answer: Any = None

    def __str__(self) -> str:
        if self.seconds >= 1:
            return f"{self.seconds:.1f} s"
        return f"{self.seconds * 1e3:.3g} ms"


def race(*jobs: Callable[[], Any], budget: float = 3.0) -> list[Timing]:
    """Time warm jobs in turns, so that a drift of the machine touches all alike.

    Each gets `budget` seconds and at least two runs, and its best run counts.
    """
    best = [Timing(float("inf"))] * len(jobs)
    spent = [0.0] * len(jobs)
    for turn in range(1, 7):
        for number, job in enumerate(jobs):
            forced = turn in (1, 4)
            while forced or spent[number] < budget * turn / 6:
                began = time.perf_counter()
                answer = job()
                seconds = time.perf_counter() - began
                forced = False
                spent[number] += seconds
                if seconds < best[number].seconds:
                    best[number] = Timing(seconds, answer)
    return best


def faster(job: str, ours: Timing, name: str, peer: Timing, target: float) -> Row:
    """A row whose target is a speed-up."""
    ratio = peer.seconds / ours.seconds
    goal = "no slower" if target == 1 else f"{target:g}× faster"
    return Row(
        job,
        str(ours),
        f"{name}: {peer}",
        f"{ratio:.3g}× faster",
        goal,
        *at_least(ratio, target),
    )


def within(job: str, ours: Timing, name: str, peer: Timing, target: float) -> Row:
    """A row whose target is a multiple of another time."""
    ratio = ours.seconds / peer.seconds
    result = f"{ratio:.3g}× its time"
    return Row(
        job,
        str(ours),
        f"{name}: {peer}",
        result,
        f"at most {target:g}×",
        *at_most(ratio, target),
    )


def not_run(job: str, why: str) -> Row:
    """A row whose peer cannot be installed here."""
    return Row(job, "", "", f"not run: {why}", "", True)


def python(code: str, env: dict[str, str] | None = None) -> str:
    """Run code in a new process, and return what it prints."""
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(code)]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, env=env
    ).stdout


def memory(
    job: str, setup: str, work: str, limit_mb: float, *, beyond_input: bool = False
) -> Row:
    """A row for the peak resident memory of a new process. Needs Linux."""
    report = python(
        "import re, time, numpy as np, geo_sa\n"
        "status = lambda key: re.search(key + r':\\s+(\\d+)', "
        "open('/proc/self/status').read())[1]\n"
        f"{textwrap.dedent(setup)}\n"
        "open('/proc/self/clear_refs', 'w').write('5')\n"
        "before, began = status('VmRSS'), time.perf_counter()\n"
        f"{work}\n"
        "print(before, status('VmHWM'), time.perf_counter() - began)"
    )
    before, peak, seconds = map(float, report.split())
    megabytes = (peak - before * beyond_input) * 1024 / 1e6
    result = f"{megabytes:,.0f} MB " + (
        "beyond the input" if beyond_input else "in all"
    )
    return Row(
        job,
        str(Timing(seconds)),
        "",
        result,
        f"under {limit_mb:,g} MB",
        megabytes < limit_mb,
    )
