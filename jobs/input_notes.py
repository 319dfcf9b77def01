"""What a monitor's standing runs did with its inputs."""

from collections.abc import Collection, Iterable

from nowcasting.input_notes import InputNote, input_notes
from nowcasting.monitor import Monitor
from storage import forecasts
from storage.database import Connection


def read_input_notes(
    connection: Connection,
    monitor: Monitor,
    standing: Iterable[forecasts.Standing],
    with_data: Collection[str] | None = None,
) -> list[InputNote]:
    """Of the runs whose forecasts are shown, so of each model's last good one."""
    own = [s for s in standing if s.monitor == monitor.name and s.model in monitor.models]
    runs = forecasts.runs_by_id(connection, [each.good.id for each in own if each.good])
    return input_notes(monitor, {run.model: run.diagnostics or {} for run in runs}, with_data)
