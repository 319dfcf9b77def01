import re
from pathlib import Path

IMPORT = re.compile(r"^\s*(?:from|import) benchmarks\b", re.MULTILINE)


def test_tests_import_nothing_from_the_benchmarks():
    """What both need belongs in tests/support."""
    files = list(Path(__file__).parent.rglob("*.py"))
    assert Path(__file__) in files
    assert [str(file) for file in files if IMPORT.search(file.read_text("utf-8"))] == []
