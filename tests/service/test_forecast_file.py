import pytest
from typer.main import get_command

from service.cli import app, main
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_MONITOR

INDEX = cyclical_index().round(2)
CHOSEN = ("--chronology", "us", "--model", "probit", "--horizon", "0", "--horizon", "1")


def test_a_messy_file_forecasts_as_the_clean_one_does_in_a_monitor(project):
    project.configure(ONE_MONITOR).write(leading=INDEX)
    project.pull()
    project.estimate()
    lines = [
        f"01.{p.month:02}.{p.year};" + str(v).replace(".", ",") for p, v in INDEX[::-1].items()
    ]
    messy = project.folder / "messy.csv"
    messy.write_text("\r\n".join(["Frühindikator", "", "Datum;Wert", *lines]), encoding="utf-16")
    rows = project.query("forecast", "recession", messy, *CHOSEN)
    assert [row["value"] for row in rows] == [r.value for r in project.forecasts(model="probit")]


def test_columns_named_for_their_roles_take_them_and_others_are_never_guessed(project):
    named = project.write("named.csv", Coincident=INDEX * 2, Leading=INDEX)
    assert "leading: Leading" in project.cli("forecast", "recession", named, *CHOSEN).err
    result = project.cli("forecast", "recession", project.write(a=INDEX, b=INDEX), *CHOSEN)
    assert result.code == 2 and "--select: a, b" in result.err


def test_too_short_a_file_says_why_nothing_ran(project):
    result = project.cli("forecast", "recession", project.write(a=INDEX[-20:]), *CHOSEN)
    assert result.code == 2 and "19 months of growth" in result.err


def test_the_table_gives_a_mean_and_its_interval_on_one_line(project):
    asked = ("forecast", "fx", project.write(a=INDEX), "--model", "random-walk", "--horizon", "1")
    exact = {row["level"] or row["statistic"]: row["value"] for row in project.query(*asked)}
    shown = project.cli(*asked, "--all").out.splitlines()[5].split()[-3:]
    assert list(map(float, shown)) == [round(exact[key], 4) for key in ("mean", 0.05, 0.95)]


def test_the_answer_comes_alone_and_its_chart_is_saved(project):
    asked = ("forecast", "inflation", project.write(a=INDEX), "--horizon", "3")
    said = {r["level"]: r["value"] for r in project.query(*asked) if r["model"] == "ensemble"}
    result = project.cli(*asked, "--chart", project.folder / "chart.svg")
    title, _, line = result.out.splitlines()
    assert title == f"Inflation, percent year on year: ensemble, from data to {INDEX.index[-1]}"
    assert (
        line.split()[1:] == f"{said[None]:z.1f}% {said[0.05]:z.1f}% to {said[0.95]:z.1f}%".split()
    )
    assert "--all shows each" in result.err
    assert "year on year: ensemble" in (project.folder / "chart.svg").read_text("utf-8")
    assert "--chart: end the name in" in project.cli(*asked, "--chart", "chart.gif").err


def test_help_groups_every_command_and_cuts_none_short(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    text = capsys.readouterr().out
    assert "..." not in text.partition("Options:")[2]
    assert text.index("Getting started:") < text.index("  demo ") < text.index("Running:")
    assert all(f"\n  {name} " in text for name in get_command(app).commands)
