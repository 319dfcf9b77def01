"""A short fault run. benchmarks/fault_accuracy.py makes the long one."""

import sys

import pytest

from tests.support.fault_run import MOMENTS, FaultRun


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it finds its moments in /proc")
def test_kills_amid_failing_publishers_and_receivers_lose_and_double_nothing(project):
    # So slow an acknowledgement that the one kill at a delivery forces a repeat.
    audit = FaultRun(project, seed=1, ack_seconds=0.5, patience=120).run(kills=len(MOMENTS))
    assert dict(+audit.faults) == {}
    assert audit.kills.total() == len(MOMENTS) and audit.kills["delivery"] == 1
    assert audit.events["releases"] > 1 and audit.events["alerts called for"] > 0
