"""The built wheel, run outside the checkout as a new user would run it."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from itertools import product

import pytest

from tests.support import preset_jp, preset_tw, preset_us, preset_world
from tests.support.certificates import issue, serving
from tests.support.process import ROOT
from tests.support.publishers import stalls_on_a_bare_agent, without_heading
from tests.support.web import Response, WebServer

# The command, as on Python 3.13 and in the month after the last FRED-MD file that there is.
NOWCASTD = """
import sys, types, pandas, urllib3
from adapters import fred_md
from service.cli import main
newer = types.SimpleNamespace(version_info=(3, 13), implementation=sys.implementation)
urllib3.util.ssl_.sys = newer
fred_md.this_month = lambda: pandas.Period("2026-04")
main()
"""

# The demo with shorter replays, which still hold an alert.
SHORT_DEMO = """
from datetime import timedelta
from service.cli import main
from service.commands import demo
demo.REPLAYS.update(gdp=(2026, 120), recession=(2026, 3), inflation=(2026, 1), fx=(2026, 120))
demo._RECENT = timedelta(days=12)
main()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    return folder / "installed"


def python(installed, folder, *arguments, **variables):
    # -S leaves out the editable install, so only the wheel's files can be found.
    path = os.pathsep.join([str(installed), sysconfig.get_path("purelib")])
    finished = subprocess.run(
        [sys.executable, "-S", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path, **variables},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.slow
def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(installed, tmp_path):
    assert (installed / "alerts/templates/crossing/body.html").is_file()
    out = python(installed, tmp_path, "-c", SHORT_DEMO, "demo", "--once")
    assert "revised data" in out and "now, 2026Q3" in out
    assert any(line.startswith("2026") and "firing" in line for line in out.splitlines())


def shift_and_correct(web, reference):
    path = reference / "us/fred_md/fred-md-vintages.tar.xz"
    good = preset_us.vintage_files(path, preset_us.SOME_VINTAGES)["2026-02"]
    web.routes["/fred-md/monthly/2026-02-md.csv"] = without_heading(good, "S&P div yield")
    modified = {"Last-Modified": "Wed, 04 Mar 2026 15:00:00 GMT"}
    web.routes["/fred-md/monthly/2026-rev-02-md.csv"] = Response(good, headers=modified)


def end_us_prices_at_their_peak(web, reference):
    """Inflation was then 9%, so that a rule fires at the preset's own threshold."""
    others = web.routes["/fredgraph.csv"]
    prices = (reference / "us/fredgraph/CPIAUCSL.csv").read_bytes().partition(b"2022-07-01")[0]
    web.routes["/fredgraph.csv"] = lambda r: prices if r.query["id"] == "CPIAUCSL" else others(r)


@pytest.mark.slow
@pytest.mark.reference
def test_the_presets_forecast_and_alert_though_their_publishers_misbehave(
    installed, project, web, reference
):
    root = issue("Root", key_ids=False)
    (project.folder / "roots.pem").write_bytes(root.pem)
    middle = issue("Middle", root)
    web.routes |= {"/issuer.crt": middle.der, "/hook": b""}
    own = issue("Site", middle, ca=False, issuer_at=f"{web.url}/issuer.crt")
    context = serving(project.folder, own)

    def nowcastd(*arguments):
        roots = str(project.folder / "roots.pem")
        python(installed, project.folder, "-c", NOWCASTD, *arguments, REQUESTS_CA_BUNDLE=roots)

    with WebServer(tls=lambda: context) as government:
        government.routes = web.routes
        presets = (preset_tw, preset_jp, preset_us, preset_world)
        locations = "".join(preset.serve_preset(web, reference) for preset in presets)
        for path in ("/ndc/", "/dgbas/", "/cbc/", "/moi/"):
            locations = locations.replace(web.url + path, government.url + path)
        end_us_prices_at_their_peak(web, reference)
        for path in ("/fredgraph.csv", "/jp-fred/fredgraph.csv"):
            web.routes[path] = stalls_on_a_bare_agent(web.routes[path])
        shift_and_correct(web, reference)

        nowcastd("init", "tw", "jp", "us")
        with project.path.open("a", encoding="utf-8") as file:
            file.write(f'{locations}\n[channels.desk]\ntype = "webhook"\nurl = "{web.url}/hook"\n')
            file.write("[series.us-cpi]\nhistory = false\n")  # which runs past the peak
            for code, model in product(("tw", "jp", "us"), ("quantile-forest", "crisis-forest")):
                file.write(f"[monitors.{code}-housing.options.{model}]\ntrees = 10\n")
        plan = project.context.plan
        assert all(
            each.where.startswith((web.url, government.url)) for each in plan.sources.values()
        )
        nowcastd("run")

    issued = {(row.monitor, row.model) for row in project.forecasts(mode="live")}
    assert {(name, "ensemble") for name in plan.monitors} <= issued
    alerts = [json.loads(each.body) for each in web.requests if each.path == "/hook"]
    assert "us-inflation" in [a["data"]["rule"] for a in alerts if a["type"] == "alert.firing"]
    rates = [project.known(day, "us-oil") for day in ("2026-03-03", "2026-03-05", None)]
    assert [str(each.index[-1]) for each in rates] == ["2025-10", "2026-01", "2026-02"]
    assert rates[1].iloc[-1] == rates[2]["2026-01"]
