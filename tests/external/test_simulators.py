"""Exports, loaded in scikit-rf and ngspice."""

import json
import subprocess

import numpy as np
import pytest
import skrf

TRACE = {"unit": "mm", "method": "precise", "height": 0.2, "width": 0.35, "thickness": 0.035, "er": 4.4, "length": 200}
LOSS = {"loss_tangent": 0.02, "roughness": "1 um"}
PAIR = TRACE | {"width": 0.22, "gap": 0.15}
UNEQUAL = TRACE | {"height": None, "height_below": 0.15, "separation": 0.2, "height_above": 0.6, "width": 0.15}
# A 1 V step at 100 ps, behind its source's resistance.
STEP = "V1 source 0 PWL(0 0 100p 0 120p 1)"


def results(gateway, line, body):
    reply = json.loads(gateway.post(line, body))
    return {name: band["nominal"] for name, band in reply.items() if isinstance(band, dict) and "nominal" in band}


def network(gateway, tmp_path, line, body, ports):
    frequencies = {"from": "1 GHz", "to": "10 GHz", "points": 10}
    file = tmp_path / f"line.s{ports}p"
    file.write_text(gateway.post("export/touchstone", {"calculation": line, "input": body, "frequencies": frequencies}))
    loaded = skrf.Network(str(file))
    assert loaded.is_passive() and loaded.is_reciprocal()
    return loaded


def simulate(gateway, tmp_path, line, body, circuit, analysis, vectors):
    """Returns time or frequency, and then each vector."""
    (tmp_path / "line.cir").write_text(gateway.post("export/spice", {"calculation": line, "input": body}))
    control = f".control\nset wr_singlescale\n{analysis}\nwrdata out.txt {vectors}\nquit\n.endc"
    (tmp_path / "deck.cir").write_text(f"deck\n.include line.cir\n{circuit}\n{control}\n.end\n")
    run = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "rror" not in run.stdout + run.stderr, run.stdout + run.stderr
    return np.loadtxt(tmp_path / "out.txt", ndmin=2).T


def agrees(what, got, wanted, within):
    print(f"{what}: {100 * (got / wanted - 1):+.3f}%")
    assert got == pytest.approx(wanted, rel=within)


def test_scikit_rf_reads_back_a_lines_attenuation(gateway, tmp_path):
    loaded = network(gateway, tmp_path, "microstrip", TRACE | LOSS, 2)
    for index in [0, 4, 9]:
        wanted = results(gateway, "microstrip", TRACE | LOSS | {"frequency": loaded.f[index]})
        agrees("line attenuation", -loaded.s_db[index, 1, 0], wanted["attenuation"], 0.02)


def test_scikit_rf_reads_back_a_pairs_attenuation(gateway, tmp_path):
    loaded = network(gateway, tmp_path, "differential-microstrip", PAIR | LOSS, 4)
    loaded.renumber([0, 1, 2, 3], [0, 2, 1, 3])
    for index in [0, 4, 9]:
        wanted = results(gateway, "differential-microstrip", PAIR | LOSS | {"frequency": loaded.f[index]})
        mixed = loaded.copy()
        mixed.se2gmm(p=2, z0_mm=np.repeat([wanted["differential_impedance"], wanted["common_impedance"]], 2))
        agrees("odd attenuation", -mixed.s_db[index, 1, 0], wanted["odd_attenuation"], 0.02)
        agrees("even attenuation", -mixed.s_db[index, 3, 2], wanted["even_attenuation"], 0.02)


def test_ngspice_shows_the_delay_and_the_reflection_from_a_mismatched_load(gateway, tmp_path):
    wanted = results(gateway, "microstrip", TRACE | {"termination": 90})
    circuit = f"{STEP}\nR1 source near {wanted['impedance']}\nX1 near far 0 line\nR2 far 0 90"
    time, near, far = simulate(gateway, tmp_path, "microstrip", TRACE, circuit, "tran 1p 4n", "v(near) v(far)")
    arrival = np.argmax(far > far[-1] / 2)
    edge = slice(arrival - 1, arrival + 1)
    agrees("delay", np.interp(far[-1] / 2, far[edge], time[edge]) - 110e-12, wanted["delay"], 0.01)
    agrees("reflection", near[-1] / np.interp(1e-9, time, near) - 1, wanted["reflection"], 0.01)


def terminated_pair(ohms, source=STEP):
    loads = "".join(f"R{pin} {pin} 0 {ohms}\n" for pin in ["near2", "far1", "far2"])
    return f"{source}\nR1 source near1 {ohms}\n{loads}X1 near1 near2 far1 far2 0 line"


@pytest.mark.parametrize("loss", [{}, LOSS | {"frequency": "1 GHz", "length": 100}])
def test_ngspice_shows_a_pairs_near_end_crosstalk(gateway, tmp_path, loss):
    wanted = results(gateway, "differential-microstrip", PAIR | loss)
    circuit = terminated_pair(np.sqrt(wanted["odd_impedance"] * wanted["even_impedance"]))
    time, *ends = simulate(
        gateway, tmp_path, "differential-microstrip", PAIR | loss, circuit, "tran 2p 2n", "v(near1) v(near2)"
    )
    launched, victim = (np.interp(0.6e-9, time, volts) for volts in ends)
    agrees("near-end crosstalk", victim / launched, wanted["near_end_crosstalk"], 0.05)


def test_a_lossy_subcircuit_has_the_lines_loss_delay_and_dc_resistance(gateway, tmp_path):
    body = TRACE | LOSS | {"frequency": "5 GHz"}
    wanted = results(gateway, "microstrip", body)
    circuit = (
        f"V1 source 0 AC 2\nR1 source near {wanted['impedance']}\nX1 near far 0 line\nR2 far 0 {wanted['impedance']}"
    )
    frequency, gain, phase = simulate(
        gateway, tmp_path, "microstrip", body, circuit, "ac lin 1501 1 15g", "db(v(far)) cph(v(far))"
    )
    for index in [10, 100, 500, 1500]:
        loss = results(gateway, "microstrip", body | {"frequency": frequency[index]})["attenuation"]
        agrees(f"loss at {frequency[index] / 1e9:.1f} GHz", -gain[index], loss, 0.02 if index == 500 else 0.05)
    agrees("phase delay", -phase[500] / (2 * np.pi * frequency[500]), wanted["delay"], 0.01)
    agrees(
        "DC resistance", 2 * wanted["impedance"] * (10 ** (-gain[0] / 20) - 1), 0.2 / (5.8e7 * 0.35e-3 * 0.035e-3), 0.01
    )


def test_both_exports_agree_on_an_unequal_pair(gateway, tmp_path):
    body = UNEQUAL | {"loss_tangent": 0, "conductivity": 1e20}
    loaded = network(gateway, tmp_path, "broadside-stripline", body, 4)
    circuit = terminated_pair(50, "V1 source 0 AC 2")
    _, *ends = simulate(
        gateway, tmp_path, "broadside-stripline", UNEQUAL, circuit, "ac lin 10 1g 10g", "vm(far1) vm(near2) vm(far2)"
    )
    assert np.transpose(ends) == pytest.approx(loaded.s_mag[:, 1:, 0], abs=1e-3)


@pytest.mark.parametrize("width", [0.5, 3.0])
def test_microstrips_impedance_rises_with_frequency_as_in_scikit_rf(gateway, width):
    board = TRACE | {"height": 1.6, "width": width, "loss_tangent": 0, "conductivity": 1e20}
    ours = [results(gateway, "microstrip", board | {"frequency": at})["impedance"] for at in [1e7, 5.8e9]]
    frequency = skrf.Frequency.from_f([1e7, 5.8e9], unit="Hz")
    shape = {"w": width * 1e-3, "h": 1.6e-3, "t": 35e-6, "ep_r": 4.4, "tand": 0, "rho": 1e-20}
    theirs = skrf.media.MLine(frequency, **shape, diel="frequencyinvariant", disp="kirschningjansen").z0.real
    assert ours[1] / ours[0] == pytest.approx(theirs[1] / theirs[0], rel=0.005)


def test_no_inductor_is_there_for_ltspice_to_add_resistance_to(gateway):
    netlist = gateway.post("export/spice", {"calculation": "microstrip", "input": TRACE | LOSS | {"frequency": 5e9}})
    assert {line[0] for line in netlist.splitlines()} == set("*.RCTG")
