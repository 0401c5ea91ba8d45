"""Empirical mode decomposition and its noise-assisted variants, one window at a time."""

from skwind.decomposition._emd import EMD
from skwind.decomposition._ensemble import CEEMDAN, EEMD

__all__ = ["CEEMDAN", "EEMD", "EMD"]
