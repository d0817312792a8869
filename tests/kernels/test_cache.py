import importlib
import os
import shutil
import sys

import numba
import pytest

from geo_sa._kernels import cache
from tests.definitions import ROOT, run_python


@pytest.mark.slow
@pytest.mark.skipif(
    sys.platform == "win32", reason="no variable moves the user's cache folder there"
)
def test_an_install_where_no_cache_can_be_written(tmp_path):
    # A file in place of each cache folder stops root too, which permissions do not.
    shutil.copytree(
        ROOT / "geo_sa",
        tmp_path / "geo_sa",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for module in tmp_path.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    blocked = str(tmp_path / "geo_sa" / "__pycache__" / "below")
    done = run_python(
        """
        import numpy as np, geo_sa
        from geo_sa.orders._contrasts import cluster_sizes
        geo_sa._kernels.first_call.mode = "compile"
        print(cluster_sizes(np.array([[0, 1], [2, 3]])))
        geo_sa._kernels.first_call.mode = "cheapest"
        print(geo_sa.__file__, geo_sa.SA([1, 1, 5, 5], range(4), linkage="kdtree"))
        """,
        tmp_path,
        GEO_SA_ALWAYS_COMPILE="0",
        **dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked),
    )
    assert str(tmp_path) in done.stdout
    assert "[1 1 1 2 3]" in done.stdout
    assert "0.3333" in done.stdout
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a module from a folder with its own cache, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for path in tmp_path.glob("*.py"):
            sys.modules.pop(path.stem, None)
        cache._file_digest.cache_clear()
        importlib.invalidate_caches()

    def load(name):
        forget()
        return importlib.import_module(name)

    yield load
    forget()


def test_a_cache_that_names_a_class_which_is_gone_is_compiled_again(tmp_path, start):
    source = """
from typing import NamedTuple
from geo_sa._kernels import jit

class {0}(NamedTuple):
    size: int

@jit
def doubled(record):
    return 2 * record.size

answer = doubled({0}(4))
"""
    for name in "Before", "Afterward":
        (tmp_path / "upgraded.py").write_text(source.format(name), encoding="utf-8")
        assert start("upgraded").answer == 8


CALLER = """
from geo_sa._kernels import jit
from helper import FACTOR, step

@jit
def scaled(value):
    return FACTOR * step(value)
"""


def call(caller):
    """The answer, and whether it came from the cache."""
    return caller.scaled(4), any(caller.scaled.stats.cache_hits.values())


def write_helper(folder, added):
    (folder / "caller.py").write_text(CALLER, encoding="utf-8")
    (folder / "helper.py").write_text(
        "from geo_sa._kernels import jit\nFACTOR = 2\n"
        f"@jit\ndef step(value):\n    return value + {added}\n",
        encoding="utf-8",
    )


def test_a_change_to_a_helper_or_a_constant_in_another_file_is_noticed(tmp_path, start):
    write_helper(tmp_path, 1)
    assert call(start("caller")) == (10, False)
    assert call(start("caller")) == (10, True)
    write_helper(tmp_path, 2)
    assert call(start("caller")) == (12, False)
    caller = start("caller")
    caller.FACTOR = 3
    assert call(caller) == (18, False)


@pytest.mark.slow
def test_a_full_cache_is_read_where_nothing_can_be_written(tmp_path, start):
    write_helper(tmp_path, 1)
    call(start("caller"))
    # Permissions do not stop root, so numba's trial of a folder is made to fail.
    done = run_python(
        """
        import tempfile
        tempfile.TemporaryFile = lambda dir: open(dir, "w")
        from caller import scaled
        print(scaled(4), sum(scaled.stats.cache_hits.values()))
        """,
        PYTHONPATH=os.pathsep.join([str(tmp_path), str(ROOT)]),
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
        GEO_SA_ALWAYS_COMPILE="0",
    )
    assert done.stdout == "10 1\n"


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeros in the middle": lambda data: data[:100] + bytes(60) + data[160:],
}


@pytest.mark.parametrize("suffix", ["nbc", "nbi", "sha256"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_entry_is_rebuilt(tmp_path, start, damage, suffix):
    write_helper(tmp_path, 1)
    call(start("caller"))
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert call(start("caller")) == (10, False)
    assert call(start("caller")) == (10, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        ["caching.CacheImpl._locator_classes"],
        [
            "caching.FunctionCache",
            "caching.NullCache",
            "cpu.CPUTargetOptions",
            "registry.CPUDispatcher",
        ],
    ],
    ids=["an attribute", "the classes"],
)
def test_kernels_compile_when_numba_drops_a_private_name(tmp_path, names):
    write_helper(tmp_path, 1)
    done = run_python(
        f"""
        import pkgutil, numba
        numba.njit(lambda: 0)()  # numba's own modules take what they need
        for name in {names}:
            owner, _, attribute = name.rpartition(".")
            delattr(pkgutil.resolve_name("numba.core." + owner), attribute)
        from caller import scaled
        print(scaled(4), len(scaled.signatures))
        """,
        PYTHONPATH=os.pathsep.join([str(tmp_path), str(ROOT)]),
    )
    assert done.stdout == "10 1\n"
