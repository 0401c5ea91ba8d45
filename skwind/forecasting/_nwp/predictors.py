"""What a weather model says about one target time, as inputs of the site's correction."""

import numpy as np

from skwind.forecasting._nwp.runs import GriddedRuns

CONTEXT = (1, 2, 3, 5)
"""Offsets on each side of the target time, in hours or in the table's own longer steps."""

DISTANT = (7, 10)
"""Offsets at which only the speed is read: whether the spell of wind is coming or going."""


def stride_of(runs: GriddedRuns, step_seconds: float | None) -> int:
    """Return how many steps of the grid lie between the times of the context."""
    return max(round(runs.spacing), round(3600 / (step_seconds or 3600)), 1)


def own_features(
    runs: GriddedRuns,
    names: list[str],
    main: str,
    origins: np.ndarray,
    around: np.ndarray,
    has_runs: bool,
) -> list[np.ndarray]:
    """Describe the site's own table. `around` holds the target step, then its context in order."""
    cells = runs.find(origins[:, None], around)
    cells = np.where(cells >= 0, cells, cells[:, :1])
    values, agreed = runs.values(cells), runs.lagged_ensemble(cells)
    values, agreed = (np.where(np.isnan(v), v[:, :1], v) for v in (values, agreed))
    speed = values[:, :, runs.names.index(main)]
    reach = len(CONTEXT)
    near = [0, reach - 1, reach, reach + 1, reach + 2]
    features = []
    for name in names:
        i, kind = runs.names.index(name), runs.kinds[name]
        own = values[:, :, i]
        if name == main:
            features += [*own.T, own[:, near].mean(axis=1), own.mean(axis=1), own.std(axis=1)]
            if has_runs:
                features += [
                    agreed[:, 0, i],
                    *(agreed[:, c, i].mean(axis=1) for c in (near, slice(None))),
                ]
        elif kind in ("sin", "cos"):
            features += [own[:, 0], own[:, 0] * speed[:, 0], (agreed[:, :, i] * speed).mean(axis=1)]
            features.append(own[:, -2] - own[:, 2])
        elif kind == "wind_speed":
            features += [own[:, 0], own[:, near].mean(axis=1), own[:, 0] / (speed[:, 0] + 1)]
        elif kind in ("temperature", "pressure", "humidity"):
            features += [own[:, 0], own[:, -2] - own[:, 2], own[:, 0] - own.mean(axis=1)]
        elif kind not in ("u", "v"):
            features.append(own[:, 0])
    return features


def distant_features(
    runs: GriddedRuns, main: str, origins: np.ndarray, around: np.ndarray
) -> list[np.ndarray]:
    """Return the speed well before and well after the target; `around` is as for `own_features`."""
    speed = runs.lagged_ensemble(runs.find(origins[:, None], around))[:, :, runs.names.index(main)]
    speed = np.where(np.isnan(speed), speed[:, :1], speed)
    return [side.mean(axis=1) for side in np.split(speed[:, 1:], 2, axis=1)]


def other_features(
    runs: GriddedRuns, names: list[str], origins: np.ndarray, around: np.ndarray
) -> list[np.ndarray]:
    """Describe another site's table by its speed, `names[0]`, and its wind as a vector."""
    reach = len(CONTEXT)
    cells = runs.find(origins[:, None], around[:, [0, reach - 1, reach + 2]])
    values = runs.lagged_ensemble(np.where(cells >= 0, cells, cells[:, :1]))
    speed, *sides = (values[:, :, runs.names.index(name)] for name in names)
    return [speed[:, 0], speed.mean(axis=1), *((speed * side).mean(axis=1) for side in sides)]
