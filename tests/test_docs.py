"""The manual's links lead somewhere, and its tutorial does what it says."""

import re
import shlex
import shutil

import pytest

from tests.support.process import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_its_file_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.slow
def test_the_tutorial(project, monkeypatch):
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    shutil.copy(ROOT / "service/sample/us.csv", project.folder)
    monkeypatch.chdir(project.folder)
    project.path.write_text(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1])
    lines = re.findall(r"^nowcastd (?!serve)(.+)", text, re.MULTILINE)
    assert {line: project.cli(*shlex.split(line)).code for line in lines} == dict.fromkeys(lines, 0)
    assert (project.folder / "inflation.png").read_bytes().startswith(b"\x89PNG")
    (record,) = project.query("evaluate", "us-recession", "--alerts")
    assert (record["caught"], record["missed"], record["false_alarms"]) == (1, 0, 0)
    # The replay ends in 2012, which is neither last week nor the start of a line to today.
    report = (project.folder / "outlook.html").read_text("utf-8")
    assert "No forecast a week ago" in report and "From 2026-07 to 2026-10" in report
    scores = project.query("evaluate", "us-recession", "--horizon", "0")
    assert {row["model"]: row["ratio"] for row in scores}["ensemble"] < 0.5
