"""Hamilton's model against statsmodels, in CPU time: one start, and a 20-year replay.

statsmodels is timed on every twelfth replayed month and scaled; NOWCASTD_BENCH_ALL=1 times all.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from threadpoolctl import threadpool_limits

from benchmarks.common import cpu_seconds, print_table, reference_data, timed
from nowcasting.data.outliers import UsualRange
from nowcasting.model import Task
from nowcasting.recession.switching import kernel
from nowcasting.recession.switching.estimation import Problem
from nowcasting.recession.switching.models import SWITCHING_MODELS, Hamilton
from nowcasting.recession.switching.screening import without_outliers
from nowcasting.recession.switching.structure import Parameters, Sample, Structure
from service.config.loading import build_config
from storage import runs
from storage.database import Database
from tests.support.switching_data import SAMPLE, hamiltons_gnp, sample_snapshot

HAMILTON = Structure(1, 4, "mean")
TAIWAN = "taiwan/ndc/zip6099_2025-11/景氣指標與燈號.csv", "領先指標綜合指數"
MONTHS = pd.period_range("1999-12", "2019-11", freq="M")  # as released in 2000 to 2019
WORKERS = (1, 2)  # each pays the start-up again; statsmodels has one process, and pays none
ROUNDS = 2
SAME = 1e-4  # in log-likelihood
CONFIG = """
workers.processes = {workers}
sources.sample = {{ adapter = "file", location = '{location}' }}
series.index = {{ source = "sample", select = "{column}", release_lag_days = 18 }}
[monitors.cycle]
kind = "recession"
inputs.leading = "index"
models = ["hamilton"]
options.hamilton = {{ lags = 4, trend_months = 0 }}  # statsmodels' model, so that they compare
"""


def peer_fit(growth, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return MarkovAutoregression(growth, 2, 4, switching_ar=False).fit(**options)


def one_start() -> None:
    growth = hamiltons_gnp()

    def ours():
        return Problem(HAMILTON, growth[None]).solve(starts=1)[0]

    def peer():
        return peer_fit(growth, cov_type="none")

    likelihoods = f"{ours().log_likelihood:.5f}", f"{peer().llf:.5f}"
    turns = [(timed(ours, 50, cpu_seconds), timed(peer, 1, cpu_seconds)) for _ in range(7)]
    our_seconds, peer_seconds = np.min(turns, axis=0)
    print_table(
        "One start on Hamilton's GNP data, without standard errors (the target is 300 times)",
        ("ours, ms", "statsmodels, ms", "times faster", "our log-likelihood", "statsmodels'"),
        [(1e3 * our_seconds, 1e3 * peer_seconds, round(peer_seconds / our_seconds), *likelihoods)],
    )


def replayed(path: Path, column: str, workers: int) -> tuple[float, dict[pd.Period, float]]:
    """The command's CPU time on a fresh database, and each origin's stored log-likelihood."""
    text = CONFIG.format(location=path, column=column, workers=workers)
    with tempfile.TemporaryDirectory() as folder:
        config_path = Path(folder) / "nowcastd.toml"
        config_path.write_text(text)

        def command(*words: str) -> None:
            line = [sys.executable, "-m", "service", *words, "--config", str(config_path)]
            subprocess.run(line, check=True, capture_output=True)

        command("pull")
        words = ("replay", "cycle", "--from", "2000-01-01", "--to", "2019-12-31")
        seconds = timed(lambda: command(*words), clock=cpu_seconds)
        config = build_config(tomllib.loads(text), Path(folder))
        with Database(config.database_url) as database, database.read() as connection:
            rows = connection.execute(runs.runs.select()).all()
    stored = {pd.Period(row.origin, "M"): row.diagnostics["log_likelihood"] for row in rows}
    assert sorted(stored) == list(MONTHS)
    return seconds, stored


def likelihood_without_outliers(peer, growth: np.ndarray) -> float:
    """At statsmodels' estimates, on the months that a stored fit uses."""
    stay_first, leave_second, *means, variance = peer.params[:5]
    flat = Parameters(
        np.array([stay_first, 1 - leave_second]),
        np.array(means)[:, None],
        np.tile(peer.params[5:], (2, 1, 1)),
        np.full((2, 1, 1), variance),
    ).flat()
    sample = Sample.of(without_outliers(growth[None], [UsualRange.of(growth)]), HAMILTON.lags)
    return kernel.run_filter(flat, kernel.log_densities(flat, HAMILTON.layout, sample))


def replay_row(name: str, path: Path, column: str) -> tuple[object, ...]:
    levels = pd.read_csv(path, index_col=0)[column].dropna()
    levels.index = pd.PeriodIndex([f"{str(m)[:4]}-{str(m)[-2:]}" for m in levels.index], freq="M")
    months = MONTHS if os.environ.get("NOWCASTD_BENCH_ALL") else MONTHS[6::12]
    ours, peers = np.zeros(len(WORKERS)), 0.0
    on_all = on_usual = failed = 0
    for turn in range(ROUNDS):
        seconds, (stored, *_) = zip(*(replayed(path, column, n) for n in WORKERS), strict=True)
        ours += np.array(seconds) / ROUNDS
        for month in months[turn::ROUNDS]:
            growth = 100 * np.diff(np.log(levels[: str(month)].to_numpy()))
            started = cpu_seconds()
            try:
                peer = peer_fit(growth)
            except (np.linalg.LinAlgError, RuntimeError):
                failed += 1
                continue
            finally:
                peers += (cpu_seconds() - started) * len(MONTHS) / len(months)
            best = Problem(HAMILTON, growth[None]).solve(Hamilton().starts)[0]
            on_all += best.log_likelihood > peer.llf - SAME
            on_usual += stored[month] > likelihood_without_outliers(peer, growth) - SAME
    counts = (f"{count} of {len(months) - failed}" for count in (on_all, on_usual))
    ratios = (f"{seconds:.1f} s, {peers / seconds:.0f} times" for seconds in ours)
    return name, f"{peers:.0f} s", len(months), *ratios, *counts


def each_model() -> None:
    snapshot = sample_snapshot()

    def issue(model) -> None:
        model.fit(snapshot, Task((0, 1, 3, 6, 12)))  # which filters this snapshot too

    seconds = {m.name: timed(partial(issue, m()), 5, cpu_seconds) for m in SWITCHING_MODELS}
    print_table(
        "One issue on the bundled US sample, with all starts and standard errors, in ms",
        list(seconds),
        [[round(1e3 * each) for each in seconds.values()]],
    )


def main() -> None:
    with threadpool_limits(1):
        one_start()
        each_model()
        print_table(
            f"`nowcastd replay` over {len(MONTHS)} months (the target is 20 times)",
            (
                *("series", "statsmodels", "its months timed"),
                *(f"ours, workers.processes = {count}" for count in WORKERS),
                *("as likely or more: all months", "outliers left out"),
            ),
            [
                replay_row("Taiwan's leading index", reference_data() / TAIWAN[0], TAIWAN[1]),
                replay_row("US industrial production", SAMPLE, "INDPRO"),
            ],
        )
