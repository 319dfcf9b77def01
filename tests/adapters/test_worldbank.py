import json
import zipfile

import pytest

from adapters.registry import ADAPTERS
from adapters.release import Reply, Wanted
from jobs.import_releases import import_files
from nowcasting.data.economies import ECONOMIES
from tests.support.gdp_us import world_bank
from tests.support.project import at
from tests.support.web import Response

DATABASE = "/v2/sources/15"
PRODUCTION = f"{DATABASE}/country/DEU;FRA/series/IPTOTSAKD/time/all"
CONFIG = """
[sources.gem]
adapter = "worldbank"
location = "{location}"
retries = 0

[series]
de = {{ source = "gem", select = "IPTOTSAKD/DEU" }}
fr = {{ source = "gem", select = "IPTOTSAKD/FR" }}
"""
VALUES = {"2024": 12, "2024M11": 1.5, "2024M12": 2.5, "2024Q4": 4, "2025M01": 0, "2025M02": None}


def rows(*countries):
    return [
        {
            "variable": [
                {"concept": "Time", "id": period, "value": period},
                {"concept": "Country", "id": country, "value": "A name"},
                {"concept": "Series", "id": "IPTOTSAKD", "value": "Industrial Production"},
            ],
            "value": value and value * scale,
        }
        for scale, country in enumerate(countries, 1)
        for period, value in VALUES.items()
    ]


def answer(data, **head):
    head = {"page": 1, "pages": 1, "total": len(data), "lastupdated": "2025-03-10"} | head
    return json.dumps(head | {"source": {"id": "15", "data": data}}).encode()


def updated(day):
    return json.dumps([{"page": "1"}, [{"id": "15", "lastupdated": day}]]).encode()


@pytest.fixture
def gem(project, web):
    web.routes |= {DATABASE: updated("2025-03-10"), PRODUCTION: answer(rows("DEU", "FRA"))}
    return project.configure(CONFIG.format(location=f"{web.url}/v2"))


def stored(project, name):
    return {str(period): value for period, value in project.known(series=name).dropna().items()}


def test_economies_share_a_request_and_get_their_own_frequency(gem, web):
    gem.configure(
        CONFIG.format(location=f"{web.url}/v2")
        + 'q = { source = "gem", select = "iptotsakd/Germany", frequency = "quarterly" }'
    )
    assert gem.pull("gem").errors == []
    assert [each.path for each in web.requests] == [DATABASE, PRODUCTION]
    assert stored(gem, "fr") == {"2024-11": 3, "2024-12": 5}
    assert stored(gem, "q") == {"2024Q4": 4}


def test_an_update_is_downloaded_until_its_day_is_over(gem, web):
    def downloads(day):
        gem.time, web.requests[:] = at(day), []
        assert gem.pull("gem").errors == []
        return sum(each.path == PRODUCTION for each in web.requests)

    assert [downloads(f"2025-03-{day}T12:00") for day in (10, 11, 12)] == [1, 1, 0]
    web.routes[DATABASE] = updated("2025-03-11")  # it appeared later than it is dated
    assert [downloads(f"2025-03-{day}") for day in (20, 21)] == [1, 0]
    web.routes[DATABASE] = Response(b"", 502)
    assert downloads("2025-03-22") == 1


def test_a_failed_download_is_tried_again_though_nothing_was_updated(gem, web):
    good, web.routes[PRODUCTION] = web.routes[PRODUCTION], Response(b"", 524)
    assert "524" in gem.pull("gem").error
    web.routes[PRODUCTION] = good
    assert gem.pull("gem").status == "changed"


def test_an_economy_that_is_lacking_is_only_a_warning(gem, web):
    web.routes[PRODUCTION] = answer(rows("DEU"))
    result = gem.pull("gem")
    assert result.status == "changed" and "series 'fr'" in result.warnings[0]


def test_pages_are_joined(gem, web):
    data = rows("DEU", "FRA")
    pages = {"1": data[:8], "2": data[8:]}
    web.routes[PRODUCTION] = lambda r: answer(pages[r.query.get("page", "1")], pages=2, total=12)
    assert gem.pull("gem").errors == []
    assert stored(gem, "fr") == {"2024-11": 3, "2024-12": 5}


def test_a_check_asks_only_for_recent_periods(gem, web):
    gem.cli("check")
    periods = web.requests[-1].path.rpartition("/")[2].split(";")
    assert periods[0] == "2022M03" and periods[-4:] == ["2024Q4", "2024", "2025M01", "2025M02"]


@pytest.mark.parametrize(
    "body, message",
    [
        (b'[{"message":[{"id":"120","value":"The value is not valid"}]}]', "value is not valid"),
        (b'<wb:error><wb:message id="160">Data not found.</wb:message></wb:error>', "not found"),
        (b"<html><body>Bad gateway</body></html>", "IPTOTSAKD.json"),
        (b'{"pages": 1}', "is not laid out as"),
        (answer(rows("DEU"), total=12), "has 6 of its 12 values"),
    ],
)
def test_a_bad_reply_stores_nothing(gem, web, body, message):
    web.routes[PRODUCTION] = body
    result = gem.pull("gem")
    assert message in result.error and not result.changes


def test_requests_stay_small_and_a_misspelt_economy_is_asked_for_apart():
    names = [*ECONOMIES, "Atlantis"]
    wanted = [Wanted(f"{s}{n}", f"{s}/{n}", "monthly") for s in ("A", "B") for n in names]
    batches = ADAPTERS["worldbank"](adapter="worldbank").batches(wanted)
    assert [len(batch) for batch in batches] == [21, 20, 1] * 2


@pytest.mark.reference
def test_a_folder_is_read_as_pandas_reads_it_and_a_missing_workbook_fails_alone(project, reference):
    project.configure(
        CONFIG.format(location=reference / "international/worldbank_gem")
        + 'kr = { source = "gem", select = "NYGDPMKTPSAKN/KOR", frequency = "quarterly" }\n'
        + 'won = { source = "gem", select = "DPANUSSPB/KOR" }'
    )
    (error,) = project.pull("gem").errors
    assert "has no workbook 'Exchange rate" in error and "won" in error
    for name, expected in [
        ("de", world_bank(reference, "Industrial")["Germany"]),
        ("kr", world_bank(reference, "GDP", "quarterly")["Korea, Rep."]),
    ]:
        assert stored(project, name) == {str(p): v for p, v in expected.dropna().items()}


@pytest.mark.reference
def test_a_workbook_that_no_series_wants_is_refused_in_a_line_a_panel(project, reference):
    project.configure('presets = ["jp"]')
    path = next((reference / "international/worldbank_gem").glob("CPI*"))
    errors = import_files(project.context, "world-gem", [path]).errors
    assert len(errors) == 5
    assert errors[0].startswith("series 'world-gdp.AT', 'world-gdp.BE', 'world-gdp.BG' and 38 more")


@pytest.mark.reference
def test_a_zip_serves_any_economy_by_its_heading(reference, tmp_path):
    path = next((reference / "international/worldbank_gem").glob("GDP*"))
    with zipfile.ZipFile(tmp_path / "gem.zip", "w") as archive:
        archive.write(path, f"GemDataEXTR/{path.name}")
    wanted = [
        Wanted("br", f"{path.stem}/Brazil", "quarterly"),
        Wanted("monthly", "NYGDPMKTPSAKN/DE", "monthly"),
        Wanted("other", "IPTOTSAKD/DE", "monthly"),
    ]
    reply = Reply("gem.zip", "gem.zip", (tmp_path / "gem.zip").read_bytes())
    (release,) = ADAPTERS["worldbank"](adapter="worldbank").parse(reply, wanted)
    assert list(release.series) == ["br"]
    assert "no sheet 'monthly'" in release.missing["monthly"]
    assert "'Industrial Production" in release.missing["other"]
