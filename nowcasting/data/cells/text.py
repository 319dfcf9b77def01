"""A cell as text, and the notes that publishers hang on one."""

# As in `[note 3]`, `(2)`, `1/` and `1)`. Bare digits after a space would be part of a number.
FOOTNOTE = r"(?: ?\[[^\]]{1,30}\]| ?\((?:\d\d?|[a-z])\)| \d\d?[/)])"


def cell_text(cell: object) -> str:
    """Spreadsheets hold whole numbers, such as years, as floats."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
