"""The programs in results/growth, against each other and against `growth`."""

import shutil
import subprocess

import numpy as np
import pytest
from counting import ROOT

import tmframe

pytestmark = pytest.mark.skipif(shutil.which("cc") is None, reason="needs a C compiler")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    for name in ("find", "check"):
        subprocess.run(
            ["cc", "-O1", "-o", folder / name, ROOT / "results" / "growth" / f"{name}.c", "-lm"], check=True
        )
    return folder


@pytest.mark.parametrize("model", ["animals", "trees"])
def test_a_certificate_proves_the_growth_and_no_more(programs, model, tmp_path):
    def run(program, number):
        command = [programs / program, model, "8", str(number), tmp_path / "proof"]
        return subprocess.run(command, capture_output=True, text=True)

    bound, growth = float(run("find", 150).stdout), tmframe.growth(model, cylinder=(8, 7)).growth
    assert growth.low - 1e-4 < bound < growth.low
    assert run("check", bound).stdout.startswith("Proved")
    assert run("check", growth.high + 1e-6).returncode == 1
    values = np.fromfile(tmp_path / "proof.values", np.float32)
    for damaged in (np.where(np.arange(len(values)) == 100, 1, values), 0 * values, np.nan * values):
        damaged.astype(np.float32).tofile(tmp_path / "proof.values")
        assert run("check", bound).returncode == 1
