"""KiCad's own design-rule check passes a good board under our rules, and fails a bad one.

KICAD_PYTHON may name a Python that has another KiCad's pcbnew than Debian's.
"""

import json
import os
import re
import subprocess
from itertools import pairwise

import pytest

from conftest import PROJECT, SHARED

KICAD_PYTHON = os.environ.get("KICAD_PYTHON", "/usr/bin/python3")

NETS = ["", "GND", "HV", "ANT", "USB_P", "USB_N"]
HEAD = (PROJECT / "src/api/examples/routed.kicad_pcb").read_text().split('(net 0 "")')[0]
# B.Cu is the plane that the targets are solved against.
LAYERS = [{"signal": "F.Cu", "references": ["B.Cu"]}]


def track(net, width, *points, layer="F.Cu"):
    return "".join(
        f'(segment (start {a[0]} {a[1]}) (end {b[0]} {b[1]}) (width {width}) (layer "{layer}")'
        f" (net {NETS.index(net)}))\n"
        for a, b in pairwise(points)
    )


def zone(net, top, bottom, clearance=0.0):
    return (
        f'(zone (net {NETS.index(net)}) (net_name "{net}") (layer "F.Cu") (connect_pads (clearance {clearance}))'
        " (min_thickness 0.1) (filled_areas_thickness no) (fill yes (island_removal_mode 1))"
        f" (polygon (pts (xy 10 {top}) (xy 40 {top}) (xy 40 {bottom}) (xy 10 {bottom}))))\n"
    )


class Design:
    def __init__(self, folder):
        self.board, self.rules = folder / "board.kicad_pcb", folder / "board.kicad_dru"
        self.inner_layers = 0
        self.write("")

    def write(self, items, min_track_width=0.1):
        nets = "".join(f'(net {index} "{name}")' for index, name in enumerate(NETS))
        edge = '(gr_rect (start 0 0) (end 50 40) (layer "Edge.Cuts") (width 0.1))'
        inner = "".join(f'({index} "In{index}.Cu" signal) ' for index in range(1, self.inner_layers + 1))
        head = HEAD.replace('(31 "B.Cu" signal)', f'{inner}(31 "B.Cu" signal) (44 "Edge.Cuts" user)')
        self.board.write_text(f"{head}{nets}\n{edge}\n{items})")
        members = {"Default": [], "HV": ["HV"], "RF": ["ANT"], "USB": ["USB_P", "USB_N"]}
        classes = [
            {"name": name, "nets": nets, "clearance": 0.8 if name == "HV" else 0.2, "diff_pair_gap": 0.25}
            for name, nets in members.items()
        ]
        limits = {"min_track_width": min_track_width, "min_clearance": 0.0}
        project = {
            "meta": {"version": 1},
            "board": {"design_settings": {"meta": {"version": 2}, "rules": limits}},
            "net_settings": {"meta": {"version": 2}, "classes": classes},
        }
        self.board.with_suffix(".kicad_pro").write_text(json.dumps(project))

    def table(self, target, source=None, layers=LAYERS):
        """Writes the rules, and returns the command's status and the width."""
        options = self.board.with_name("options.json")
        options.write_text(json.dumps({"targets": target, "layers": layers}))
        command = [os.environ["ZNOUGHT"], "table", source or self.board, "--options", options, "--format", "kicad_dru"]
        status = subprocess.run([*command, "-o", self.rules], check=False).returncode
        width = re.search(r"track_width.*?opt ([\d.]+)", self.rules.read_text()) if self.rules.exists() else None
        return status, width and float(width[1])

    def check(self, items, **project):
        self.write(items, **project)
        script = PROJECT / "tests/external/kicad_board.py"
        run = subprocess.run([KICAD_PYTHON, script, self.board], check=True, stdout=subprocess.PIPE, text=True)
        return json.loads(run.stdout.splitlines()[-1])


@pytest.fixture
def design(tmp_path):
    return Design(tmp_path)


def antenna(width):
    return track("ANT", width, (5, 20), (45, 20))


def pair(width, gap, longer="USB_P", shorter="USB_N"):
    """With a breakout at each end, and a skew meander. KiCad needs a P that lies beside one to be split there."""
    y = 20 + width + gap
    bump = [(20, y), (20.5, y + 0.5), (21.5, y + 0.5), (22, y)]
    split = [(21, 20)] if shorter == "USB_P" else []
    straight = track(shorter, width, (4, 19.4), (4.6, 20), *split, (45.4, 20), (46, 19.4))
    return straight + track(longer, width, (4, y + 0.6), (4.6, y), *bump, (45.4, y), (46, y + 0.6))


def test_a_coplanar_rule_draws_in_the_pour_net_and_no_other(design):
    _, width = design.table([{"name": "RF", "impedance": 50, "coplanar_gap": 0.15}])
    found = design.check(antenna(width) + zone("GND", 10, 19.9) + zone("HV", 20.75, 30))
    assert found["violations"] == []
    assert found["clearances"]["GND"] == pytest.approx(0.15, abs=0.01) and found["clearances"]["HV"] >= 0.8
    assert design.check(antenna(width) + track("HV", 0.2, (5, 20.6), (45, 20.6)))["violations"] == ["clearance"]
    assert design.check(antenna(1.2 * width))["violations"] == ["track_width"]


def test_a_pair_at_its_rule_passes_in_a_class_of_wider_clearance_and_a_loose_one_fails(design):
    _, width = design.table([{"name": "USB", "protocol": "usb2", "gap": 0.15}])
    assert design.check(pair(width, 0.15))["violations"] == []
    assert design.check(pair(width, 0.15, "USB_N", "USB_P"))["violations"] == []
    assert "diff_pair_gap_out_of_range" in design.check(pair(width, 0.5))["violations"]
    neighbour = track("GND", 0.2, (10, 19.75 - width / 2), (40, 19.75 - width / 2))
    assert design.check(pair(width, 0.15) + neighbour)["violations"] == ["clearance"]


def test_a_protocols_class_holds_single_tracks_and_pairs_each_to_their_own_width(design):
    _, single = design.table([{"name": "USB", "protocol": "ddr4"}])
    paired = float(re.findall(r"track_width.*?opt ([\d.]+)", design.rules.read_text())[1])
    assert design.check(pair(paired, 0.15))["violations"] == []
    assert "track_width" in design.check(pair(single, 0.15))["violations"]


def test_a_rule_never_allows_less_than_the_boards_least_width(design):
    _, width = design.table([{"name": "RF", "impedance": 50}])
    least = round(0.995 * width, 4)
    design.write("", min_track_width=least)
    design.table([{"name": "RF", "impedance": 50}])
    assert design.check(antenna(width), min_track_width=least)["violations"] == []
    assert design.check(antenna(0.985 * width), min_track_width=least)["violations"] == ["track_width"]


def test_layers_that_kicad_does_not_know_go_by_their_place(design, tmp_path):
    coppers = [{"name": name, "kind": "copper", "thickness": 0.035} for name in ["L1", "L2"]]
    core = {"name": "core", "kind": "dielectric", "thickness": 0.2, "er": 4.4}
    (tmp_path / "stackup.json").write_text(json.dumps({"unit": "mm", "layers": [coppers[0], core, coppers[1]]}))
    _, width = design.table([{"name": "RF", "impedance": 50}], tmp_path / "stackup.json", None)
    assert design.check(antenna(width))["violations"] == []
    assert design.check(antenna(0.2))["violations"] == ["track_width"]


def typed_stackup(folder, names):
    """Each sheet is of another thickness, so each layer has another width."""
    layers = []
    for index, name in enumerate(names):
        layers += [{"name": f"d{index}", "kind": "dielectric", "thickness": 0.2 * index, "er": 4.2}] * (index > 0)
        layers += [{"name": name, "kind": "copper", "thickness": 0.035}]
    (folder / "stackup.json").write_text(json.dumps({"unit": "mm", "layers": layers}))
    return folder / "stackup.json"


@pytest.mark.parametrize(
    "source",
    [
        ["F.Cu", "In1.Cu", "In2.Cu", "B.Cu"],
        ["F.Cu", "B.Cu", "In1.Cu", "In2.Cu"],
        "altium_4_layers.stackupx",
        "altium_6_layers.stackup",
    ],
    ids=str,
)
def test_each_layer_of_a_typed_or_an_altium_stackup_is_held_to_its_own_width(design, tmp_path, source):
    path = SHARED / "stackups" / source if isinstance(source, str) else typed_stackup(tmp_path, source)
    command = [os.environ["ZNOUGHT"], "table", path, "--target", "RF=50", "--format"]
    rows = json.loads(subprocess.check_output([*command, "json"]))["rows"]
    subprocess.run([*command, "kicad_dru", "-o", design.rules], check=True)
    imported = isinstance(source, str) and subprocess.check_output([command[0], "run", "stackup/import", path])
    layers = json.loads(imported)["stackup"]["layers"] if imported else json.loads(path.read_text())["layers"]
    coppers = [layer["name"] for layer in layers if layer["kind"] == "copper"]
    design.inner_layers = len(coppers) - 2
    names = dict(
        zip(coppers, ["F.Cu", *(f"In{index}.Cu" for index in range(1, len(coppers) - 1)), "B.Cu"], strict=True)
    )
    tracks = [(names[row["layer"]], round(row["width"], 4)) for row in rows]
    assert len(tracks) >= 2
    good = "".join(track("ANT", width, (5, 20), (45, 20), layer=layer) for layer, width in tracks)
    assert design.check(good, min_track_width=0.01)["violations"] == []
    for layer, width in tracks:
        wide = track("ANT", 1.1 * width, (5, 20), (45, 20), layer=layer)
        assert design.check(wide, min_track_width=0.01)["violations"] == ["track_width"], layer


def test_targets_that_would_override_each_other_leave_the_rules_as_they_were(design):
    _, width = design.table([{"name": "RF", "impedance": 50}])
    assert design.table([{"name": "RF", "impedance": 50}, {"name": "rf", "impedance": 75}]) == (2, width)
    assert design.check(antenna(width))["violations"] == []


def test_a_pour_keeps_far_enough_off_to_hold_the_impedance_and_no_clearance_is_loosened(design):
    _, width = design.table([{"name": "RF", "impedance": 50}])
    found = design.check(antenna(width) + zone("GND", 10, 19.9) + zone("HV", 20.75, 30))
    assert found["violations"] == [] and found["clearances"]["HV"] >= 0.8

    def impedance(gap):
        flags = f"--layer F.Cu --references B.Cu --width {width} --coplanar-gap {gap} --format json".split()
        command = [os.environ["ZNOUGHT"], "stackup-trace", "--stackup", design.board, *flags]
        return json.loads(subprocess.check_output(command))["impedance"]["nominal"]

    assert impedance(found["clearances"]["GND"]) >= 49.49 > impedance(0.2)
