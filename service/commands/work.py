"""Commands that run jobs: run, serve, pull, import, replay, accept, retract."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import time
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nowcasting.errors import InputError, reason_for
from service.commands.common import (
    DEFAULT_CONFIG,
    ConfigOption,
    PortOption,
    opened,
    time_option,
)
from service.output.terminal import progress_bar, remark

if TYPE_CHECKING:
    from jobs.intake.replies import IntakeResult
    from jobs.replay import ReplayResult

app = typer.Typer()

SourceArgument = Annotated[str, typer.Argument(metavar="SOURCE")]


@app.command()
def run(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """One cycle: pull, estimate, apply rules, and try every pending delivery."""
    from jobs.cycle import run_cycle
    from jobs.intake.clock import check_clock

    with opened(config) as context, progress_bar("Running") as progress:
        check_clock(context)
        result = run_cycle(context, progress)
        if result.led and context.plan.report:
            from service.report import mail_report

            mailed = mail_report(context) or []
            result = replace(result, deliveries=[*result.deliveries, *mailed])
    if not result.pulls and not result.estimates:
        remark(f"{config} has no series and no monitors, so there was nothing to do.")
    for warning in context.plan.warnings:
        remark(f"warning: {warning}")
    if not result.led:
        remark(
            "Another nowcastd leads this database, so the rules and health checks are left to it."
        )
    _say_if_offline(result.pulls)
    raise typer.Exit(int(result.failed))


@app.command()
def serve(
    port: PortOption = None,
    host: Annotated[str | None, typer.Option(help="Any but loopback needs server.token.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Run the daemon: the schedule, and the HTTP server."""
    from service import server

    server.serve(config, port, host)


@app.command()
def pull(
    sources: Annotated[list[str] | None, typer.Argument(metavar="[SOURCE]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Fetch and store the current release of these sources, or of all."""
    from jobs.intake.clock import check_clock
    from jobs.pull import pull_sources
    from nowcasting.naming import look_up

    with opened(config) as context, progress_bar("Pulling") as progress:
        for name in sources or ():
            look_up(name, context.plan.sources, "source")
            context.plan.require_series_from(name)
        names = list(dict.fromkeys(sources or context.plan.used_sources))
        check_clock(context)
        results = pull_sources(context, names, progress)
    _say_if_offline(results)
    raise typer.Exit(int(any(result.error for result in results)))


def _say_if_offline(pulls: Sequence["IntakeResult"]) -> None:
    remote = [pull for pull in pulls if pull.remote]
    if remote and all(pull.unreachable for pull in remote):
        remark(
            "No publisher could be reached: this machine seems to have no network. Check the "
            "connection and HTTPS_PROXY, or point each source's location at a local file. "
            "`nowcastd demo` needs no network."
        )


@app.command("import")
def import_(
    source: SourceArgument,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...")] = None,
    known_at: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="When it was public. Default: the date in its name, or else now."
        ),
    ] = None,
    stored: Annotated[
        bool, typer.Option("--stored", help="Parse the source's kept replies again instead.")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Store old releases of a source, in any order."""
    from jobs.import_releases import import_files, reread_replies
    from nowcasting.naming import look_up

    if bool(files) == stored or (stored and known_at):
        raise InputError("name the files to import, or give --stored alone")
    when = None if known_at is None else time_option("--known-at", known_at, time(23, 59, 59))
    with opened(config) as context, progress_bar("Importing") as progress:
        look_up(source, context.plan.sources, "source")
        if files:
            result = import_files(context, source, files, when, progress)
        else:
            result = reread_replies(context, source, progress)
    if result.error:
        raise typer.Exit(1 if result.changes else 2)


@app.command()
def replay(
    monitor: Annotated[
        list[str] | None,
        typer.Argument(metavar="MONITOR...", help="Names, or patterns such as '*-gdp'."),
    ] = None,
    start: Annotated[str, typer.Option("--from", metavar="DATE")] = ...,  # type: ignore[assignment]
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Default: now.")] = None,
    step: Annotated[int, typer.Option(min=1, help="Only every so many periods.")] = 1,
    workers: Annotated[int | None, typer.Option(min=1, help="Default: every core.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    every: Annotated[
        Literal["main", "release"] | None,
        typer.Option(
            help="At releases of the main input, or of any (as live; the default for gdp)."
        ),
    ] = None,
    all_monitors: Annotated[bool, typer.Option("--all", help="Every monitor.")] = False,
) -> None:
    """Issue a forecast for each past release. Resumable; sends nothing."""
    from jobs import replay as job

    asked = [monitor] if isinstance(monitor, str) else monitor or []
    if bool(asked) == all_monitors:
        raise InputError("name the monitors to replay, or give --all alone")
    with opened(config) as context:
        names = _monitors_matching(asked or ["*"], context.plan.monitors)
        first = time_option("--from", start, time.min)
        last = context.now() if end is None else time_option("--to", end)
        with progress_bar(f"Replaying {' '.join(asked) or 'every monitor'}") as progress:
            results = job.replay_monitors(
                context, names, first, last, progress, step=step, processes=workers, every=every
            )
    if asked == names[:1] and (error := results[names[0]].error):
        raise error
    for name in names:
        _say_replayed(name, results[name])
    if any(result.modes["revised"] for result in results.values()):
        remark("Runs in mode 'revised' saw later revisions, as no vintage is that old.")
    if any(result.error for result in results.values()):
        raise typer.Exit(1)


def _monitors_matching(asked: Sequence[str], monitors: Mapping[str, object]) -> list[str]:
    from nowcasting.naming import look_up

    names: list[str] = []
    for each in asked:
        if each in monitors or set(each).isdisjoint("*?["):
            look_up(each, monitors, "monitor")
            names.append(each)
        elif matching := [name for name in monitors if fnmatchcase(name, each)]:
            names += matching
        else:
            raise InputError(f"no monitor matches '{each}'; `nowcastd status` lists them")
    return list(dict.fromkeys(names))


def _say_replayed(name: str, result: "ReplayResult") -> None:
    if result.releases or not result.error:
        modes = ", ".join(f"{count} {mode} runs" for mode, count in sorted(result.modes.items()))
        remark(f"{name}: {result.releases} releases, {result.issued} newly issued. {modes}".strip())
    if result.superseded:
        remark(f"{result.superseded} runs of earlier replays in that window are superseded.")
    for model, count in result.failures.items():
        remark(f"warning: {model} had no forecast at {count} releases")
    if result.error:
        remark(f"error: the replay of {name} failed: {reason_for(result.error)}")


@app.command()
def accept(source: SourceArgument, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Store the release that was held back as a broken file."""
    from jobs.import_releases import accept_held
    from nowcasting.naming import look_up

    with opened(config) as context, progress_bar("Accepting") as progress:
        look_up(source, context.plan.sources, "source")
        result = accept_held(context, source, progress)
    raise typer.Exit(int(bool(result.error)))


@app.command()
def retract(
    source: SourceArgument,
    known_at: Annotated[
        str, typer.Option(metavar="TIME", help="The date, or time, that it was stored under.")
    ],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Take a mistaken import or pull out of every answer."""
    from jobs import retract as job
    from nowcasting.naming import look_up

    when = time_option("--known-at", known_at, time(23, 59, 59))
    with opened(config) as context:
        look_up(source, context.plan.sources, "source")
        done = job.retract(context, source, when)
    remark(
        f"Retracted {', '.join(done.files)} of {done.known_at:%Y-%m-%d %H:%M:%S} UTC, "
        f"from {len(done.series)} series. Its rows are kept."
    )
    for monitor, count in done.superseded.items():
        remark(
            f"{monitor}: {count} runs that rested on it are superseded; run and replay it again."
        )
