"""Runs the manual's curl commands in a real shell. `cargo test` checks the replies that it prints."""

import json
import re
import shutil
import subprocess

import pytest

from conftest import PROJECT


def run_page(page, gateway, folder):
    blocks = re.findall(r"```sh\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
    commands = [
        block.replace("localhost:8080/", gateway.url)
        for block in blocks
        if "localhost:8080/" in block and "curl" in block
    ]
    assert commands
    shell = ["bash", "-e", "-o", "pipefail", "-c"]
    return [
        subprocess.run([*shell, command], cwd=folder, check=True, capture_output=True, text=True).stdout
        for command in commands
    ]


def test_the_readmes_call_prints_the_handbooks_band(gateway, tmp_path):
    band = json.loads(run_page("README.md", gateway, tmp_path)[0])["impedance"]
    assert [band["min"], band["nominal"], band["max"]] == pytest.approx([37.9267, 51.3724, 64.7868], abs=5e-5)


def test_two_calls_take_a_board_to_its_rules(gateway, tmp_path):
    shutil.copy(PROJECT / "tests/fixtures/sublayers.kicad_pcb", tmp_path / "board.kicad_pcb")
    run_page("docs/stackup.md", gateway, tmp_path)
    rules = (tmp_path / "board.kicad_dru").read_text()
    shown = re.search(r"```lisp\n(.*?)```", (PROJECT / "docs/stackup.md").read_text(), re.DOTALL)
    assert shown[1] in rules
