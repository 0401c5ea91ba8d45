"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys
from importlib.metadata import version

NAMES = ["decomposition", "regressors", "scale", "accuracy", "fitting", "searchers", "replication"]
NAMES += ["short_records", "alarms", "neighbors", "weather_models", "sources", "reading"]
NAMES += ["decisions", "changes", "logging_cost", "comparison", "farm_intervals"]


def main(names: list[str]) -> int:
    """Return 0 if every benchmark ran."""
    if unknown := set(names) - set(NAMES):
        raise SystemExit(f"Unknown benchmark {min(unknown)!r}; choose from {', '.join(NAMES)}.")
    machine = f"{platform.machine()}, {os.cpu_count()} cores"
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scikit-learn"))
    print(
        f"{machine}, Python {platform.python_version()}, {libraries}",
        flush=True,
    )
    statuses = [subprocess.call([sys.executable, "-m", f"benchmarks.{n}"]) for n in names or NAMES]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
