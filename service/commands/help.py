"""`--help` with its commands in groups, and each one's whole first paragraph."""

from inspect import cleandoc
from typing import Any

from typer.core import TyperGroup

_GROUPS = {
    "Getting started": ("demo", "forecast", "read", "init", "check"),
    "Running": ("serve", "run", "pull", "replay"),
    "Asking": ("status", "report", "forecasts", "explain", "evaluate", "alerts", "observations"),
    "Stored data": (
        "import",
        "import-forecasts",
        "accept",
        "retract",
        "export",
        "backup",
        "restore",
    ),
}
_THE_REST = "Asking"


class WholeHelp(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, names in self._groups(self.list_commands(ctx)).items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(name, _summary(self.get_command(ctx, name))) for name in names]
                )

    def _groups(self, names: list[str]) -> dict[str, list[str]]:
        return {"Commands": names}


class GroupedHelp(WholeHelp):
    def _groups(self, names: list[str]) -> dict[str, list[str]]:
        groups = {heading: [n for n in own if n in names] for heading, own in _GROUPS.items()}
        groups[_THE_REST] += [n for n in names if not any(n in own for own in _GROUPS.values())]
        return groups


def _summary(command: Any) -> str:
    return " ".join(cleandoc(command.help or "").partition("\n\n")[0].split())
