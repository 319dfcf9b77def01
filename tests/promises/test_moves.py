"""Old import paths, as a program written against the release uses them."""

import subprocess
import sys

import pandas as pd

from tests.support.cycles import cyclical_index, snapshot_of
from tests.support.process import ROOT


def test_an_old_path_is_the_same_module_in_a_fresh_process():
    code = """
import adapters.client, adapters.transport.client
from adapters.fred import FredSource
from jobs import watchdog
from jobs.workers import InlineWorkers, start_workers
assert adapters.client is adapters.transport.client and watchdog.watch_health
assert adapters.client.__name__ == adapters.client.__spec__.name == "adapters.transport.client"
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_superseded_names_give_what_they_gave():
    from nowcasting.periods import PERIODS_PER_YEAR
    from service.wording import HEADLINES

    from nowcasting.model import EVENT_VARIABLES
    from nowcasting.recession.growth import lagged

    assert EVENT_VARIABLES == ("recession", "peak", "trough", "crisis", "crisis_onset")
    assert PERIODS_PER_YEAR == {"daily": 261, "monthly": 12, "quarterly": 4}
    assert HEADLINES["housing"] == ("house_price_growth", "house prices, percent year on year")
    assert lagged(pd.Series([1.0, 2, 3]).to_numpy(), 2)[1:].tolist() == [[2, 1], [3, 2]]


def test_an_order_with_moved_to_still_explains_in_a_worker(project):
    from jobs.fitting import Order

    from jobs.workers import ProcessWorkers
    from nowcasting.recession.probit import Probit

    old, new = (snapshot_of(cyclical_index()[:month]) for month in ("2008-05", "2008-06"))
    orders = [Order("m", old, (Probit(),), (), (0,), None, later) for later in (None, new)]
    with ProcessWorkers(project.configure("").context) as workers:
        (fitted,), (explained,) = workers.fit(orders)
    assert fitted.forecasts and not fitted.effects
    assert explained.effects and not explained.forecasts


def test_old_paths_serve_threads_stars_patches_and_pickles():
    code = """
import pickle
from concurrent.futures import ThreadPoolExecutor

def load(_):
    from nowcasting.snapshot import Snapshot
    return Snapshot

assert len(set(ThreadPoolExecutor(4).map(load, range(4)))) == 1
from service.config import *
from nowcasting.periods import *
assert load_config and PERIODS_PER_YEAR and shift
import jobs.replay, service.config
assert jobs.history.History
service.config.preset_text = lambda name: ""
assert not build_config({"presets": ["us"]}, Path()).plan.monitors
from nowcasting.recession.record import Record
assert type(pickle.loads(pickle.dumps(Record([1], {0: [0.5]})))) is Record
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
