import os
import subprocess
import sys
import sysconfig
import zipfile

from tests.support.process import ROOT


def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
        assert "alerts/templates/crossing/body.html" in wheel.namelist()
    # -S leaves out the editable install, so only the wheel's files can be found.
    path = os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])
    demo = subprocess.run(
        [sys.executable, "-S", "-m", "service", "demo", "--once"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert demo.returncode == 0, demo.stderr
    assert "revised data" in demo.stdout and "us-inflation" in demo.stdout
    assert any(line.startswith("2008") and "firing" in line for line in demo.stdout.splitlines())
