"""Starts two replicas behind nginx, as deploy/nginx.conf has them. ZNOUGHT is the binary."""

import json
import os
import socket
import subprocess
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("SHARED", PROJECT.parent / "shared"))
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# Swagger UI skips its outside validator on 127.0.0.1, which would hide a call to it.
GATEWAY_HOST = "127.0.0.2"


def fetch(url, body=None):
    data = None if body is None else json.dumps(body).encode()
    with OPENER.open(urllib.request.Request(url, data), timeout=60) as reply:
        return reply.read().decode()


def free_address(host):
    with socket.create_server((host, 0)) as server:
        return f"{host}:{server.getsockname()[1]}"


def wait_for(url):
    for _ in range(200):
        try:
            return fetch(url)
        except OSError:
            time.sleep(0.05)
    raise TimeoutError(url)


def start_replica(address, log, binary=None):
    """Runs it from an empty folder, with no setting but its address."""
    with log.open("a") as output:
        command = [binary or os.environ["ZNOUGHT"], "--listen", address]
        process = subprocess.Popen(command, stdout=output, cwd=log.parent, env={})
    wait_for(f"http://{address}/healthz")
    return process


@dataclass
class Gateway:
    url: str
    addresses: list[str]
    logs: list[Path]
    replicas: list[subprocess.Popen]

    def post(self, route, body):
        return fetch(f"{self.url}v1/{route}", body)


@pytest.fixture
def gateway(tmp_path):
    addresses = [free_address("127.0.0.1") for _ in range(2)]
    logs = [tmp_path / f"replica{index}.log" for index in range(2)]
    replicas = [start_replica(address, log) for address, log in zip(addresses, logs, strict=True)]
    front = free_address(GATEWAY_HOST)
    site = (PROJECT / "deploy/nginx.conf").read_text()
    for port, address in zip([8081, 8082, 8000], [*addresses, front], strict=True):
        site = site.replace(f"127.0.0.1:{port}", address)
    folders = "".join(
        f"{kind}_temp_path {tmp_path}/{kind};" for kind in ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    )
    config = tmp_path / "nginx.conf"
    config.write_text(
        f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
    )
    nginx = subprocess.Popen(["nginx", "-p", tmp_path, "-c", config, "-e", "nginx.log"])
    try:
        wait_for(f"http://{front}/tools/impedance/healthz")
        yield Gateway(f"http://{front}/tools/impedance/", addresses, logs, replicas)
    finally:
        for process in [nginx, *replicas]:
            process.kill()
            process.wait()
