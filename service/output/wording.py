"""How forecasts are spoken of, wherever they are shown."""

from collections.abc import Sequence

from jobs.alerting.rules import crises_learnt_from
from service.output.terminal import remark
from storage.database import Connection
from storage.forecasts import Standing


def remark_on_crises(connection: Connection, standing: Sequence[Standing]) -> None:
    for each in standing:
        counts = crises_learnt_from(connection, each.good.id) if each.good else {}
        for variable, count in counts.items():
            remark(f"{each.monitor} {each.model}: crises behind '{variable}': {count}")
