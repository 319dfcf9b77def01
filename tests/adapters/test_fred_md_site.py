"""FRED-MD's site, with files that are broken, late, corrected or out of reach."""

import pandas as pd
import pytest

from adapters.formats.archives import pack
from adapters.fred import md as fred_md
from tests.support.project import at
from tests.support.publishers import without_heading
from tests.support.web import Response

ARCHIVE = "/historical_fred-md.zip"
SHIFTED = 30.26


def vintage(month, rate):
    rows = [
        f"{each.month}/1/{each.year},{SHIFTED},{rate},9"
        for each in pd.period_range("2025-01", pd.Period(month) - 1)
    ]
    return "\n".join(["sasdate,S&P div yield,FEDFUNDS,GS10", "Transform:,2,2,2", *rows]).encode()


class Site:
    def __init__(self, project, web, monkeypatch):
        self.project, self.web, self._monkeypatch = project, web, monkeypatch
        self.configure()

    def configure(self, keys=""):
        self.project.configure(
            f'[sources.mine]\nadapter = "fred-md"\nlocation = "{self.web.url}"\nretries = 0\n'
            f'{keys}\n[series.lead]\nsource = "mine"\nselect = "FEDFUNDS"\n'
        )

    def publish(self, month, rate, broken=False):
        body = vintage(f"2026-{month:02}", rate)
        self.serve(month, without_heading(body, "S&P div yield") if broken else body)

    def serve(self, month, response):
        self.web.routes[f"/monthly/2026-{month:02}-md.csv"] = response

    def correct(self, month, rate, on=None):
        headers = {"Last-Modified": f"{at(on):%a, %d %b %Y} 15:00:00 GMT"} if on else {}
        response = Response(vintage(f"2026-{month:02}", rate), headers=headers)
        self.web.routes[f"/monthly/2026-rev-{month:02}-md.csv"] = response

    def pull(self, day):
        self.web.requests.clear()
        self.project.time = at(f"2026-{day}")
        self._monkeypatch.setattr(fred_md, "this_month", lambda: pd.Period(f"2026-{day}", "M"))
        return self.project.pull()

    def rates(self, *days):
        return [self.project.known(f"2026-{day}").iloc[0] for day in days]

    @property
    def downloads(self):
        return [each.path for each in self.web.requests if each.path in self.web.routes]


@pytest.fixture
def site(project, web, monkeypatch):
    site = Site(project, web, monkeypatch)
    site.publish(7, 3.7)
    return site


def test_a_shifted_newest_file_fails_until_its_correction_comes(site):
    site.publish(8, 3.8, broken=True)
    error = site.pull("09-02").error
    assert error and "2026-08-md.csv, line 2: column 4" in error and "under no heading" in error
    site.correct(8, 3.8)
    assert site.pull("09-05").errors == []
    assert site.rates("09-03", "09-06") == [3.7, 3.8]


@pytest.mark.parametrize(
    "corrected_on, rates",
    [
        ("2026-09-04", [3.7, 3.7, 3.8, 3.9, 3.9]),
        ("2026-08-20", [3.7, 3.8, 3.8, 3.9, 3.9]),
        ("2026-10-05", [3.7, 3.7, 3.7, 3.9, 3.9]),
        (None, [3.7, 3.7, 3.7, 3.9, 3.9]),
    ],
)
def test_a_backfill_takes_the_correction_only_from_when_it_was_out(site, corrected_on, rates):
    site.publish(8, 3.8, broken=True)
    site.correct(8, 3.8, corrected_on)
    site.publish(9, 3.9)
    assert site.pull("10-10").errors == []
    assert site.rates("08-30", "09-04", "09-05", "10-01", "10-11") == rates
    assert site.pull("10-11").status == "unchanged"
    assert site.downloads == ["/monthly/2026-09-md.csv"]


@pytest.mark.parametrize("corrected_on, rate", [("2026-09-04", 3.8), ("2026-09-15", 3.7)])
def test_a_correction_found_later_never_overlays_a_newer_vintage(site, corrected_on, rate):
    site.publish(8, 3.8, broken=True)
    site.publish(9, 3.9)
    assert [site.pull(day).errors for day in ("09-10", "09-11")] == [[], []]
    site.correct(8, 3.8, corrected_on)
    assert site.pull("09-20").errors == []
    assert site.rates("09-06", "09-12", "09-17", "09-21") == [rate, 3.9, 3.9, 3.9]


def test_an_older_file_does_not_come_back_when_the_newest_vanishes(site):
    site.correct(7, 3.75)
    site.publish(8, 3.8)
    site.pull("09-02")
    site.serve(8, Response(status=404))
    site.pull("09-03")
    assert site.rates("09-04") == [3.8]


@pytest.mark.parametrize("failure", [Response(status=500), Response(status=404), b"PK\x03\x04 cut"])
def test_what_failed_is_tried_again_and_nothing_else(site, failure):
    site.publish(5, 3.5)
    site.serve(6, failure)
    site.web.routes[ARCHIVE] = failure
    assert site.pull("08-02").errors == []
    site.publish(6, 3.6)
    site.web.routes[ARCHIVE] = pack([("2025-12.csv", vintage("2025-12", 3.0))])
    assert site.pull("08-03").errors == []
    newest = "/monthly/2026-07-md.csv"
    assert site.downloads == [newest, ARCHIVE, "/monthly/2026-06-md.csv"]
    assert site.rates("01-01", "06-01", "07-01", "08-04") == [3.0, 3.5, 3.6, 3.7]
    site.pull("08-04")
    assert site.downloads == [newest]


def test_without_backfill_only_months_since_the_first_pull_are_retried(site):
    site.configure("backfill = false")
    site.publish(6, 3.6)
    site.pull("07-31")
    site.serve(8, Response(status=500))
    site.publish(9, 3.9)
    site.pull("10-02")
    site.publish(8, 3.8)
    site.pull("10-03")
    assert site.downloads == ["/monthly/2026-09-md.csv", "/monthly/2026-08-md.csv"]
    assert site.rates("09-01", "10-04") == [3.8, 3.9]


def test_a_month_that_a_pull_found_missing_is_not_backdated(site):
    site.pull("09-05")
    site.publish(8, 3.8)
    site.publish(9, 3.9)
    assert [site.pull(day).errors for day in ("10-02", "10-03")] == [[], []]
    assert site.rates("09-04", "10-04") == [3.7, 3.9]


def test_an_old_month_that_is_mended_in_place_is_not_backdated(site):
    site.publish(8, 3.8, broken=True)
    site.publish(9, 3.9)
    site.pull("10-02")
    late = {"Last-Modified": "Tue, 10 Nov 2026 15:00:00 GMT"}
    site.serve(8, Response(vintage("2026-08", 3.8), headers=late))
    assert site.pull("11-11").errors == []
    assert site.rates("09-04", "11-12") == [3.7, 3.9]
