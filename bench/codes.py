"""Generates a million codes beside a bare SQLite insert of as many, and times checkouts and look-ups."""

import random
import sqlite3
import statistics
import tempfile
import time
from collections.abc import Iterator

from harness import Client, report, serve
from throwaway import CART

MILLION = 1_000_000


def bare_insert() -> float:
    """Ready-made random codes into one keyed column, in one durable transaction."""
    codes = [("".join(random.choices("23456789ABCDEFGHJKMNPQRSTUVWXYZ", k=10)),) for _ in range(MILLION)]
    with tempfile.TemporaryDirectory() as folder:
        db = sqlite3.connect(f"{folder}/bare.db")
        db.executescript("pragma journal_mode=wal; pragma synchronous=full")
        db.execute("create table c (code text primary key) without rowid")
        start = time.perf_counter()
        with db:
            db.executemany("insert or ignore into c values (?)", codes)
        return time.perf_counter() - start


def fill(client: Client, amount: int, waits: list[float]) -> str:
    """Creates a pool and checks out, one order after another, until it is full."""
    pool: str = client.call("codes", {"amount": amount})["id"]
    while client.call(f"codes/{pool}")["generated"] < amount:
        start = time.perf_counter()
        client.call("cart/checkout", {**CART, "codes": ["HOT"], "orderId": f"{pool}-{len(waits)}"})
        waits.append(time.perf_counter() - start)
    return pool


def look_ups(client: Client, pool: str, amount: int) -> Iterator[float]:
    pages = random.sample(range(1, amount // 50 + 1), 20)
    codes = [item["code"] for page in pages for item in client.call(f"codes/{pool}/generated?page={page}")["items"]]
    for code in codes:
        start = time.perf_counter()
        assert client.call("cart/validate-code", {"codeString": code})["valid"]
        yield time.perf_counter() - start


def run() -> None:
    bare = bare_insert()
    with serve() as server:
        client = server.client()
        client.call("coupons", {"code": "HOT", "discount_type": "percentage", "discount_value": "10"})
        among_few = statistics.median(look_ups(client, fill(client, 1000, []), 1000))
        before = server.peak_megabytes()
        waits: list[float] = []
        start = time.perf_counter()
        pool = fill(client, MILLION, waits)
        seconds = time.perf_counter() - start
        after = server.peak_megabytes()
        among_many = statistics.median(look_ups(client, pool, MILLION))
    report("Generating 1,000,000 codes", f"{seconds:.1f} s, against {bare:.1f} s for a bare insert")
    report("  peak server memory", f"{before} MB before, {after} MB after")
    report(
        f"  {len(waits)} checkouts meanwhile",
        f"{statistics.median(waits) * 1e3:.0f} ms median, {max(waits) * 1e3:.0f} ms slowest",
    )
    report("  a look-up", f"{among_few * 1e3:.2f} ms among 1,000; {among_many * 1e3:.2f} ms among 1,000,000")
