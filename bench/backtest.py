"""`perkline backtest` on a large order history, beside only parsing the file."""

import csv
import itertools
import json
import statistics
import subprocess
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from harness import BINARY, Json, Server, report, serve, time_alone
from throwaway import peak_megabytes
from workload import Workload, promotion

LINES = 500_000
HEADINGS = ["Order ID", "Order date", "SKU", "Category", "Quantity", "Unit price", "Customer ID", "Country"]


def order_lines(carts: list[Json]) -> Iterator[list[object]]:
    """The carts again and again, as an order every half hour."""
    for number, cart in enumerate(itertools.cycle(carts)):
        at = datetime(2026, 1, 1) + number * timedelta(minutes=30)
        country = (cart["shippingAddress"] or {}).get("country")
        for item in cart["items"]:
            yield [
                number,
                at,
                item["sku"],
                item["categorySlug"],
                item["quantity"],
                item["unitPrice"],
                cart["customerId"],
                country,
            ]


def replay(server: Server, draft: Path, history: Path) -> tuple[float, int]:
    """The seconds that the whole command takes, and its peak megabytes."""
    start = time.perf_counter()
    megabytes = 0
    answer = history.with_name("outcome.json")
    with answer.open("w") as file:
        process = subprocess.Popen(
            [BINARY, "backtest", "--json", "--draft", draft, history], env=server.env, stdout=file
        )
    # It is watched, because the peak that the kernel reports afterwards counts this script's memory too.
    while process.poll() is None:
        megabytes = max(megabytes, peak_megabytes(process.pid))
        time.sleep(0.005)
    seconds = time.perf_counter() - start
    assert json.loads(answer.read_text())["orders_reached"] > 0
    return seconds, megabytes


def run(workload: Workload) -> None:
    with serve() as server:
        history = server.folder / "orders.csv"
        draft = server.folder / "draft.json"
        with history.open("w", newline="") as file:
            csv.writer(file).writerows(
                itertools.chain([HEADINGS], itertools.islice(order_lines(workload.carts), LINES))
            )
        spend = {"rule_type": "order_value", "config": {"operator": "gte", "value": "100"}}
        draft.write_text(json.dumps(promotion(len(workload.promotions), "cart_discount", {}, [spend])))
        parsing = time_alone("parse", history)
        report(f"Parsing {LINES:,} order lines", f"{parsing:.2f} s")
        for promotions in ([], workload.promotions):
            server.promote(promotions)
            times, megabytes = zip(*(replay(server, draft, history) for _ in range(5)))
            seconds = statistics.median(times)
            figure = f"{seconds:.2f} s; {seconds / parsing:.1f} times the parsing; {max(megabytes)} MB"
            report(f"  backtest among {len(promotions):,} live promotions", figure)
