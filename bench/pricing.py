"""Pricing carts: the evaluator by itself, as its work grows, and over HTTP."""

import copy
import json
import shlex
import subprocess
import tempfile
from decimal import Decimal
from pathlib import Path

from harness import Json, report, serve, time_alone
from workload import Workload, for_group, off_product

MOST_LINES = 5000
MOST_UNITS = 1_000_000


def seconds_for(promotions: list[Json], carts: list[Json]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return time_alone("evaluate", Workload(promotions, carts).write(Path(folder)))


def peer_rate(workload: Workload, command: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output([*shlex.split(command), workload.write(Path(folder))])
    return float(json.loads(printed)["carts_per_second"])


def among_idle(promotions: list[Json]) -> list[Json]:
    """Nine that no cart meets beside each one, so that those that matter lie far apart in memory."""
    mixed: list[Json] = []
    for kept in promotions:
        for _ in range(9):
            number = len(mixed)
            mixed.append(
                for_group(number, f"idle{number}") if number % 6 == 0 else off_product(number, f"IDLE{number}")
            )
        mixed.append({**kept, "order": len(mixed)})
    return mixed


def for_larger_carts(promotions: list[Json], factor: int) -> list[Json]:
    """Raises each least spend in step with the carts, so that the same promotions apply."""
    raised = copy.deepcopy(promotions)
    for rule in (rule for promotion in raised for rule in promotion["tree"]["rules"]):
        if rule["rule_type"] == "order_value":
            rule["config"]["value"] = str(Decimal(rule["config"]["value"]) * factor)
    return raised


def growth(promotions: list[Json], before: list[Json], after: list[Json], factor: int) -> str:
    ratio = seconds_for(for_larger_carts(promotions, factor), after) / seconds_for(promotions, before)
    return f"{ratio:.2f} times the time, on the {len(before):,} carts that stay within the limits"


def run(workload: Workload, peer: str | None) -> None:
    promotions = workload.promotions
    carts = workload.carts
    baseline = peer_rate(workload, peer) if peer else None

    def against_peer(rate: float) -> str:
        return f"; {rate / baseline:,.0f} times the peer" if baseline else ""

    if baseline:
        report("The peer", f"{baseline:,.1f} a second")
    seconds = seconds_for(promotions, carts)
    report(
        f"Evaluator, {len(promotions):,} promotions",
        f"{len(carts) / seconds:,.0f} a second{against_peer(len(carts) / seconds)}",
    )
    report(
        "  with nine times as many that touch nothing",
        f"{seconds_for(among_idle(promotions), carts) / seconds:.2f} times the time",
    )

    short = [cart for cart in carts if len(cart["items"]) * 10 <= MOST_LINES]
    report(
        "  with ten times the lines",
        growth(promotions, short, [{**cart, "items": cart["items"] * 10} for cart in short], 10),
    )
    few = [cart for cart in carts if all(item["quantity"] * 1000 <= MOST_UNITS for item in cart["items"])]
    many = [
        {**cart, "items": [{**item, "quantity": item["quantity"] * 1000} for item in cart["items"]]} for cart in few
    ]
    report("  with a thousand times the units", growth(promotions, few, many, 1000))

    with serve() as server:
        server.promote(promotions)
        load = server.load("cart/apply-promotion", carts, 16)
        report("apply-promotion, 16 connections", f"{load}{against_peer(load.rate)}")
        report("  peak server memory", f"{server.peak_megabytes()} MB")
