"""What the benchmarks share: a throwaway Perkline on loopback, a client for it, and ways to load and time it."""

import http.client
import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from throwaway import address_of, create_organization, peak_megabytes

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("PERKLINE_BIN", ROOT / "dist" / "perkline")).resolve()
TIMER = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "perkline-bench"
LOAD_SECONDS = 10
ROUNDS = 5
ROUND_SECONDS = 2

Json = dict[str, Any]


def report(what: str, figure: str) -> None:
    print(f"{what:<58}{figure}", flush=True)


def time_alone(job: str, path: Path) -> float:
    """In seconds. The jobs are in src/main.rs."""
    return int(subprocess.check_output([TIMER, job, path])) / 1e9


@dataclass
class Client:
    connection: http.client.HTTPConnection
    key: str

    def call(self, path: str, body: object = None, method: str | None = None) -> Any:
        method = method or ("GET" if body is None else "POST")
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        self.connection.request(method, f"/api/{path}", data, {"X-Module-Key": self.key})
        response = self.connection.getresponse()
        answer = json.load(response)
        if response.status >= 300:
            raise RuntimeError(f"{path}: {answer}")
        return answer


@dataclass
class Load:
    rate: float
    median_ms: float
    p99_ms: float

    def __str__(self) -> str:
        return f"{self.rate:,.0f} a second; {self.median_ms:.1f} ms median, {self.p99_ms:.1f} ms p99"


def in_turn(loads: list[Callable[[], Load]]) -> list[Load]:
    """The median round of each. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[load() for load in loads] for _ in range(ROUNDS)]
    return [sorted(of_one, key=lambda load: load.rate)[ROUNDS // 2] for of_one in zip(*rounds)]


@dataclass
class Server:
    address: str
    key: str
    pid: int
    folder: Path
    env: dict[str, str]

    def client(self) -> Client:
        return Client(http.client.HTTPConnection(self.address), self.key)

    def promote(self, promotions: list[Json]) -> None:
        client = self.client()
        for promotion in promotions:
            client.call("promotions", promotion)

    def peak_megabytes(self) -> int:
        return peak_megabytes(self.pid)

    def load(
        self, path: str, bodies: list[Json], connections: int, seconds: int, expect_refusals: bool = False
    ) -> Load:
        """Has wrk post the bodies in turn. Each `{unique}` in one becomes a text that no other request has."""
        file = self.folder / f"bodies-{self.pid}.jsonl"
        file.write_text("".join(json.dumps(body, separators=(",", ":")) + "\n" for body in bodies))
        script = str(ROOT / "bench/post.lua")
        wrk = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s", "-s", script]
        url = f"http://{self.address}/api/{path}"
        printed = subprocess.check_output([*wrk, url, "--", str(file), self.key], text=True)
        figures = json.loads(printed.splitlines()[-1])
        if figures.pop("failed") and not expect_refusals:
            raise RuntimeError(f"{path} failed under load:\n{printed}")
        return Load(**figures)


@contextmanager
def serve_echo() -> Iterator[Server]:
    """It gives back the JSON that is posted to `echo`. See src/echo.rs."""
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([TIMER, "echo"], stdout=subprocess.PIPE, text=True) as process,
    ):
        try:
            yield Server(address_of(process), "unread", process.pid, Path(folder), {})
        finally:
            process.terminate()


@contextmanager
def serve(database_url: str | None = None) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        env = {"PERKLINE_DATA_DIR": folder, "PATH": os.defpath}
        if database_url:
            env["DATABASE_URL"] = database_url
        key = create_organization(BINARY, env)["api_key"]
        with start(env, key, Path(folder)) as server:
            yield server


def another_node(server: Server) -> AbstractContextManager[Server]:
    return start(server.env, server.key, server.folder)


@contextmanager
def start(env: dict[str, str], key: str, folder: Path) -> Iterator[Server]:
    command = [str(BINARY), "serve", "--listen", "127.0.0.1:0", "--log", "error"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(address_of(process), key, process.pid, folder, env)
        finally:
            process.terminate()
