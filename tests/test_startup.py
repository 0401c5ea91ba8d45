import os
import signal
import subprocess
import sys

import pytest

KERNEL = """
from skwind._utils.jit import kernel

@kernel()
def double(x):
    return 2 * x
"""


def python(code, **options):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options)


def loaded_by(code):
    return set(python(f"{code}\nimport sys; print(*sys.modules)").stdout.splitlines()[-1].split())


@pytest.mark.parametrize("command", [[], ["backtest"]])
def test_help_loads_no_heavy_library(command):
    loaded = loaded_by(f"from skwind.cli import main; main({[*command, '--help']})")
    assert loaded & {"typer", "sklearn", "numba", "numpy", "pandas"} == {"typer"}


def test_optional_libraries_load_only_when_used():
    optional = {"matplotlib", "statsmodels", "PyEMD", "sktime", "distributed"}
    assert loaded_by("from skwind import *") & {"sklearn", *optional} == {"sklearn"}


def test_kernels_compile_once_and_say_so_even_where_the_package_cannot_be_written(tmp_path):
    (tmp_path / "probe.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()  # blocks the folder for root too, unlike permissions
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path / "cache")}
    code = """import sys, importlib.util as util
spec = util.spec_from_file_location("skwind.probe", "probe.py")
spec.loader.exec_module(sys.modules.setdefault(spec.name, util.module_from_spec(spec)))
print(sys.modules[spec.name].double(2))"""
    first, second = (python(code, cwd=tmp_path, env=environment) for _ in range(2))
    assert (first.stdout, second.stdout, second.stderr) == ("4\n", "4\n", "")
    assert "once per install" in first.stderr
    environment |= dict.fromkeys(["XDG_CACHE_HOME", "HOME"], str(tmp_path / "probe.py"))
    homeless = python(code, cwd=tmp_path, env=environment)
    assert (homeless.stdout, "NUMBA_CACHE_DIR" in homeless.stderr) == ("4\n", True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_long_work_without_a_traceback_or_a_file(tmp_path):
    from skwind.datasets import load_jfk

    load_jfk().to_csv(tmp_path / "jfk.csv")
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "import sys; sys.stderr.isatty = lambda: True;"  # for the progress bars
        "from skwind.cli import main, _terminal; _terminal._QUIET_SECONDS = 0; exit(main())"
    )
    arguments = ["backtest", "jfk.csv", "--model", "eemd-svr", "--output", "out.csv"]
    command = [sys.executable, "-c", code, *arguments]
    terminal = os.environ | {"TERM": "xterm", "FORCE_COLOR": "1"}
    with subprocess.Popen(
        command, cwd=tmp_path, env=terminal, stderr=subprocess.PIPE, encoding="utf-8"
    ) as process:
        next(line for line in process.stderr if "Decomposing" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, os.listdir(tmp_path)) == (130, ["jfk.csv"])


def test_a_reader_that_stops_early_is_no_error(tmp_path):
    from skwind.datasets import load_jfk

    load_jfk().ffill().to_csv(tmp_path / "jfk.csv")
    command = [sys.executable, "-m", "skwind", "decompose", tmp_path / "jfk.csv", "--method", "emd"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time,imf1")
        process.stdout.close()
    assert process.returncode == 0
