"""Getting started: demo, init, check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nowcasting.errors import InputError
from service.commands.common import DEFAULT_CONFIG, ConfigOption, FormatOption, PortOption
from service.output.terminal import Format, print_rows, remark

if TYPE_CHECKING:
    from jobs.check import Probe

app = typer.Typer()

_CHECK_COLUMNS = ("kind", "name", "status", "detail", "period", "value", "setting")
_PRESET_COLUMNS = ("preset", "economy", "monitors", "sources", "series")
_NOTHING_TO_DO = 'it has no series; add presets = ["us"], or a source and a series of your own'


@app.command()
def demo(
    once: Annotated[bool, typer.Option("--once", help="Print the outlook and exit.")] = False,
    folder: Annotated[Path, typer.Option(help="For its config and database.")] = Path(
        "nowcastd-demo"
    ),
    port: PortOption = None,
    config: Annotated[Path | None, typer.Option("--config", "-c", hidden=True)] = None,
) -> None:
    """Serve a bundled US sample, and fill in its past. Needs no network."""
    from service.commands.demo import run_demo, serve_demo

    if once:
        run_demo(folder)
    else:
        serve_demo(folder, port)


@app.command()
def init(
    presets: Annotated[list[str] | None, typer.Argument(metavar="[ECONOMY]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    list_: Annotated[
        bool, typer.Option("--list", help="Show what each economy gets, and write nothing.")
    ] = False,
    format: FormatOption = Format.table,
) -> None:
    """Write a commented config for these economies (such as de kr), or for tw, jp and us."""
    import json

    from service.config.loading import PRESET_NAMES, PRESETS, preset_code, preset_text

    chosen = list(dict.fromkeys(map(preset_code, presets or ())))
    if list_:
        print_rows(_PRESET_COLUMNS, map(_preset_row, chosen or sorted(PRESET_NAMES)), format)
        return
    chosen = chosen or list(PRESETS)
    template = preset_text("starter")
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        with config.open("x", encoding="utf-8") as file:
            file.write(template.replace("presets = []", f"presets = {json.dumps(chosen)}"))
    except FileExistsError:
        raise InputError(f"{config} exists; move it, or name another file with --config") from None
    except OSError as error:
        raise InputError(f"{config}: {error.strerror}") from None
    remark(f"Wrote {config}. Add a channel to it, then try `nowcastd check` and `nowcastd run`.")


def _preset_row(code: str) -> tuple[str, ...]:
    from service.config.loading import PRESET_NAMES, preset_tables

    tables = preset_tables(code)
    series = tables["series"].values()
    used = {part["source"] for each in series for part in (each, each.get("history", each))}
    monitors, own = (
        " ".join(n.removeprefix(f"{code}-") for n in tables[section] if n.startswith(f"{code}-"))
        for section in ("monitors", "series")
    )
    return code, PRESET_NAMES[code], monitors, " ".join(sorted(used)), own


@app.command()
def check(
    offline: Annotated[bool, typer.Option("--offline", help="Only validate the file.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write it there too, with versions and no secrets."),
    ] = None,
) -> None:
    """Validate the config, and probe its sources and channels. Stores and sends nothing."""
    from jobs.check import probe_all
    from service.config.loading import load_config
    from service.output.check_report import write_report

    try:
        plan = load_config(config).plan
        if not plan.series and not plan.channels:
            raise InputError(f"{config}: {_NOTHING_TO_DO}")
    except InputError as error:
        if report:
            write_report(report, config, None, [("config", str(config), "failed", str(error))])
        raise
    counts = f"{len(plan.series)} series, {len(plan.monitors)} monitors, {len(plan.rules)} rules"
    probes = [] if offline else probe_all(plan)
    rows = [
        ("config", str(config), "ok", counts, None, None, None),
        *(_row(each) for probe in probes for each in (probe, *probe.series)),
    ]
    # A table's detail says the same, and anything after so wide a column would be lost.
    width = _CHECK_COLUMNS.index("detail") + 1 if format is Format.table else None
    print_rows(_CHECK_COLUMNS[:width], [row[:width] for row in rows], format)
    warnings = [*plan.warnings, *([] if plan.series else [f"{config}: {_NOTHING_TO_DO}"])]
    if silent := [name for name, rule in plan.rules.items() if not rule.channels]:
        warnings.append(f"these rules have no channel, and will tell nobody: {', '.join(silent)}")
    if late := [each.name for probe in probes for each in probe.series if each.overdue]:
        warnings.append(f"these series are overdue already: {', '.join(late)}")
    for warning in warnings:
        remark(f"warning: {warning}")
    if report:
        write_report(
            report, config, plan, [*rows, *(("config", "", "warning", w) for w in warnings)]
        )
        remark(f"Wrote {report}.")
    raise typer.Exit(0 if all(probe.ok for probe in probes) else 1)


def _row(probe: "Probe") -> tuple[Any, ...]:
    last = "" if probe.value is None else f"{probe.period} = {probe.value:.10g}"
    detail = "; ".join(filter(None, [last, probe.detail]))
    setting = ", ".join(probe.settings) or None
    if setting:
        detail += f" (setting: {setting})"
    return probe.kind, probe.name, probe.status, detail, probe.period, probe.value, setting
