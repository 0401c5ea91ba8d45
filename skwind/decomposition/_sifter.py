"""What EMD and its ensembles share: the settings of sifting, on rows of a common scale."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np

from skwind._utils.sklearn import Interval, StrOptions
from skwind.decomposition._backends import BACKENDS
from skwind.decomposition._base import BaseDecomposer, Extractor
from skwind.decomposition._scaling import standardise
from skwind.decomposition._stops import STOPS, Stop

# From standardised rows to the newest values of their IMFs, shape (n_rows, n_imfs, n_lags).
Sifter = Callable[[np.ndarray], np.ndarray]


class BaseSifter(BaseDecomposer):
    """A decomposer into IMFs. Subclasses supply `_sifter`."""

    _component = "imf"
    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **BaseDecomposer._parameter_constraints,
        "n_imfs": [Interval(Integral, 1, None, closed="left")],
        "stop": [StrOptions(set(STOPS))],
        "max_sifts": [Interval(Integral, 1, None, closed="left")],
        "backend": [StrOptions(set(BACKENDS))],
        "n_jobs": [Integral, None],
        "sd_threshold": [Interval(Real, 0, None, closed="neither")],
        "rilling_threshold": [Interval(Real, 0, None, closed="neither")],
        "rilling_limit": [Interval(Real, 0, None, closed="neither")],
        "rilling_tolerance": [Interval(Real, 0, 1, closed="both")],
        "s_number": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(
        self,
        n_imfs: int = 4,
        stop: str = "fixed",
        max_sifts: int = 10,
        n_lags: int | None = None,
        backend: str = "numba",
        n_jobs: int | None = None,
        *,
        sd_threshold: float = 0.2,
        rilling_threshold: float = 0.05,
        rilling_limit: float = 0.5,
        rilling_tolerance: float = 0.05,
        s_number: int = 4,
        extension: str | None = None,
    ) -> None:
        super().__init__(n_lags, extension=extension)
        self.n_imfs = n_imfs
        self.stop = stop
        self.max_sifts = max_sifts
        self.backend = backend
        self.n_jobs = n_jobs
        self.sd_threshold = sd_threshold
        self.rilling_threshold = rilling_threshold
        self.rilling_limit = rilling_limit
        self.rilling_tolerance = rilling_tolerance
        self.s_number = s_number

    def _count_components(self) -> int:
        return int(self.n_imfs) + 1

    def _block_samples(self) -> int:
        return BACKENDS[self.backend].block_samples

    def _extractor(self, shape: tuple[int, ...], n_parts: int, n_lags: int) -> Extractor:
        imfs_of = self._sifter(shape, n_parts, n_lags)

        def extract(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            signals, scales = standardise(windows)
            return imfs_of(signals), scales

        return extract

    def _sifter(self, shape: tuple[int, ...], n_imfs: int, n_lags: int) -> Sifter:
        """Return the function that sifts each block of a table of this `shape`."""
        raise NotImplementedError

    def _stop(self) -> Stop:
        # One type for each field, so that one compiled kernel serves every setting.
        return Stop(
            STOPS.index(self.stop),
            int(self.max_sifts),
            float(self.sd_threshold),
            float(self.rilling_threshold),
            float(self.rilling_limit),
            float(self.rilling_tolerance),
            int(self.s_number),
        )
