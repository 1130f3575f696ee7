"""Vias and channels, loaded in scikit-rf."""

import json
import os
import pathlib
import subprocess

import numpy as np
import pytest
import skrf

from conftest import PROJECT

SHARED = pathlib.Path(os.environ.get("SHARED", PROJECT.parent / "shared"))
PLANTED = PROJECT / "tests/fixtures/planted.kicad_pcb"
SWEEP = {"from": 0, "to": "40 GHz", "points": 801}
VIA = {"from_layer": "F.Cu", "drill": 0.25, "pad": 0.5, "antipad": 0.8, "return_vias": [[0, 0.9], [0, -0.9]]}


def znought(*arguments, body=None):
    command = [os.environ["ZNOUGHT"], *arguments]
    return subprocess.run(command, input=json.dumps(body), stdout=subprocess.PIPE, text=True, check=True).stdout


def load(tmp_path, text, lines):
    """Its ports are each line's near end, and then each one's far end."""
    file = tmp_path / f"loaded.s{2 * lines}p"
    file.write_text(text)
    loaded = skrf.Network(str(file))
    assert np.linalg.svd(loaded.s, compute_uv=False).max() <= 1 + 1e-7 and loaded.is_reciprocal(tol=1e-7)
    if lines == 2:
        loaded.renumber([0, 1, 2, 3], [0, 2, 1, 3])
    return loaded


def differential(loaded):
    if loaded.nports == 2:
        return loaded
    mixed = loaded.copy()
    mixed.se2gmm(p=2)
    return mixed.subnetwork([0, 1])


def tdr(loaded, rise_time):
    """Of a Gaussian edge, timed from 10% to 90%."""
    echo = differential(loaded).s11
    echo.s = echo.s * np.exp(-0.5 * (2 * np.pi * echo.f * rise_time / 2.5631) ** 2)[:, None, None]
    time, step = echo.step_response(window="boxcar", pad=20000)
    step -= np.interp(-2 * rise_time, time, step)
    return time, echo.z0[0, 0].real * (1 + step) / (1 - step)


@pytest.mark.parametrize("changes", [{"to_layer": "B.Cu"}, {"to_layer": "In2.Cu"}, {"to_layer": "B.Cu", "pitch": 0.9}])
def test_a_vias_file_gives_its_impedance(tmp_path, changes):
    via = VIA | {"unit": "mm", "preset": "JLC06161H-3313"} | changes
    text = znought("run", "export/touchstone", body={"calculation": "via", "input": via, "frequencies": SWEEP})
    lines = 1 + ("pitch" in via)
    time, ohms = tdr(load(tmp_path, text, lines), 35e-12)
    extreme = max(ohms[abs(time) < 0.3e-9], key=lambda ohms: abs(np.log(ohms / (50 * lines))))
    assert json.loads(znought("run", "via", body=via))["impedance"]["nominal"] == pytest.approx(extreme, abs=1)


@pytest.mark.parametrize(
    ("board", "net"),
    [
        *((PLANTED, net) for net in ["NECK", "HOP", "LATE+", "APART_P"]),
        (SHARED / "routed/m2_oculink.kicad_pcb", "/PCIe_{x4}.TX0+"),
    ],
)
def test_a_channels_file_gives_its_losses_and_its_tdr(tmp_path, board, net):
    (tmp_path / "options.json").write_text(json.dumps({"rise_time": "50 ps", "frequencies": SWEEP}))
    command = ["channel", board, net, "--options", tmp_path / "options.json", "--format"]
    reply = json.loads(znought(*command, "json"))
    loaded = load(tmp_path, znought(*command, "touchstone"), len(reply["nets"]))
    assert -differential(loaded).s_db[:400, 1, 0] == pytest.approx(reply["insertion_loss"][:400], abs=1e-3)
    ohms = np.interp(reply["tdr"]["time"], *tdr(loaded, 50e-12))
    print(f"{net}: the TDR is within {abs(ohms - reply['tdr']['impedance']).max():.3f} ohm")
    assert ohms == pytest.approx(reply["tdr"]["impedance"], abs=1)
