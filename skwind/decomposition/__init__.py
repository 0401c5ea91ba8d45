"""Decompositions of a series into components, one window at a time."""

from skwind.decomposition._base import BaseDecomposer
from skwind.decomposition._chained import ChainedDecomposer
from skwind.decomposition._emd import EMD
from skwind.decomposition._ensemble import CEEMDAN, EEMD
from skwind.decomposition._function import FunctionDecomposer
from skwind.decomposition._ssa import SSA
from skwind.decomposition._vmd import VMD
from skwind.decomposition._wavelet import WaveletDecomposer

__all__ = [
    "CEEMDAN",
    "EEMD",
    "EMD",
    "SSA",
    "VMD",
    "BaseDecomposer",
    "ChainedDecomposer",
    "FunctionDecomposer",
    "WaveletDecomposer",
]
