"""Importing every FRED-MD vintage, and reading series back, against pandas parsing the files."""

import io
import multiprocessing
import resource
import tarfile
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from benchmarks.common import print_table, reference_data, timed
from jobs.import_releases import import_files
from storage.observations import values_as_of
from tests.support.scratch import scratch_service

READ_VINTAGE, READ_AT = "2025-06", datetime(2025, 7, 1, tzinfo=UTC)
READ_SERIES = 20


def vintages(archive: Path) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(archive) as tar:
        for member in tar:
            if (file := tar.extractfile(member)) is not None:
                yield Path(member.name).name, file.read()


def parse(body: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(body), skiprows=[1])


def widened(body: bytes, times: int) -> bytes:
    """Each series `times` over, under new names."""
    header, *rows = (line.partition(b",") for line in body.splitlines() if line.strip())
    names = header[2].split(b",")
    copies = [name + b"#%d" % copy if copy else name for copy in range(times) for name in names]
    lines = [b",".join([header[0], *copies])]
    return b"\n".join(lines + [b",".join([row[0], *[row[2]] * times]) for row in rows]) + b"\n"


def measure(paths: list[Path], names: list[str], one: bytes) -> dict[str, float]:
    """Runs in a fresh process, so that the peak memory is its own."""
    config = {
        "sources": {"md": {"adapter": "fred-md", "location": "unused"}},
        "series": {name: {"source": "md"} for name in names},
    }
    with scratch_service(config) as context:
        results = []
        seconds = timed(lambda: results.append(import_files(context, "md", paths)))
        assert results[0].error is None, results[0].error

        def read_back() -> None:
            with context.database.read() as connection:
                for name in _series_in(one)[::6][:READ_SERIES]:
                    values = values_as_of(connection, name, READ_AT)
                    assert values is not None and len(values)

        # In turns, so that both meet the same load on the machine.
        pairs = [(timed(read_back), timed(lambda: parse(one))) for _ in range(25)]
        reading = min(ours for ours, _ in pairs) / min(theirs for _, theirs in pairs)
        context.database.close()
        return {
            "seconds": seconds,
            "reading": reading,
            "rows": sum(results[0].changes.values()),
            "database": Path(context.database.label).stat().st_size / 1e6,
            "memory": _peak_megabytes(),
        }


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would carry over the parent's peak
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(paths: list[Path], names: list[str], one: bytes) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, paths, names, one).result()


def as_files(files: dict[str, bytes], times: int, one: bytes) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        names: dict[str, None] = {}
        for name, body in files.items():
            wide = widened(body, times) if times > 1 else body
            (Path(folder) / name).write_bytes(wide)
            names |= dict.fromkeys(_series_in(wide))
        return in_fresh_process(sorted(Path(folder).iterdir()), list(names), one)


def _series_in(body: bytes) -> list[str]:
    return [name for name in body.splitlines()[0].decode().split(",")[1:] if name]


def main() -> None:
    archive = reference_data() / "us/fred_md/fred-md-vintages.tar.xz"
    files = {name: body for name, body in vintages(archive) if name.endswith(".csv")}
    names = list(dict.fromkeys(name for body in files.values() for name in _series_in(body)))
    one = next(body for name, body in files.items() if READ_VINTAGE in name)

    parsing = timed(lambda: [parse(body).shape for body in files.values()], repeats=2)
    runs = {
        "one archive": in_fresh_process([archive], names, one),
        "separate files": as_files(files, 1, one),
        "separate files, ten times the series": as_files(files, 10, one),
    }
    print_table(
        f"{len(files)} vintages of {len(names)} series; pandas parses them in {parsing:.1f} s",
        ["Import", "Rows", "Time / pandas", "Peak MB", "Database MB", "Read 20 / pandas"],
        [
            [
                label,
                f"{run['rows']:,}",
                f"{run['seconds'] / parsing:.1f}",
                f"{run['memory']:.0f}",
                f"{run['database']:.0f}",
                f"{run['reading']:.1f}",
            ]
            for label, run in runs.items()
        ],
    )
