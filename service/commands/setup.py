"""Getting started: demo, init, check."""

from pathlib import Path
from typing import Annotated

import typer

from nowcasting.errors import InputError
from service.commands.common import DEFAULT_CONFIG, ConfigOption, FormatOption, PortOption
from service.terminal import Format, print_rows, remark

app = typer.Typer()


@app.command()
def demo(
    once: Annotated[bool, typer.Option("--once", help="Print the outlook and exit.")] = False,
    folder: Annotated[Path, typer.Option(help="For its config and database.")] = Path(
        "nowcastd-demo"
    ),
    port: PortOption = None,
    config: Annotated[Path | None, typer.Option("--config", "-c", hidden=True)] = None,
) -> None:
    """Replay a bundled US sample, print the outlook, then serve it. Needs no network."""
    from service.demo import run_demo

    path = run_demo(folder)
    if not once:
        from service.server import serve

        serve(path, port, open_browser=True)


@app.command()
def init(
    presets: Annotated[list[str] | None, typer.Argument(metavar="[tw|jp|us]...")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Write a commented config for these economies, or for all three."""
    import json
    from importlib import resources

    from jobs.naming import look_up
    from service.config import PRESETS

    chosen = list(dict.fromkeys(presets or PRESETS))
    for name in chosen:
        look_up(name, dict.fromkeys(PRESETS), "preset")
    template = (resources.files("service") / "presets" / "starter.toml").read_text("utf-8")
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        with config.open("x", encoding="utf-8") as file:
            file.write(template.replace("presets = []", f"presets = {json.dumps(chosen)}"))
    except FileExistsError:
        raise InputError(f"{config} exists; move it, or name another file with --config") from None
    except OSError as error:
        raise InputError(f"{config}: {error.strerror}") from None
    remark(f"Wrote {config}. Add a channel to it, then try `nowcastd check` and `nowcastd run`.")


@app.command()
def check(
    offline: Annotated[bool, typer.Option("--offline", help="Only validate the file.")] = False,
    format: FormatOption = Format.table,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Validate the config, and probe its sources and channels. Stores and sends nothing."""
    from jobs.check import probe_all
    from service.config import load_config

    plan = load_config(config).plan
    counts = f"{len(plan.series)} series, {len(plan.monitors)} monitors, {len(plan.rules)} rules"
    probes = [] if offline else probe_all(plan)
    print_rows(
        ("kind", "name", "status", "detail"),
        [
            ("config", str(config), "ok", counts),
            *((p.kind, p.name, "ok" if p.ok else "failed", p.detail) for p in probes),
        ],
        format,
    )
    if silent := [name for name, rule in plan.rules.items() if not rule.channels]:
        remark(f"warning: these rules have no channel, and will tell nobody: {', '.join(silent)}")
    raise typer.Exit(0 if all(probe.ok for probe in probes) else 1)
