"""Setting up and watching a throwaway Perkline. The benchmarks and the drills both use this."""

import json
import os
import re
import subprocess
import uuid
from pathlib import Path
from typing import Any

CART = {"currency": "GBP", "items": [{"sku": "A", "quantity": 1, "unitPrice": "50"}]}


def psql(url: str, script: str) -> str:
    """Stops at the first statement that fails. Gives the rows that were selected, with no headings."""
    command = ["psql", "--quiet", "--no-psqlrc", "--tuples-only", "--no-align", "--set", "ON_ERROR_STOP=1", url]
    return subprocess.check_output(command, input=script, text=True).strip()


def create_postgres_database() -> str:
    """On the server that scripts/with-postgres started. Gives its URL."""
    server = os.environ["PERKLINE_TEST_POSTGRES"]
    name = f"throwaway_{uuid.uuid4().hex}"
    psql(f"{server}/postgres", f"create database {name}")
    return f"{server}/{name}"


def create_organization(binary: str | Path, env: dict[str, str]) -> Any:
    """Gives what the command prints, which has an `api_key`."""
    flags = "--name Shop --slug shop --currency GBP --time-zone UTC --admin-email a@shop.example --json"
    return json.loads(subprocess.check_output([binary, "org", "create", *flags.split()], env=env))


def address_of(server: subprocess.Popen[str]) -> str:
    """Waits until `perkline serve` prints where it is listening, and gives the host and port."""
    assert server.stdout is not None
    url: str = server.stdout.readline()
    return url.split("/")[2]


def peak_megabytes(pid: int) -> int:
    """Linux only. It is 0 for a process that has just ended."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(peak[1]) // 1024 if peak else 0
