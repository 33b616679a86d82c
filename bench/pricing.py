"""Pricing carts: the evaluator by itself, as its work grows, and over HTTP."""

import copy
import itertools
import json
import shlex
import subprocess
import tempfile
from decimal import Decimal
from functools import partial
from pathlib import Path

from databases import Postgres, Sqlite
from harness import ROUND_SECONDS, Json, Load, Server, in_turn, report, serve, serve_echo, time_alone
from workload import Workload, for_group, off_product, promotion

MOST_LINES = 5000
MOST_UNITS = 1_000_000
CONNECTIONS = 16
CUSTOMERS = 10_000
PRICE = "cart/apply-promotion"
COUPON = {"code": "TEN", "discount_type": "percentage", "discount_value": "10", "total_usage_limit": 1_000_000}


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
    for rule in (rule for terms in raised for rule in terms["tree"]["rules"]):
        if rule["rule_type"] == "order_value":
            rule["config"]["value"] = str(Decimal(rule["config"]["value"]) * factor)
    return raised


def growth(promotions: list[Json], before: list[Json], after: list[Json], factor: int) -> str:
    ratio = seconds_for(for_larger_carts(promotions, factor), after) / seconds_for(promotions, before)
    return f"{ratio:.2f} times the time, on the {len(before):,} carts that stay within the limits"


def load_in_turn(*loads: tuple[Server, str, list[Json]]) -> list[Load]:
    return in_turn([partial(server.load, path, bodies, CONNECTIONS, ROUND_SECONDS) for server, path, bodies in loads])


def open_shop(server: Server, promotions: list[Json]) -> str:
    """Adds a coupon, customers and a referral programme. Gives the id of a promotion that each may have once."""
    server.promote(promotions)
    client = server.client()
    client.call("coupons", COUPON)
    customers = "".join(f"c{number},Customer {number},c{number}@shop.example\n" for number in range(CUSTOMERS))
    client.call("customers/import", f"id,name,email\n{customers}".encode())

    def add(terms: Json) -> str:
        return str(client.call("promotions", {**promotion(len(promotions), "cart_discount", {}, []), **terms})["id"])

    programme = {
        "friend_promotion_id": add({"name": "Welcome", "audience": "targeted"}),
        "referrer_promotion_id": add({"name": "Thank you", "audience": "targeted"}),
    }
    client.call("settings", {"referral_programme": programme}, "PATCH")
    return add({"name": "Once each", "max_uses_per_customer": 1})


def with_codes_and_customers(database: Sqlite | Postgres, workload: Workload) -> None:
    carts = itertools.islice(itertools.cycle(workload.carts), CUSTOMERS)
    plain = [{**cart, "customerId": None, "customerEmail": None} for cart in carts]
    coded = [{**cart, "codes": [COUPON["code"]]} for cart in plain]
    named = [{**cart, "customerId": f"c{number}"} for number, cart in enumerate(plain)]
    with serve(database.create()) as server:
        once_each = open_shop(server, workload.promotions)
        client = server.client()
        assert client.call(PRICE, coded[0])["codes"][0]["applied"]
        assert once_each in [applied["promotionId"] for applied in client.call(PRICE, named[0])["appliedPromotions"]]
        base, *others = load_in_turn(*((server, PRICE, bodies) for bodies in (plain, coded, named)))
    report(f"{database.name}: carts that name no code or customer", str(base))
    for what, load in zip(("a code with a total limit", f"one of {CUSTOMERS:,} customers"), others):
        report(f"  that name {what}", f"{load}; {load.rate / base.rate:.2f} of those")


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

    with serve_echo() as echo, serve() as server:
        server.promote(promotions)
        assert echo.client().call("echo", carts[0]) == carts[0]
        bare, load = load_in_turn((echo, "echo", carts), (server, PRICE, carts))
        report(f"A bare JSON echo, {CONNECTIONS} connections", str(bare))
        report("  apply-promotion", f"{load}; {load.rate / bare.rate:.2f} of the echo{against_peer(load.rate)}")
        report("  peak server memory", f"{server.peak_megabytes()} MB")
    for database in (Sqlite(), Postgres()):
        with_codes_and_customers(database, workload)
