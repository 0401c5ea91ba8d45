import subprocess
import sys

PROGRAM = """
import warnings
from skwind import EMD, ARIMARegressor, WindForecaster, make_windows
from skwind.datasets import load_seattle

speed = load_seattle()["wind_speed"].iloc[:150]
fits = {"alone": lambda: ARIMARegressor((1, 0, 1)).fit(*make_windows(speed, 8))}
fits |= {
    name: lambda name=name: WindForecaster(name, 2, strategy="direct", n_jobs=2).fit(speed)
    for name in ["arima", "auto", "emd-ridge", "rbfnn", "elman"]
}
fits["pyemd"] = lambda: EMD(backend="pyemd").fit_transform(make_windows(speed, 148)[0])
for name, fit in fits.items():
    before = list(warnings.filters)
    fit()
    print(name, warnings.filters == before)
"""


def test_no_first_fit_of_a_process_changes_its_warning_filters():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.split()[1::2] == ["True"] * 7, run.stdout
