import subprocess
import sys
from contextlib import suppress

import pytest
import requests

from tests.support.process import ROOT, eventually, free_port


@pytest.mark.slow
def test_it_serves_before_it_is_filled_in_with_nothing_stale_and_stops_cleanly(tmp_path):
    port = free_port()

    def page(path="", holding=""):
        with suppress(requests.ConnectionError):
            text = requests.get(f"http://127.0.0.1:{port}/{path}", timeout=60).text
            return holding in text and text

    line = [sys.executable, "-m", "service", "demo", "--port", str(port), "--folder", tmp_path]
    with subprocess.Popen(line, cwd=ROOT, stderr=subprocess.PIPE, text=True) as demo:
        try:
            assert "<progress" in eventually(page, 60)
            overview = eventually(lambda: page(holding="Replaying the past"), 180)
            assert overview.count('class="answer"') == 4  # none is marked
            assert "Stale series</a>: <b>0</b>" in overview and "now, 2026Q3" in overview
            eventually(lambda: page("monitors/us-gdp", "Latest releases"), 120)
            assert page("healthz") == '{"status":"ok"}'
        finally:
            demo.terminate()
        assert "Traceback" not in demo.communicate(timeout=60)[1]
    assert demo.returncode == 0


def test_it_overwrites_no_file_of_the_users(project):
    (mine := project.folder / "us.csv").write_text("date,mine")
    result = project.cli("demo", "--once", "--folder", project.folder)
    assert result.code == 2 and "us.csv is not the demo's" in result.err
    assert mine.read_text() == "date,mine"
