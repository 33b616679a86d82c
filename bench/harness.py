"""What the benchmarks share: a throwaway Perkline on loopback, and a client for it."""

import http.client
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BINARY = Path(__file__).resolve().parent.parent / "dist" / "perkline"


@dataclass
class Server:
    address: str
    key: str
    pid: int

    def client(self) -> "Client":
        return Client(http.client.HTTPConnection(self.address), self.key)

    def peak_megabytes(self) -> int:
        """Linux only."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) // 1024


@dataclass
class Client:
    connection: http.client.HTTPConnection
    key: str

    def call(self, path: str, body: object = None) -> Any:
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        self.connection.request(method, f"/api/{path}", data, {"X-Module-Key": self.key})
        response = self.connection.getresponse()
        answer = json.load(response)
        if response.status >= 300:
            raise RuntimeError(f"{path}: {answer}")
        return answer


@contextmanager
def serve() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        env = {"PERKLINE_DATA_DIR": folder, "PATH": os.defpath}
        flags = "--name Bench --slug bench --currency GBP --time-zone UTC --admin-email a@bench.example --json"
        founded = json.loads(subprocess.check_output([BINARY, "org", "create", *flags.split()], env=env))
        command = [str(BINARY), "serve", "--listen", "127.0.0.1:0", "--log", "warn"]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert process.stdout is not None
                yield Server(process.stdout.readline().split("/")[2], founded["api_key"], process.pid)
            finally:
                process.terminate()
