"""The presets of many economies, fed from the reference files alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.transport.addresses import is_url
from benchmarks.common import reference_data
from nowcasting.data.economies import WITH_EURO_AREA
from service.config.economy_series import INDICATORS, indicator_series
from service.config.loading import PRESETS
from tests.support import preset_world
from tests.support.project import Project
from tests.support.web import WebServer

FORTY = [code for code in WITH_EURO_AREA if code not in PRESETS]
FOUR = FORTY[::10]


def config_for(codes: Sequence[str], web: WebServer) -> str:
    """The files have no daily rates of these currencies, so the yen's since 1999 stand in.

    Nor have they the euro area's own series, for which Germany's do.
    """
    reference = reference_data()
    lines = [
        f"presets = {list(codes)}",
        f"sources.rates = {{ adapter = 'file', location = '{web.url}/rates.csv' }}",
    ]
    head, *days = (reference / "us/derived/DEXJPUS.csv").read_text().splitlines()
    web.routes["/rates.csv"] = "\n".join([head, *(day for day in days if day > "1999")]).encode()
    for code in codes:
        lines.append(f"series.{code}-exchange-rate = {{ source = 'rates', select = 'DEXJPUS' }}")
        country = WITH_EURO_AREA[code].world_bank_code or "DEU"
        for signal in indicator_series(code):
            key = f"{INDICATORS[signal].world_bank}/{country}"
            table = f"{{ source = 'world-gem', select = '{key}', history = false }}"
            lines.append(f"series.{code}-{signal.replace('_', '-')} = {table}")
        # So do Germany's, for the BIS's series that are outside its panel.
        for what, family in (("house-prices", "house-prices"), ("credit-gap", "credit-gaps")):
            if code == "ea" or (code, what) == ("mt", "house-prices"):
                key = preset_world.FAMILIES[f"world-{family}"]["select"].format(each="DE")
                lines.append(f"series.{code}-{what}.select = '{key}'")
    return "\n".join(lines) + preset_world.serve_preset(web, reference)


@contextmanager
def economies(codes: Sequence[str], more: str = "") -> Iterator[Project]:
    with WebServer() as web, TemporaryDirectory() as folder, Project(Path(folder)) as project:
        plan = project.configure(config_for(codes, web) + more).context.plan
        places = [plan.sources[name].where for name in plan.used_sources]
        assert all(place.startswith(web.url) or not is_url(place) for place in places), places
        yield project
