"""DGBAS's XML files: one `Obs` for each item, period and type of figure."""

import re

from adapters.bases.catalogue import Choice, by_heading, other_table, pick
from adapters.bases.taiwan import BIG5, stated_base
from adapters.errors import SourceError
from adapters.formats.columns import Absent, Column
from adapters.formats.markup import read_xml
from adapters.formats.tables import Row, Table
from adapters.formats.text import decode
from adapters.release import Reply, Wanted
from nowcasting.data.published import Published

_FIELDS = ("Item", "TYPE", "TIME_PERIOD", "Item_VALUE")
_LEVEL = "原始值"
_CODE = re.compile(r"[a-z]{2}\d{4}a\d[mqa]")
_BASE_CLAUSE = re.compile(r"[(（][^()（）]*[=＝]\s*100[)）]")
# Every price file has a 總指數, so a renamed one is told from the others by its title.
_TITLES = {"pr0101a1m": "消費者物價基本分類", "pr0103a1m": "消費者物價特殊分類"}


class XmlTable:
    def __init__(self, reply: Reply) -> None:
        self._name = reply.name
        root = read_xml(decode(reply.body, reply.name, BIG5), reply.name)
        self._title = root.attributes.get("Tab_NAME", "")
        self._rows: dict[tuple[str, str], list[Row]] = {}
        for observation in root.children:
            if observation.tag != "Obs":
                continue
            fields = {child.tag: child.text for child in observation.children}
            try:
                item, kind, period, value = (fields[name] for name in _FIELDS)
            except KeyError as lacking:
                raise SourceError(
                    f"{reply.name}, line {observation.line}: an Obs has no {lacking}."
                ) from None
            self._rows.setdefault((item, kind), []).append(Row(observation.line, [period, value]))
        if not self._rows:
            raise SourceError(f"{reply.name} has no Obs rows.")

    def read(self, choice: Choice, wanted: Wanted) -> Published:
        self._check_is(choice)
        is_level = not any(
            choice.heading.rpartition("/")[2].startswith(kind[:3])
            for _, kind in self._rows
            if kind and kind != _LEVEL and "/" in choice.heading
        )
        offers = by_heading(
            [
                (_BASE_CLAUSE.sub("", item) + ("" if is_level else f"/{kind}"), (item, kind))
                for item, kind in self._rows
                if (kind == _LEVEL) == is_level
            ]
        )
        item, kind = pick(choice.heading, offers, self._name)
        rows = [r for r in self._rows[item, kind] if _is_year(r) == (wanted.frequency == "annual")]
        if not rows:
            raise Absent(f"{self._name} has no {wanted.frequency} values for {item!r}.")
        table = Table(self._name, ["period", item], rows)
        unit = stated_base(item) if is_level else None
        return Column(table, 1, unit=unit, thousands_commas=True).read(wanted)

    def _check_is(self, choice: Choice) -> None:
        if not choice.table:
            return
        named = _CODE.search(self._name.lower())
        if named:
            fits = named[0] == choice.code or not _CODE.fullmatch(choice.code)
        else:
            known = [code for code, title in _TITLES.items() if title in self._title]
            fits = choice.code in known or not (known or choice.code in _TITLES)
        if not fits or not choice.table.lower().endswith(".xml"):
            raise other_table(self._name, named[0] if named else self._title, choice)


def _is_year(row: Row) -> bool:
    """Years are mixed in with the months or quarters."""
    return re.fullmatch(r"\d{4}", str(row.cells[0])) is not None
