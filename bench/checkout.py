"""Durable checkouts that all use one code, beside the least that the database could be asked to do."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from databases import Postgres, Sqlite
from harness import ROUND_SECONDS, Json, Load, Server, another_node, in_turn, report, serve
from workload import Workload

CLIENTS = 32
LEDGER_ROWS = 1_000_000
# The orders that a filled ledger is made of copies of.
MODELS = 200
COUPON = {"code": "HOT", "discount_type": "percentage", "discount_value": "10", "total_usage_limit": 100_000_000}
SCARCE = {**COUPON, "code": "SCARCE", "total_usage_limit": 500}


def history(copies: int, random_text: str) -> str:
    """Copies each order that there is, with its ledger rows, under other ids and customers."""
    return f"""
        insert into ledger_orders (organization_id, order_id, order_type, invoice_id, customer_id, currency, discount,
                                   total, created_at)
          with recursive copies (n) as (select 1 union all select n + 1 from copies where n < {copies})
          select organization_id, {random_text}, order_type, order_id,
                 cast((n * {MODELS} + cast(order_id as integer)) % 50000 as text), currency, discount, total, created_at
          from copies cross join ledger_orders;
        insert into ledger (organization_id, kind, at, order_id, customer_id, promotion_id, promotion_revision,
                            code_id, serial, code, uses, currency, amount, effects)
          select model.organization_id, kind, at, copy.order_id, copy.customer_id, promotion_id, promotion_revision,
                 code_id, serial, code, uses, model.currency, amount, effects
          from ledger_orders as copy join ledger as model
            on model.organization_id = copy.organization_id and model.order_id = copy.invoice_id"""


def open_shop(stack: ExitStack, database: Sqlite | Postgres, promotions: list[Json]) -> Server:
    server = stack.enter_context(serve(database.create()))
    server.promote(promotions)
    server.client().call("coupons", COUPON)
    return server


def fill_ledger(server: Server, database: Sqlite | Postgres, carts: list[Json]) -> None:
    client = server.client()
    for number, cart in enumerate(carts[:MODELS]):
        client.call("cart/checkout", {**cart, "codes": ["HOT"], "orderId": str(number)})
    copies = LEDGER_ROWS // client.call("ledger")["total"]
    database.execute(server, history(copies, database.random_text))


def rush(nodes: list[Server], carts: list[Json], code: str = "HOT") -> Load:
    """The clients are shared out among the nodes. Its times are the slowest node's."""

    def load(number: int) -> Load:
        bodies = [{"orderId": f"{{unique}}-{number}", "codes": [code], **cart} for cart in carts]
        clients = CLIENTS // len(nodes)
        return nodes[number].load("cart/checkout", bodies, clients, ROUND_SECONDS, expect_refusals=code != "HOT")

    with ThreadPoolExecutor() as pool:
        loads = list(pool.map(load, range(len(nodes))))
    return Load(
        rate=sum(load.rate for load in loads),
        median_ms=max(load.median_ms for load in loads),
        p99_ms=max(load.p99_ms for load in loads),
    )


def oversell(nodes: list[Server], carts: list[Json]) -> str:
    client = nodes[0].client()
    coupon = client.call("coupons", SCARCE)
    for node in nodes:
        while not node.client().call("cart/apply-promotion", {**carts[0], "codes": ["SCARCE"]})["codes"][0]["applied"]:
            pass
    rush(nodes, carts, "SCARCE")
    sold = client.call(f"coupons/{coupon['id']}/redemptions")["total"]
    assert sold <= coupon["total_usage_limit"], f"{sold} were sold"
    return f"{sold} of {coupon['total_usage_limit']} sold"


def measure(database: Sqlite | Postgres, workload: Workload) -> None:
    carts = workload.carts
    bare = database.bare_rate(CLIENTS)
    report(f"{database.name}: a bare durable update", f"{bare:,.0f} a second")
    with ExitStack() as stack:
        shops = [[open_shop(stack, database, promotions)] for promotions in ([], *[workload.promotions] * 2)]
        fill_ledger(shops[2][0], database, carts)
        if isinstance(database, Postgres):
            first_node = open_shop(stack, database, workload.promotions)
            shops.append([first_node, stack.enter_context(another_node(first_node))])
        alone, crowded, filled, *two_nodes = in_turn([partial(rush, nodes, carts) for nodes in shops])
        report(f"  checkout on one code, {CLIENTS} clients", f"{alone}; {alone.rate / bare:.2f} of bare")
        report(f"  with {len(workload.promotions):,} other promotions", f"{crowded}; {crowded.rate / bare:.2f} of bare")
        slowdown = crowded.rate / filled.rate
        report(f"    and {LEDGER_ROWS:,} ledger rows", f"{filled}; {slowdown:.2f} times the time")
        for load in two_nodes:
            report("    on two nodes", f"{load}; {load.rate / crowded.rate:.2f} of one node's rate")
            report("    on two nodes, for a code that runs out", oversell(shops[-1], carts))


def run(workload: Workload) -> None:
    for database in (Sqlite(), Postgres()):
        measure(database, workload)
