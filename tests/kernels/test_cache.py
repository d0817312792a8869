import shutil

from tests.definitions import ROOT, run_python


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


def test_a_cache_that_names_a_class_which_is_gone_is_compiled_again(tmp_path):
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
        (tmp_path / "upgraded.py").write_text(source.format(name))
        code = f"import sys; sys.path.append({str(tmp_path)!r}); import upgraded"
        assert run_python(f"{code}; print(upgraded.answer)").stdout == "8\n"


CALLER = """
from geo_sa._kernels import jit
from helper import FACTOR, step

@jit
def scaled(value):
    return FACTOR * step(value)
"""


def call(folder, before=""):
    """The answer of a new process, and whether it came from the cache."""
    code = f"""
        import sys; sys.path.append({str(folder)!r})
        {before}
        from caller import scaled
        print(scaled(4), sum(scaled.stats.cache_hits.values()))
    """
    env = {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    return run_python(code, **env).stdout.split()


def write_helper(folder, added):
    (folder / "caller.py").write_text(CALLER)
    (folder / "helper.py").write_text(
        "from geo_sa._kernels import jit\nFACTOR = 2\n"
        f"@jit\ndef step(value):\n    return value + {added}\n"
    )


def test_a_change_to_a_helper_or_a_constant_in_another_file_is_noticed(tmp_path):
    write_helper(tmp_path, 1)
    assert call(tmp_path) == ["10", "0"]
    write_helper(tmp_path, 2)
    assert call(tmp_path) == ["12", "0"]
    assert call(tmp_path, "import helper; helper.FACTOR = 3") == ["18", "0"]


def test_a_full_cache_is_read_where_nothing_can_be_written(tmp_path):
    write_helper(tmp_path, 1)
    call(tmp_path)
    # Permissions do not stop root, so numba's trial of a folder is made to fail.
    refuse = "import tempfile; tempfile.TemporaryFile = lambda dir: open(dir, 'w')"
    assert call(
        tmp_path, f"{refuse}; import os; os.environ['GEO_SA_ALWAYS_COMPILE'] = '0'"
    ) == ["10", "1"]
