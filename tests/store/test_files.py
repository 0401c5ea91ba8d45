import io
import os
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import skwind
from skwind import WindForecaster
from skwind._store import versions
from skwind._utils import limits
from skwind._utils.output import check_writable, replacing
from skwind.cli import main
from skwind.fleet import FittedFleet


@pytest.fixture(scope="module")
def forecaster(wind):
    return WindForecaster("ridge", 2, window=3).fit(wind["wind_speed"])


@pytest.fixture(autouse=True)
def saved(forecaster, path):
    forecaster.save(path)
    return path.read_bytes()


def refusal(path):
    with pytest.raises(ValueError, match=path.name) as caught:
        skwind.load(path)
    assert type(caught.value) is ValueError
    assert "\n" not in str(caught.value)
    return str(caught.value)


def assert_refits(forecaster, path, why):
    with pytest.warns(UserWarning, match=f"fitted again from the data in it, since {why}"):
        loaded = skwind.load(path)
    pd.testing.assert_frame_equal(loaded.predict(), forecaster.predict(), check_exact=True)


def test_other_versions_refit_and_say_so(forecaster, path, rewrite):
    rewrite(lambda manifest: manifest["versions"].update({"scikit-learn": "1.0"}))
    assert_refits(forecaster, path, "it was saved with scikit-learn 1.0")


def test_other_code_under_the_same_version_refits(forecaster, path, monkeypatch):
    package = path.parent / "package"
    package.mkdir()
    monkeypatch.setattr(skwind, "__file__", str(package / "__init__.py"))
    monkeypatch.setattr(versions, "_source_digest", versions._source_digest.__wrapped__)
    (package / "model.py").write_text("alpha = 1")
    forecaster.save(path)
    (package / "model.py").write_text("alpha = 2")
    assert_refits(forecaster, path, "it was saved by another build")


@pytest.mark.parametrize("member", ["cache/0.json", "cache/0.skops"])
def test_an_unreadable_cache_refits(member, forecaster, path, rewrite):
    rewrite(members={member: b"{}"})
    assert_refits(forecaster, path, "its fitted state cannot be used")


def test_a_cut_file(path, saved):
    for size in (2, 100, len(saved) // 2, len(saved) - 1):
        path.write_bytes(saved[:size])
        assert "cut short" in refusal(path)
    path.write_bytes(b"")
    assert "empty" in refusal(path)


def test_foreign_files(forecaster, path):
    for data in (b"time,speed\n", pickle.dumps(forecaster)):
        path.write_bytes(data)
        assert "not a saved forecaster" in refusal(path)
    for name in ("sheet.xml", "manifest.json"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(name, '{"format": 1}')
        assert "not a saved forecaster" in refusal(path)


def test_a_newer_format_on_the_command_line(wind, path, rewrite, capsys):
    rewrite(lambda manifest: manifest.update(format=3), seal=False)
    wind.to_csv(path.with_suffix(".csv"))
    assert main(["forecast", str(path.with_suffix(".csv")), "--load", str(path)]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "newer skwind, in format 3" in line


@pytest.mark.parametrize("member", ["tables/0.parquet", "cache/0.json", "cache/0.skops", "more"])
@pytest.mark.parametrize("is_stale", [False, True])
def test_an_altered_member(member, is_stale, path, rewrite):
    rewrite(lambda manifest: manifest["versions"].update({"numpy": "1.0"} if is_stale else {}))
    rewrite(members={member: b"other"}, seal=False)
    assert "damaged or was altered" in refusal(path)


def test_an_altered_manifest(path, rewrite):
    rewrite(lambda manifest: manifest["sites"][0]["settings"].update(horizon=3), seal=False)
    assert "manifest.json does not match its checksum" in refusal(path)
    rewrite(lambda manifest: manifest.pop("tables"))
    assert "damaged or was altered" in refusal(path)


def test_a_changed_byte_is_refused_or_harmless(forecaster, path, saved):
    expected, n_refused = forecaster.predict(), 0
    for place in [*range(0, len(saved), len(saved) // 40), *range(len(saved) - 330, len(saved), 7)]:
        path.write_bytes(saved[:place] + bytes([saved[place] ^ 0x55]) + saved[place + 1 :])
        try:
            loaded = skwind.load(path)
        except ValueError:
            n_refused += bool(refusal(path))
        else:
            pd.testing.assert_frame_equal(loaded.predict(), expected, check_exact=True)
    assert n_refused > 40


def test_what_expands_past_the_limit(forecaster, path, rewrite, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAVED_BYTES", 10**6)
    table = io.BytesIO()
    pq.write_table(pa.table({"index": np.zeros(10**5), "speed": np.zeros(10**5)}), table)
    assert len(table.getvalue()) < 10**4
    for data in (table.getvalue(), bytes(2 * 10**6)):
        rewrite(members={"tables/0.parquet": data})
        assert "expands past the size limit" in refusal(path)
    with pytest.warns(UserWarning, match="could not be stored.*size limit"):
        forecaster.save(path)
    assert_refits(forecaster, path, "its fitted state could not be stored")
    monkeypatch.setattr(limits, "MAX_SAVED_BYTES", 1000)
    with pytest.raises(ValueError, match=r"was not written.*size limit"):
        forecaster.save(path)
    assert list(path.parent.iterdir()) == [path]


def test_an_empty_fleet_and_a_missing_folder(forecaster, path):
    with pytest.raises(ValueError, match="nothing to save"):
        FittedFleet({}).save(path)
    with pytest.raises(FileNotFoundError, match="create it first"):
        forecaster.save(path.parent / "absent" / path.name)


def test_a_process_that_dies_while_it_writes_leaves_the_old_file(path, saved):
    code = """import os, sys, skwind
from skwind._store.archive import Writer
def die(writer, *contents):
    writer._archive.fp.flush()
    os._exit(9)
Writer.finish = die
skwind.load(sys.argv[1]).save(sys.argv[1])"""
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    [scratch] = set(path.parent.iterdir()) - {path}
    assert scratch.stat().st_size > 0
    assert path.read_bytes() == saved


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_private_file_stays_private_while_it_is_replaced(path):
    path.touch(0o600)
    with replacing(path) as scratch:
        scratch.write_text("new")
        assert scratch.stat().st_mode & 0o777 == 0o600
    path.chmod(0o640)
    with replacing(path) as scratch:
        scratch.write_text("newer")
    assert (path.stat().st_mode & 0o777, path.read_text()) == (0o640, "newer")


def test_a_read_only_folder_is_refused_by_the_files_own_name(path, monkeypatch):
    path.touch()
    monkeypatch.setattr(os, "access", lambda place, mode: place != path.parent)
    with pytest.raises(PermissionError, match=r"site\.skwind cannot be written, since its folder"):
        check_writable(path)


class Level:
    mean = 0.0


class Tally(RegressorMixin, BaseEstimator):
    """Keeps its fitted state in a second class, as boosting libraries do."""

    def fit(self, X, y):
        self.level_ = Level()
        self.level_.mean = float(y.mean())
        return self

    def predict(self, X):
        return X[:, 0] * 0 + self.level_.mean


def test_the_advice_on_a_refit_is_what_spares_it(wind, path):
    skwind.WindForecaster(Tally(), 1, None).fit(wind["wind_speed"]).save(path)
    with pytest.warns(
        UserWarning, match="Level'.*to skip this next time, add that name to trusted"
    ):
        skwind.load(path, trusted=[Tally])
    assert isinstance(skwind.load(path, trusted=[Tally, Level]).estimators_[0].level_, Level)
