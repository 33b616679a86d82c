"""Times every list and page, and the calls about one record, in a small shop and in a big one."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import scale_model
from harness import BINARY, report
from scale_calls import Call, NotTimed, Shop, every_call
from scale_fill import fill
from scale_model import Model, serving
from scale_storage import PostgresStorage, SqliteStorage, Storage
from workload import Workload

# Enough to fill a page of each long list.
SMALL = 2_000
ENGINES: dict[str, type[Storage]] = {"sqlite": SqliteStorage, "postgres": PostgresStorage}
# Each call is made so many times, unless it is slow. The first are not counted.
ROUNDS = 13
WARM_UP = 2
PATIENCE_SECONDS = 1.5
# What a node goes on with after a migration: a table, and the rows of it that say that there is more to do.
BACKGROUND_WORK = {
    "daily_sum_progress": "is_complete = false",
    "customer_search_end": "last_row < (select max(rowid) from customers)",
    "pg_available_extensions": """name = 'pg_trgm' and to_regclass('list_totals') is not null
        and not exists (select from pg_index where indexrelid = to_regclass('customer_search') and indisvalid)""",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    options = parser.add_argument_group("scale")
    options.add_argument("--size", type=int, default=1_000_000, help="the big shop's customers, and its orders")
    options.add_argument("--engine", choices=ENGINES, nargs="+", default=list(ENGINES))
    options.add_argument("--calls", default="", help="time only the calls with this in their name")
    options.add_argument("--keep", type=Path, help="a new folder to leave the shops in, with how to sign in to them")


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    report(f"  {what}", f"{time.perf_counter() - start:.1f} s")


def wait_for_background_work(storage: Storage) -> None:
    for table, unfinished in BACKGROUND_WORK.items():
        if storage.has_table(table):
            while storage.number(f"select count(*) from {table} where {unfinished}") > 0:
                time.sleep(0.25)


def compare(call: Call, shops: list[Shop]) -> list[float] | None:
    """The median milliseconds in each shop. They take turns, so that noise falls on both."""
    requests = [request for shop in shops if (request := call.prepare(shop))]
    if len(requests) < len(shops):
        return None
    times: list[list[float]] = [[] for _ in shops]
    while len(times[0]) < ROUNDS and (len(times[0]) <= WARM_UP or sum(times[-1]) < PATIENCE_SECONDS):
        for request, taken in zip(requests, times):
            start = time.perf_counter()
            request()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[WARM_UP:]) * 1e3 for taken in times]


def time_calls(shops: list[Shop], part_of_name: str) -> int:
    """Gives how many could not be timed."""
    met = missed = untimed = 0
    report("", f"{'small':>10}{'big':>11}{'ratio':>8}")
    for call in every_call(shops[0]):
        if part_of_name not in call.name:
            continue
        for shop in shops:
            # The server closes a connection that has stood idle.
            shop.connection.close()
        try:
            medians = compare(call, shops)
        except (NotTimed, RuntimeError) as error:
            report(f"  {call.name} ", f"NOT TIMED: {error}")
            untimed += 1
            continue
        if medians:
            small, big = medians
            is_met = big <= small * call.target
            met += is_met
            missed += not is_met
            verdict = "" if is_met else f"  MISSES {call.target}"
            report(f"  {call.name}"[:57], f"{small:7.1f} ms{big:8.1f} ms{big / small:8.1f}{verdict}")
    report("  In all", f"{met} meet their target, {missed} miss it and {untimed} were not timed")
    return untimed


def measure(small: Storage, big: Storage, model: Model, options: argparse.Namespace) -> int:
    report(f"{big.name}: {options.size:,} customers and orders", f"against {SMALL:,}")
    fill(small, model, SMALL)
    with timed("filling it, at the first release's schema"):
        fill(big, model, options.size)
    before = big.size()
    start = time.perf_counter()
    with serving(big.env) as big_address:
        report("  migrating it, until it serves", f"{time.perf_counter() - start:.1f} s")
        with timed("background work after that"):
            wait_for_background_work(big)
        report("  its size", f"{before / 1e9:.1f} GB before, {big.size() / 1e9:.1f} GB after")
        with timed("`perkline check`"):
            subprocess.run([BINARY, "check"], env=big.env, check=True, stdout=subprocess.DEVNULL)
        with serving(small.env) as small_address:
            wait_for_background_work(small)
            shops = [Shop(small_address, model, SMALL), Shop(big_address, model, options.size)]
            return time_calls(shops, options.calls)


def run(workload: Workload, options: argparse.Namespace) -> None:
    if options.size < SMALL or options.size % 100:
        raise SystemExit(f"--size must be a multiple of 100, and at least {SMALL}")
    untimed = 0
    with tempfile.TemporaryDirectory() as scratch:
        model = scale_model.make(workload, Path(scratch))
    for engine in options.engine:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)).resolve() / engine
            small = ENGINES[engine](folder / "small")
            big = ENGINES[engine](folder / "big")
            if options.keep:
                kept = {**model.founded, "small": small.env, "big": big.env}
                (folder / "shop.json").write_text(json.dumps(kept, indent=2))
            untimed += measure(small, big, model, options)
            if isinstance(big, PostgresStorage) and not options.keep:
                big.drop()
    if untimed:
        raise SystemExit(f"{untimed} calls could not be timed")
