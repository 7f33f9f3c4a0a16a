from .explorer import Explorer as Explorer
from .spectrum import SpectrumExplorer as SpectrumExplorer
