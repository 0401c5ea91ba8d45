"""What a fitted state depends on, and which models need format 2."""

import sys
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy
import sklearn

import skwind

_SOURCE = "source"
# Classes, parameters, values and recipes. 0.2.0 would call them untrusted code or a mistake; in
# format 2 it asks for an upgrade.
_SINCE_FORMAT_2 = {
    "skwind.decomposition.ChainedDecomposer",
    "skwind.decomposition.SSA",
    "skwind.regressors.ELMRegressor",
    "cacheable",
    "entropy",
    "entropy_tolerance",
    "ceemdan-vmd-elm",
}


def current_versions() -> dict[str, str]:
    """Return the libraries' versions, and a digest of skwind's code."""
    return {
        "skwind": skwind.__version__,
        "python": "{}.{}".format(*sys.version_info),
        "numpy": np.__version__,
        "pandas": pd.__version__,
        "scikit-learn": sklearn.__version__,
        "scipy": scipy.__version__,
        "skops": version("skops"),
        _SOURCE: _source_digest(),
    }


def what_changed(saved: dict[str, str]) -> str | None:
    """Say how the saved versions differ from the current ones, if they do."""
    for name, now in current_versions().items():
        if saved.get(name) != now:
            if name == _SOURCE:
                return "it was saved by another build of skwind"
            return f"it was saved with {name} {saved.get(name)}, and this is {now}"
    return None


def is_newer_model(encoded: Any) -> bool:
    """Say whether an encoded model, or a search's candidate in it, names what 0.2.0 lacks."""
    if isinstance(encoded, dict):
        encoded = [*encoded, *encoded.values()]
    if isinstance(encoded, list):
        return any(map(is_newer_model, encoded))
    return isinstance(encoded, str) and encoded.rpartition("__")[2] in _SINCE_FORMAT_2


@cache
def _source_digest() -> str:
    root, digest = Path(skwind.__file__).parent, sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
