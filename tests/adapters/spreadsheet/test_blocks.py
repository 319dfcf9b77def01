"""Sheets composed at random from several blocks, whole and damaged."""

import os
from random import Random

import pytest

from adapters.errors import SourceError
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import read_series
from adapters.release import Reply
from tests.support.sheets import random_sheet

ROUNDS = int(os.environ.get("NOWCASTD_SHEET_ROUNDS", "150"))


def read(body):
    found = read_series(Reply("f", "f", body), ReadOptions())
    return {
        name: (each.frequency, each.to_series().rename(str).to_dict())
        for name, each in found.items()
    }


def test_every_series_reads_back_at_its_own_dates():
    for seed in range(ROUNDS):
        sheet = random_sheet(Random(seed))
        assert read(sheet.saved()) == sheet.series, seed


def lose_a_line(rows, at, column, random):
    lost = rows.pop(at)
    # Rows that lose their dates but fit under those above make a sound file of another meaning.
    if len(lost) > 8 and any(len(row) == len(lost) for row in rows[: max(0, at - 1)]):
        rows.insert(at, lost)


def repeat_a_line(rows, at, column, random):
    rows.insert(at, rows[at])


def lose_a_cell(rows, at, column, random):
    del rows[at][column]


def add_a_cell(rows, at, column, random):
    rows[at].insert(column, random.choice(["", "5", "see note"]))


def blank_a_cell(rows, at, column, random):
    rows[at][column] = ""


def garble_a_cell(rows, at, column, random):
    cell = rows[at][column]
    place = random.randint(0, len(cell))
    rows[at][column] = cell[:place] + random.choice('#?"_=') + cell[place + random.randint(0, 1) :]


def cut_short(rows, at, column, random):
    rows[at:] = [rows[at][: column + 1]]


DAMAGE = [lose_a_line, repeat_a_line, lose_a_cell, add_a_cell, blank_a_cell, garble_a_cell]


@pytest.mark.parametrize("damage", [*DAMAGE, cut_short])
def test_no_value_of_a_damaged_sheet_lands_on_another_period(damage):
    for seed in range(ROUNDS // 3):
        sheet = random_sheet(random := Random(seed))
        periods = {v: p for _, values in sheet.series.values() for p, v in values.items()}
        rows = [list(row) for row in sheet.rows]
        at = random.choice([n for n, row in enumerate(rows) if len(row) > 1])
        damage(rows, at, random.randrange(len(rows[at])), random)
        try:
            found = read(sheet.saved(rows))
        except SourceError as error:
            assert str(error).startswith("f"), seed
            continue
        for _, values in found.values():
            assert all(periods.get(value, at) == at for at, value in values.items()), seed
