"""The templates, with what every one of them may use."""

from functools import cache

import jinja2

from nowcasting.kinds import described, is_event
from nowcasting.recession.signals import SIGNALS
from service.http.dashboard import sparkline, words


@cache
def templates() -> jinja2.Environment:
    found = jinja2.Environment(
        loader=jinja2.PackageLoader("service.http.dashboard"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.globals.update(words=words, is_event=is_event, described=described, SIGNALS=SIGNALS)
    found.globals.update(SPARK=(sparkline.WIDTH, sparkline.HEIGHT))
    return found
