"""The replay of every inflation model over 36 Taiwanese origins, against AutoARIMA alone.

NOWCASTD_PEER_PYTHON names an interpreter that has statsforecast, if this one has not.
"""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np

from benchmarks.common import cpu_seconds, print_table, reference_data
from jobs.issuing.history import History
from jobs.replay import replay
from tests.support.inflation_taiwan import MONITOR, taiwan_service

_START, _END = datetime(2008, 1, 1, tzinfo=UTC), datetime(2010, 12, 31, tzinfo=UTC)
_PEER_ORIGINS = (4, 13, 22, 31)  # the middle of each quarter of the 36
_PEER = """
import json, sys, time
import numpy as np
from statsforecast.models import AutoARIMA
series = [np.array(values) for values in json.load(sys.stdin)]
AutoARIMA().forecast(series[0][:40], 1)  # so that starting up is not counted
started = time.process_time()
for values in series:
    AutoARIMA(season_length=12).forecast(values, 12, level=[90])
print(time.process_time() - started)
"""


def _peer_seconds(python: str, series: list[list[float]]) -> float:
    done = subprocess.run(
        [python, "-c", _PEER], input=json.dumps(series), capture_output=True, text=True, check=False
    )
    if "No module named 'statsforecast'" in done.stderr:
        print("skipped: set NOWCASTD_PEER_PYTHON to an interpreter that has statsforecast")
        sys.exit(0)
    if done.returncode:
        raise RuntimeError(f"AutoARIMA failed: {done.stderr}")
    return float(done.stdout)


def main() -> None:
    python, name = os.environ.get("NOWCASTD_PEER_PYTHON", sys.executable), MONITOR
    with taiwan_service(reference_data()) as context:
        history = History(context, context.plan.monitors[name])
        times = history.release_times(_START, _END)
        views = filter(None, (history.view(times[place]) for place in _PEER_ORIGINS))
        logs = [np.log(view.snapshot.series("cpi").to_numpy()).tolist() for view in views]
        peer = _peer_seconds(python, logs[::2])
        started = cpu_seconds()
        result = replay(context, name, _START, _END, processes=1)
        ours = cpu_seconds() - started
        peer = (peer + _peer_seconds(python, logs[1::2])) / len(logs) * result.issued
    runs, failed = sum(result.modes.values()), sum(result.failures.values())
    print_table(
        f"CPU seconds; AutoARIMA is timed on {len(logs)} evenly spaced origins and scaled",
        ("Origins", "Runs", "Failed", "Replay", "AutoARIMA", "Ratio"),
        [(result.issued, runs, failed, f"{ours:.1f}", f"{peer:.1f}", ours / peer)],
    )
