import json
import warnings
import zipfile
from hashlib import sha256

import pandas as pd
import pytest

import skwind
from skwind.datasets import load_jfk
from skwind.forecasting._interface import model_of


@pytest.fixture(scope="session")
def wind():
    return load_jfk().iloc[1000:1400][["wind_speed", "wind_direction", "pressure"]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.skwind"


def _tables(forecaster):
    site = model_of(forecaster).training
    tables = {"history": site.observations} | {("source", k): v for k, v in site.runs.items()}
    tables |= {("neighbor", name): other for name, other in site.neighbors.items()}
    tables |= {(name, k): v for name, runs in site.neighbor_runs.items() for k, v in runs.items()}
    return tables


def _how_read(forecaster):
    site = model_of(forecaster).training
    options = {key: table.options for key, table in _tables(forecaster).items()}
    return site.name, site.site_column, site.target, site.observations.last_reading, options


@pytest.fixture
def assert_same_tables():
    def check(first, second):
        ours, theirs = _tables(first), _tables(second)
        assert list(ours) == list(theirs)
        for key, table in ours.items():
            pd.testing.assert_frame_equal(
                table.frame, theirs[key].frame, check_exact=True, check_column_type=False
            )
            units = [[v.unit for v in own.variables.values()] for own in (table, theirs[key])]
            assert units[0] == units[1]
        assert type(first.history_.index) is type(second.history_.index)

    return check


@pytest.fixture
def round_trip(path, assert_same_tables):
    """Save and load without a refit, and demand the very same data and forecast."""

    def run(forecaster, trusted=None, **arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            forecaster.save(path)
            loaded = skwind.load(path, trusted=trusted)
        assert_same_tables(forecaster, loaded)
        assert _how_read(loaded) == _how_read(forecaster)
        pd.testing.assert_frame_equal(
            loaded.predict(**arguments), forecaster.predict(**arguments), check_exact=True
        )
        return loaded

    return run


@pytest.fixture
def rewrite(path):
    """Edit the manifest or replace members, and unless told otherwise mend the checksums."""

    def run(edit=lambda manifest: None, members=None, seal=True):
        with zipfile.ZipFile(path) as archive:
            stored = {name: archive.read(name) for name in archive.namelist()} | (members or {})
        manifest = json.loads(stored["manifest.json"])
        edit(manifest)
        if seal:
            manifest["members"] = {k: sha256(stored[k]).hexdigest() for k in manifest["members"]}
        stored["manifest.json"] = json.dumps(manifest, indent=1).encode()
        if seal:
            stored["manifest.sha256"] = sha256(stored["manifest.json"]).hexdigest()
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in stored.items():
                archive.writestr(name, data)

    return run
