"""What the stand-in for a private module of skops relies on. Pass these to allow a new release."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from skwind._store.compiled import _PLAIN, _DefaultTrust, _skops, dump_compiled, load_compiled
from skwind._store.names import Names, UntrustedError


def test_the_stand_in_has_all_that_skops_takes_from_its_module_and_trusts_no_more():
    real = import_module("skops.io._trusted_types")
    source = "".join(path.read_text("utf-8") for path in Path(real.__file__).parent.rglob("*.py"))
    imports = re.findall(r"_trusted_types import (\([^)]*\)|.*)", source)
    taken = set(re.findall(r"\w+", " ".join(imports)))
    assert taken >= _PLAIN.keys()
    for name in taken:
        assert isinstance(getattr(real, name), list)
        assert set(getattr(_DefaultTrust("lists"), name)) <= set(getattr(real, name))


def test_the_copy_leaves_even_scikit_learn_to_our_lists():
    data, needed = dump_compiled([Ridge(), np.arange(3)])
    assert needed == ["sklearn.linear_model._ridge.Ridge"]
    assert import_module("skops.io").get_untrusted_types(data=data) == []
    assert import_module("skops.io") is not _skops()
    with pytest.raises(TypeError, match="Ridge"):
        load_compiled(data, [], Names())
    with pytest.raises(UntrustedError):
        load_compiled(data, ["fractions.Fraction"], Names())
