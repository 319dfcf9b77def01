"""One cycle: pull, estimate, apply rules, deliver."""

from contextlib import closing
from dataclasses import dataclass, replace

from jobs.alerting.rule_states import follow_edits
from jobs.alerting.undelivered import give_up_stranded
from jobs.alerting.watchdog import watch_health
from jobs.context import Context, Progress, no_progress
from jobs.deliver import DeliveryResult, deliver_all
from jobs.estimate import EstimateResult, estimate
from jobs.intake.replies import IntakeResult
from jobs.pull import pull_sources
from jobs.workers.shared import SharedWorkers

LEADER_LOCK = "leader"


@dataclass(frozen=True)
class CycleResult:
    pulls: list[IntakeResult]
    estimates: list[EstimateResult]
    deliveries: list[DeliveryResult]
    led: bool = True  # whether it applied the rules

    @property
    def failed(self) -> bool:
        jobs = self.pulls, self.estimates, self.deliveries
        return any(result.error for results in jobs for result in results)


def run_cycle(context: Context, progress: Progress = no_progress) -> CycleResult:
    sources, monitors = context.plan.used_sources, list(context.plan.monitors)
    total = len(sources) + len(monitors)
    pulls = pull_sources(context, sources, lambda done, _: progress(done, total))
    estimates = []
    with context.database.lock(LEADER_LOCK, wait=False) as lock:
        context = replace(context, leads=bool(lock))
        if context.leads:
            take_the_lead(context)
        with closing(SharedWorkers()) as workers:
            for name in monitors:
                estimates.append(estimate(context, name, workers.borrow))
                progress(len(sources) + len(estimates), total)
        watch_health(context)
        return CycleResult(pulls, estimates, deliver_all(context), context.leads)


def take_the_lead(context: Context) -> None:
    """Settle what the last leader left under a config that may have been edited since."""
    give_up_stranded(context)
    with context.database.write() as connection:
        follow_edits(connection, context.plan, context.now())
