"""What `read` prints: a file's values, and a few lines on how it was understood."""

from collections import Counter
from collections.abc import Mapping, Sequence

from nowcasting.data.published import Published
from service.output.terminal import Format, print_rows, remark

_MOST_VALUES = 60  # in a table that nobody narrowed; more would push the summary off the screen
_MOST_SERIES = 12
_COLUMNS = ("series", "frequency", "from", "to", "values", "latest")


def print_reading(
    file: str,
    found: Mapping[str, Published],
    notes: Sequence[str],
    format: Format,
    select: str | None,
) -> None:
    series = {name: each.to_series() for name, each in found.items()}
    spans = [
        (name, found[name].frequency, str(s.index[0]), str(s.index[-1]), len(s), s.iloc[-1])
        for name, s in list(series.items())[:_MOST_SERIES]
    ]
    count = sum(map(len, series.values()))
    is_summary = format is Format.table and select is None and count > _MOST_VALUES
    if is_summary:
        print_rows(_COLUMNS, spans)
    else:
        rows = (
            (name, period, value)
            for name, values in series.items()
            for period, value in zip(values.index.astype(str), values.tolist(), strict=True)
        )
        print_rows(("series", "period", "value"), rows, format)
        for name, frequency, first, last, length, _ in spans:
            remark(f"{name}: {frequency}, {first} to {last}, {length:,} values")
    if len(series) > _MOST_SERIES:
        remark(f"... and {len(series) - _MOST_SERIES:,} more")
    frequencies = Counter(each.frequency for each in found.values())
    kinds = ", ".join(f"{number:,} {frequency}" for frequency, number in frequencies.items())
    understood = [note for note in notes if not note.startswith("left out")]
    remark(f"{file}: {kinds} series, {count:,} values; {'; '.join(understood)}.")
    for note in notes:
        if note not in understood:
            remark(f"{note[0].upper()}{note[1:].removesuffix('.')}.")
    if is_summary:
        remark("For the values, add --select NAME or --format csv.")
