"""Make the paths of several sites joint, by resting them on the errors of the same times.

If one site's past errors covered a year and another's a month, the other eleven months would count
as times at which the two were independent, and their total would come out too narrow.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.warning import warn
from skwind.forecasting._interface import LEAST_ERRORS, Distribution, Forecast, PastErrors

# In a large fleet some site always has a gap. A time that lacks at most this share of the sites
# understates the variance of the total by about twice as much at worst. Empirical.
_MOST_LACKING = 0.1


def on_shared_errors(paths: Mapping[str, Distribution]) -> dict[str, Distribution]:
    """Return distributions whose paths can be added up. Their origins must be the same.

    Each origin takes the errors that were known at it, so a refit tells earlier origins nothing.
    """
    if not paths:
        return {}
    seed = next(iter(paths.values())).seed
    restrict = cache(_restricted)
    rounds = [
        restrict(*errors) for errors in zip(*(own.errors for own in paths.values()), strict=True)
    ]
    if (fewest := min(len(errors[0].slots) for errors in rounds)) < LEAST_ERRORS and len(paths) > 1:
        warn(
            Code.SHORT_RECORD,
            f"The sites share only {count(fewest, 'held-out forecast')}, which is too few to show "
            "how their errors go together. They were taken to go closely together, so the "
            "total's interval may be too wide.",
        )
    return {
        name: replace(own, errors=[errors[i] for errors in rounds], seed=seed)
        for i, (name, own) in enumerate(paths.items())
    }


def with_joint_paths(forecasts: Mapping[str, Forecast]) -> dict[str, Forecast]:
    """Do as `on_shared_errors`, for forecasts from one origin each."""
    paths = {k: own.paths for k, own in forecasts.items() if isinstance(own.paths, Distribution)}
    joint = on_shared_errors(paths)
    return {name: replace(own, paths=joint.get(name)) for name, own in forecasts.items()}


def _restricted(*errors: PastErrors) -> list[PastErrors]:
    """Return each site's errors at the slots that nearly all of them have."""
    n_sites = Counter(slot for own in errors for slot in own.slots.tolist())
    shared = np.array(
        sorted(slot for slot, n in n_sites.items() if n >= (1 - _MOST_LACKING) * len(errors)),
        dtype=np.int64,
    )
    return [PastErrors(shared, own.horizons, own.at(shared, own.horizons)) for own in errors]
