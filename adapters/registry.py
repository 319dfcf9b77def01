"""Every adapter, by the name that `adapter = "..."` gives it."""

from adapters.cbc import CbcSource
from adapters.dbnomics import DbnomicsSource
from adapters.dgbas import DgbasSource
from adapters.esri import EsriSource
from adapters.estat import EstatSource
from adapters.file import FileSource
from adapters.fred import FredSource
from adapters.fred_api import FredApiSource
from adapters.fred_md import FredMdSource
from adapters.laeven_valencia import LaevenValenciaSource
from adapters.moi import MoiSource
from adapters.nber import NberSource
from adapters.ndc import NdcSource
from adapters.rtdsm import RtdsmSource
from adapters.sdmx import SdmxSource
from adapters.sinyi import SinyiSource
from adapters.source import Source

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
    "laeven-valencia": LaevenValenciaSource,
    "nber": NberSource,
}
