from datetime import date

from jobs.plan.chronologies import load_chronology


def test_a_chronology_is_read_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "turns.csv"
    path.write_text("Peak;Trough;Peak announced;Notes\n2007-12;2009-06;2008-12-01;大\n", "utf-16")
    peak, trough = load_chronology(str(path)).turns
    assert (peak.announced, trough.announced) == (date(2008, 12, 1), date(2011, 6, 30))
