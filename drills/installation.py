"""A throwaway installation on loopback, whose servers can be killed and started again."""

import http.client
import json
import os
import resource
import shlex
import subprocess
import tempfile
import time
import unittest
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from throwaway import CART, address_of, create_organization, create_postgres_database

BINARY = os.environ["PERKLINE_BIN"]
# What a call raises when its server has been killed.
CUT_OFF = (OSError, http.client.HTTPException)


class Reply(NamedTuple):
    status: int
    body: Any


def wait_until(what: str, holds: Callable[[], object], seconds: float = 120) -> float:
    """Gives how long it took."""
    start = time.monotonic()
    while not holds():
        assert time.monotonic() - start < seconds, f"still not so after {seconds} s: {what}"
        time.sleep(0.02)
    return time.monotonic() - start


def pg_ctl(*arguments: str) -> None:
    """Controls the server that scripts/with-postgres started."""
    subprocess.run([*shlex.split(os.environ["PERKLINE_TEST_PG_CTL"]), *arguments], check=True, cwd="/")


class Node:
    def __init__(self, installation: "Installation", flags: Iterable[str], megabytes: int | None) -> None:
        def cap() -> None:
            if megabytes:
                resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))

        self.key: str = installation.founded["api_key"]
        command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--allow-private-targets", *flags]
        with installation.log.open("a") as log:
            self.process = subprocess.Popen(
                command, env=installation.env, stdout=subprocess.PIPE, stderr=log, text=True, preexec_fn=cap
            )
        self.address = address_of(self.process)

    def kill(self) -> None:
        """As `kill -9` does."""
        self.process.kill()
        self.process.wait()
        assert self.process.stdout is not None
        self.process.stdout.close()

    def send(self, method: str, path: str, body: object = None, key: str | None = None) -> Reply:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        with closing(http.client.HTTPConnection(self.address, timeout=120)) as connection:
            connection.request(method, path, data, {"X-Module-Key": key or self.key})
            response = connection.getresponse()
            answer = response.read()
        is_json = "json" in response.getheader("content-type", "")
        return Reply(response.status, json.loads(answer) if is_json else answer.decode())

    def submit(self, path: str, fields: dict[str, str]) -> int:
        """Sends a form as a browser does, and gives the status."""
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Origin": f"http://{self.address}"}
        with closing(http.client.HTTPConnection(self.address, timeout=120)) as connection:
            connection.request("POST", path, urlencode(fields), headers)
            return connection.getresponse().status

    def call(self, path: str, body: object = None, method: str | None = None) -> Any:
        """It must succeed."""
        reply = self.send(method or ("GET" if body is None else "POST"), f"/api/{path}", body)
        assert reply.status < 300, (path, reply)
        return reply.body

    def coupon(self, code: str, **fields: object) -> Any:
        return self.call("coupons", {"code": code, "discount_type": "percentage", "discount_value": "10", **fields})

    def checkout(self, order: object, *codes: str) -> Reply:
        return self.send("POST", "/api/cart/checkout", {**CART, "orderId": str(order), "codes": codes})

    def price(self, key: str | None = None) -> Reply:
        return self.send("POST", "/api/cart/apply-promotion", CART, key)

    def promote(self, percent: int) -> Any:
        benefit = {"benefit_type": "cart_discount", "config": {"discount_type": "percentage", "value": percent}}
        return self.call("promotions", {"name": "Sale", "active": True, "tree": {"benefits": [benefit]}})


class Installation:
    """One organization. When the drill ends, `perkline check` must be clean."""

    def __init__(self, drill: unittest.TestCase, on_postgres: bool, data: Path | None = None, url: str = "") -> None:
        self.drill = drill
        folder = Path(drill.enterContext(tempfile.TemporaryDirectory()))
        self.log = folder / "log"
        self.env = {"PERKLINE_DATA_DIR": str(data or folder / "data")}
        if on_postgres:
            self.env["DATABASE_URL"] = url or create_postgres_database()
        self.founded = create_organization(BINARY, self.env)
        drill.addCleanup(self.run, "check")

    def run(self, *arguments: str) -> Any:
        return json.loads(subprocess.check_output([BINARY, "--json", *arguments], env=self.env))

    def start(self, *flags: str, megabytes: int | None = None) -> Node:
        node = Node(self, flags, megabytes)
        self.drill.addCleanup(node.kill)
        return node
