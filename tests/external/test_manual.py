"""Runs the manual's commands in a real shell. `cargo test` checks the replies that it prints."""

import json
import os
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


def test_every_command_in_the_manual_runs_and_a_board_gives_the_rules_that_it_shows(tmp_path):
    shutil.copy(PROJECT / "tests/fixtures/sublayers.kicad_pcb", tmp_path / "board.kicad_pcb")
    (tmp_path / "znought").symlink_to(os.environ["ZNOUGHT"])
    for page in ["README.md", "docs/command.md", "docs/planning.md", "docs/stackup.md"]:
        blocks = re.findall(r"```sh\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
        commands = "".join(block for block in blocks if re.search("^znought ", block, re.MULTILINE))
        assert commands
        subprocess.run(["/bin/bash", "-e", "-c", commands], cwd=tmp_path, env={"PATH": str(tmp_path)}, check=True)
    shown = re.search(r"```lisp\n(.*?)```", (PROJECT / "docs/stackup.md").read_text(), re.DOTALL)
    assert shown[1] in (tmp_path / "board.kicad_dru").read_text()
