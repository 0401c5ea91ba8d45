"""The guidance of one source: the forecast from its runs alone."""

import numpy as np

from skwind.forecasting._nwp.predictors import room_after, widest_offset
from skwind.forecasting._nwp.site import SiteRuns
from skwind.forecasting._nwp.site_mos import SiteMOS

_BLOCK_ROWS = 20_000  # bounds the memory that the predictors take


class SourceGuidance:
    """The MOS along one history; without one, the design's linear reference."""

    def __init__(self, runs: SiteRuns, mos: SiteMOS | None) -> None:
        self.runs, self.mos = runs, mos
        self._arrivals = np.unique(np.concatenate([table.available for table in runs.tables]))
        # What the MOS has given so far: sorted keys, and the expected value and spread of each.
        self._keys, self._cached = np.empty(0, dtype=np.int64), np.empty((0, 2))

    def expected(self, origins: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target, or NaN where the runs lack values, and its spread."""
        origins, steps = np.broadcast_arrays(origins, steps)
        if self.mos is None:
            return self.runs.reference(origins, steps), np.zeros(steps.shape)
        covered = self.runs.covers(origins, steps)
        result = np.full((*covered.shape, 2), np.nan)
        result[covered] = self._through_cache(self.mos, origins[covered], steps[covered])
        return self.runs.design.target.clip(result[..., 0]), result[..., 1]

    def absent_neighbors(self, origins: np.ndarray, steps: np.ndarray) -> dict[str, np.ndarray]:
        """Say, for each neighbour that the MOS uses, where only the site's own runs have values."""
        covered, absent = self.runs.covers(origins, steps), {}
        for site in self.mos.neighbors_ if self.mos else ():
            table = self.runs.neighbors.get(site)
            absent[site] = covered if table is None else covered & (table.find(origins, steps) < 0)
        return absent

    def _through_cache(self, mos: SiteMOS, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        keys = self._key(origins, steps)
        distinct, rows = np.unique(keys, return_index=True)
        is_new = np.r_[self._keys, -1][np.searchsorted(self._keys, distinct)] != distinct
        if len(rows := rows[is_new]):
            for block in np.array_split(rows, len(rows) // _BLOCK_ROWS + 1):
                made = np.transpose(mos.predict(self.runs, origins[block], steps[block]))
                places = np.searchsorted(self._keys, keys[block])
                self._keys = np.insert(self._keys, places, keys[block])
                self._cached = np.insert(self._cached, places, made, axis=0)
        return self._cached[np.searchsorted(self._keys, keys)]

    def _key(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Pack all that the predictors depend on into one number.

        That is the step, how many runs have arrived, and how far past the step they may be read.
        So origins between two arrivals share their predictors.
        """
        n_arrived = np.searchsorted(self._arrivals, origins, side="right")
        step_and_runs = steps * (len(self._arrivals) + 1) + n_arrived
        room = room_after(self.runs, origins, steps)
        return step_and_runs * (widest_offset(self.runs) + 1) + room
