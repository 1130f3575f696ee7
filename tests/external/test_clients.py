"""Clients from three generators make the same calls, and get typed results."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import PROJECT

HERE = Path(__file__).parent
# The handbook's impedance and its least, a solved width, a batch's statuses and its bad field, a format and a verdict.
WANTED = "51.3724 37.9267 11.59 200 422 height kicad fail reference_gap"
BOARD = PROJECT / "src/api/examples/routed.kicad_pcb"


def run(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


@pytest.fixture
def spec(gateway, tmp_path):
    run(os.environ["ZNOUGHT"], "openapi", "--server-url", gateway.url, "-o", tmp_path / "openapi.json")
    return tmp_path / "openapi.json"


def generate(spec, generator, *options):
    folder = spec.with_name("client")
    printed = run("openapi-generator-cli", "generate", "-i", spec, "-g", generator, "-o", folder, *options)
    # It says these of any 3.1 spec, even an empty one.
    always = ("3.1 support is still in beta", "Failed to get the schema name: null")
    assert [
        line for line in printed.splitlines() if " WARN " in line and not any(said in line for said in always)
    ] == []
    return folder


def call(script, folder, gateway):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return run(sys.executable, HERE / "clients" / script, gateway.url.rstrip("/"), BOARD, env=environment).strip()


def test_openapi_python_client(gateway, spec):
    folder = spec.with_name("client")
    run("openapi-python-client", "generate", "--path", spec, "--output-path", folder, "--fail-on-warning")
    assert call("attrs_client.py", folder, gateway) == WANTED


def test_openapi_generator_for_python(gateway, spec):
    folder = generate(spec, "python", "--global-property=apiTests=false,modelTests=false,apiDocs=false,modelDocs=false")
    assert call("pydantic_client.py", folder, gateway) == WANTED


def test_openapi_generator_for_typescript(gateway, spec):
    folder = generate(spec, "typescript-fetch")
    (folder / "calls.ts").write_text((HERE / "clients/fetch-client.ts").read_text())
    types = ["--types", "node", "--typeRoots", HERE / "node_modules/@types"]
    run(
        "tsc",
        "--strict",
        "--skipLibCheck",
        "--module",
        "commonjs",
        "--target",
        "es2022",
        *types,
        "calls.ts",
        cwd=folder,
    )
    assert run("node", "calls.js", gateway.url.rstrip("/"), BOARD, cwd=folder).strip() == WANTED
