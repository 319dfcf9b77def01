"""Every adapter, by the name that `adapter = "..."` gives it."""

from adapters.cbc import CbcSource
from adapters.dbnomics import DbnomicsSource
from adapters.dgbas.source import DgbasSource
from adapters.esri import EsriSource
from adapters.estat import EstatSource
from adapters.file import FileSource
from adapters.fred.api import FredApiSource
from adapters.fred.graph import FredSource
from adapters.fred.md import FredMdSource
from adapters.laeven_valencia.source import LaevenValenciaSource
from adapters.moi import MoiSource
from adapters.nber import NberSource
from adapters.ndc import NdcSource
from adapters.rtdsm import RtdsmSource
from adapters.sdmx.source import SdmxSource
from adapters.sinyi import SinyiSource
from adapters.source import Source
from adapters.worldbank.source import WorldBankSource

ADAPTERS: dict[str, type[Source]] = {
    "file": FileSource,
    "fred": FredSource,
    "ndc": NdcSource,
    "esri": EsriSource,
    "fred-api": FredApiSource,
    "fred-md": FredMdSource,
    "rtdsm": RtdsmSource,
    "dgbas": DgbasSource,
    "cbc": CbcSource,
    "moi": MoiSource,
    "sinyi": SinyiSource,
    "estat": EstatSource,
    "sdmx": SdmxSource,
    "dbnomics": DbnomicsSource,
    "worldbank": WorldBankSource,
    "laeven-valencia": LaevenValenciaSource,
    "nber": NberSource,
}
