"""`make quick` runs one case of each test that is not slow, and some from every folder."""

import shutil
import subprocess
import sys

import pytest

from tests.definitions import ROOT

FOLDERS = sorted({path.parent for path in ROOT.glob("tests/**/test_*.py")})

EXAMPLE = """
import pytest

def test_plain():
    pass

@pytest.mark.parametrize("size", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_cases(size):
    pass

@pytest.mark.slow
def test_slow():
    pass
"""


@pytest.mark.parametrize(
    "folder", FOLDERS, ids=lambda folder: folder.relative_to(ROOT).as_posix()
)
def test_every_folder_has_quick_tests(folder):
    files = folder.glob("test_*.py")
    code = "".join(path.read_text(encoding="utf-8") for path in files)
    assert code.count("\n@pytest.mark.slow") < code.count("\ndef test_")


@pytest.mark.slow
def test_it_takes_the_last_case_that_is_not_slow(tmp_path):
    shutil.copy(ROOT / "conftest.py", tmp_path)
    (tmp_path / "test_example.py").write_text(EXAMPLE, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--quick", "--collect-only", "-q"]
    command += ["-o", f"pythonpath='{ROOT.as_posix()}'"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    chosen = [line for line in done.stdout.splitlines() if "::" in line]
    assert chosen == ["test_example.py::test_plain", "test_example.py::test_cases[2]"]
