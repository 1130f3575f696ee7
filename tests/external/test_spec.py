"""Other people's tools agree that the spec is true."""

import json
import os
import subprocess
from pathlib import Path

from openapi_spec_validator import OpenAPIV30SpecValidator, OpenAPIV31SpecValidator, validate

from conftest import fetch

HERE = Path(__file__).parent
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_schemathesis_finds_no_server_error_and_no_reply_that_breaks_its_schema(gateway, tmp_path):
    command = ["schemathesis", "run", f"{gateway.url}openapi.json", "--url", gateway.url, "--checks", CHECKS]
    bounds = ["--seed", "1", "--max-examples", "30", "--suppress-health-check", "all"]
    subprocess.run(command + bounds, cwd=tmp_path, check=True)


def test_a_generated_client_compiles_and_calls_the_service(gateway):
    def run(*command):
        return subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout

    run("npx", "openapi-typescript", f"{gateway.url}openapi.json", "--output", "generated/schema.d.ts")
    options = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "--outDir", "generated"]
    print(run("npx", "tsc", *options, "client.ts"))
    assert run("node", "generated/client.js", gateway.url).split() == ["51.3724", "50.00", "height"]


def test_both_dialects_pass_a_real_validator(gateway):
    validate(json.loads(fetch(f"{gateway.url}openapi.json")), cls=OpenAPIV31SpecValidator)
    validate(json.loads(fetch(f"{gateway.url}openapi-3.0.json")), cls=OpenAPIV30SpecValidator)
    command = [os.environ["ZNOUGHT"], "openapi", "--dialect", "3.0", "--server-url", "https://tools.example.com/z"]
    printed = json.loads(subprocess.check_output(command))
    assert (printed["openapi"], printed["servers"]) == ("3.0.3", [{"url": "https://tools.example.com/z"}])
