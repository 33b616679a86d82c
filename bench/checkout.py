"""Durable checkouts that all use one code, beside the least that the database could be asked to do."""

from databases import Postgres, Sqlite
from harness import Json, Load, report, serve
from workload import Workload

CLIENTS = 32
LEDGER_ROWS = 1_000_000
COUPON = {"code": "HOT", "discount_type": "percentage", "discount_value": "10", "total_usage_limit": 100_000_000}


def history(random_text: str) -> str:
    """Copies the one order that there is, with its two ledger rows, under other ids and customers."""
    return f"""
        insert into ledger_orders (organization_id, order_id, order_type, customer_id, currency, discount, total,
                                   created_at)
          with recursive copies (n) as (select 1 union all select n + 1 from copies where n < {LEDGER_ROWS // 2})
          select organization_id, {random_text}, order_type, cast(n % 50000 as text), currency, discount, total,
                 created_at
          from copies, (select * from ledger_orders where order_id = 'first') as model;
        insert into ledger (organization_id, kind, at, order_id, customer_id, promotion_id, promotion_revision,
                            code_id, serial, code, uses, currency, amount, effects)
          select model.organization_id, kind, at, copy.order_id, copy.customer_id, promotion_id, promotion_revision,
                 code_id, serial, code, uses, model.currency, amount, effects
          from ledger_orders as copy, (select * from ledger where order_id = 'first') as model
          where copy.order_id <> 'first'"""


def measure(database: Sqlite | Postgres, carts: list[Json], promotions: list[Json], with_history: bool) -> Load:
    with serve(database.create()) as server:
        server.promote(promotions)
        server.client().call("coupons", COUPON)
        server.client().call("cart/checkout", {**carts[0], "codes": ["HOT"], "orderId": "first"})
        if with_history:
            database.execute(server, history(database.random_text))
        return server.load(
            "cart/checkout", [{"orderId": "{unique}", "codes": ["HOT"], **cart} for cart in carts], CLIENTS
        )


def run(workload: Workload) -> None:
    for database in (Sqlite(), Postgres()):
        bare = database.bare_rate(CLIENTS)
        report(f"{database.name}: a bare durable update", f"{bare:,.0f} a second")
        empty = measure(database, workload.carts, [], with_history=False)
        report(f"  checkout on one code, {CLIENTS} clients", f"{empty}; {empty.rate / bare:.2f} of bare")
        full = measure(database, workload.carts, [], with_history=True)
        report(f"  with {LEDGER_ROWS:,} ledger rows", f"{full}; {empty.rate / full.rate:.2f} times the time")
        crowded = measure(database, workload.carts, workload.promotions, with_history=False)
        report(f"  with {len(workload.promotions):,} other promotions", f"{crowded}; {crowded.rate / bare:.2f} of bare")
