"""The guidance: the forecast from the runs alone, before the site's newest readings are added."""

from collections.abc import Mapping

import numpy as np

from skwind.forecasting._nwp.combination import Combination
from skwind.forecasting._nwp.site import SiteRuns
from skwind.forecasting._nwp.source_guidance import SourceGuidance


class AllRuns:
    """The runs of all a site's sources, along one history.

    Origins and steps are positions in `times`, and may have any shapes that broadcast.
    """

    def __init__(self, sources: Mapping[str, SiteRuns]) -> None:
        self.sources = sources
        first = next(iter(sources.values()))
        self.times, self.reach, self.steps_per_day = first.times, first.reach, first.steps_per_day
        self.target = first.design.target
        self.stride = min(runs.design.stride_ for runs in sources.values())

    def covers(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Say where any source has the values that matter."""
        return np.any([runs.covers(origins, steps) for runs in self.sources.values()], axis=0)

    def reference(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the mean of the sources' linear references; NaN where none has values."""
        return _mean([runs.reference(origins, steps) for runs in self.sources.values()])

    def member_variance(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray | None:
        """Return the variance among members, against its mean in training; None without any.

        It is averaged over the sources that are ensembles, and is 1 where none has a value.
        """
        ensembles = [runs for runs in self.sources.values() if runs.design.spread_]
        if not ensembles:
            return None
        variances = [runs.design.member_variance(runs.values(origins, steps)) for runs in ensembles]
        return np.nan_to_num(_mean(variances), nan=1.0)


class Guidance:
    """The combination of each source's guidance."""

    def __init__(self, sources: Mapping[str, SourceGuidance], combination: Combination) -> None:
        self.sources, self.combination = sources, combination
        self.runs = AllRuns({name: source.runs for name, source in sources.items()})
        self.has_mos = all(source.mos is not None for source in sources.values())

    def with_source(self, name: str, runs: SiteRuns) -> "Guidance":
        """Return the guidance with other runs for one source."""
        own = SourceGuidance(runs, self.sources[name].mos)
        return Guidance({**self.sources, name: own}, self.combination)

    def expected(self, origins: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected target, or NaN where the runs lack values, and its spread."""
        found = [source.expected(origins, steps) for source in self.sources.values()]
        if len(found) == 1:
            return found[0]
        values, spreads = (np.stack(part, axis=-1) for part in zip(*found, strict=True))
        weights, slope = self._weigh(origins, steps)
        average, spread = (np.nansum(weights * x, axis=-1) for x in (values, spreads))
        mean, is_covered = self.combination.mean_, ~np.isnan(values).all(axis=-1)
        expected = self.runs.target.clip(mean + slope * (average - mean))
        return np.where(is_covered, expected, np.nan), np.where(is_covered, spread, np.nan)

    def weights(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the sources' weights along a last axis; zeros where none has a value."""
        if len(self.sources) == 1:
            return self.runs.covers(origins, steps)[..., None].astype(float)
        return self._weigh(origins, steps)[0]

    def coverage(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Say along a last axis which sources have values."""
        return np.stack([runs.covers(origins, steps) for runs in self.runs.sources.values()], -1)

    def lead_times(self, origins: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return each source's lead time along a last axis."""
        return np.stack([own.lead_times(origins, steps) for own in self.runs.sources.values()], -1)

    def _weigh(self, origins: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variances = self.combination.variances(self.lead_times(origins, steps))
        variances[~self.coverage(origins, steps)] = np.nan
        weights, slope, _ = self.combination.weigh(variances)
        return weights, slope


def _mean(arrays: list[np.ndarray]) -> np.ndarray:
    """Average the arrays where they are not NaN."""
    counts = (~np.isnan(arrays)).sum(axis=0)
    return np.nansum(arrays, axis=0) / np.where(counts, counts, np.nan)
