import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_a_run_names_each_skipped_test_and_says_why(tmp_path):
    (tmp_path / "test_some.py").write_text(
        "from tests.conftest import reference\n"
        "def test_first(reference): ...\n"
        "def test_second(reference): ...\n"
    )
    absent = tmp_path / "absent"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", ".", "."],
        cwd=tmp_path,
        env=os.environ
        | {
            "NOWCASTD_REFERENCE_DATA": str(absent),
            "NOWCASTD_NO_SKIPS": "",
            "PYTHONPATH": str(ROOT),
        },
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for name in ("test_first", "test_second"):
        (line,) = [line for line in done.stdout.splitlines() if f"test_some.py::{name}" in line]
        assert f"no reference data at {absent}; set NOWCASTD_REFERENCE_DATA" in line
