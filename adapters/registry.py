"""Every adapter, by the name that `adapter = "..."` gives it."""

from adapters.esri import EsriSource
from adapters.file import FileSource
from adapters.fred import FredSource
from adapters.ndc import NdcSource
from adapters.source import Source

ADAPTERS: dict[str, type[Source]] = {
    "file": FileSource,
    "fred": FredSource,
    "ndc": NdcSource,
    "esri": EsriSource,
}
