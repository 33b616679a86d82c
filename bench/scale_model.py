"""A tiny shop that Perkline itself writes. Its settings become a filled shop's, and its trade is copied many times."""

import os
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from harness import BINARY, Client, Json
from throwaway import address_of, create_organization
from workload import Workload

Row = dict[str, Any]

# What each copy has its own of.
CUSTOMER = "model-customer"
EMAIL = "model@shop.example"
FRIEND = "model-friend"


@dataclass
class Model:
    founded: Json
    ids: dict[str, str]
    tables: dict[str, list[Row]]

    def rows(self, table: str, **wanted: object) -> list[Row]:
        return [row for row in self.tables[table] if all(row[name] == value for name, value in wanted.items())]

    def events_of(self, order_id: str) -> list[Row]:
        return [row for row in self.tables["events"] if f'"orderId":"{order_id}"' in row["data"]]


@contextmanager
def serving(env: dict[str, str], *flags: str) -> Iterator[str]:
    """Gives the host and port, once the database has been migrated."""
    command = [str(BINARY), "serve", "--listen", "127.0.0.1:0", "--log", "error", *flags]
    with subprocess.Popen(command, env={**env, "PATH": os.defpath}, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield address_of(process)
        finally:
            process.terminate()


def cart(customer: str, *skus: str) -> Json:
    items = [{"sku": sku, "quantity": 1, "unitPrice": "25.00"} for sku in skus]
    return {"currency": "GBP", "customerId": customer, "items": items}


def pound_off(name: str, sku: str | None = None) -> Json:
    config = {"discount_type": "fixed", "value": "1", **({"sku": sku} if sku else {})}
    benefit = {"benefit_type": "product_discount" if sku else "cart_discount", "config": config}
    return {"name": name, "active": True, "tags": ["model"], "tree": {"benefits": [benefit]}}


def set_up(client: Client, address: str) -> dict[str, str]:
    offer = {"name": "Ten off", "description": "For any order", "value": "10%", "status": "active", "promo_code": "HOT"}
    coupon = {"discount_type": "percentage", "discount_value": "10", "total_usage_limit": 100_000_000}
    by_code = client.call("promotions", pound_off("By code"))["id"]
    records = {
        "first": ("promotions", pound_off("First", "FIRST")),
        "second": ("promotions", pound_off("Second", "SECOND")),
        "targeted": ("promotions", {**pound_off("Reward"), "audience": "targeted"}),
        "hot": ("coupons", {"code": "HOT", **coupon}),
        "held": ("coupons", {"code": "HELD", **coupon}),
        "pool": ("codes", {"name": "Pool", "amount": 1, "promotion_id": by_code}),
        "plan": ("plans", {"code": "CLUB", "name": "Club", "price": "25.00", "currency": "GBP"}),
        "offer": ("offers", offer),
        # It is paused, so nothing is sent.
        "webhook": ("webhooks", {"url": f"http://{address}/unused", "events": ["*"], "active": False}),
    }
    ids = {name: client.call(path, body)["id"] for name, (path, body) in records.items()}
    programme = {"friend_promotion_id": ids["targeted"], "referrer_promotion_id": ids["targeted"]}
    client.call("settings", {"referral_programme": programme}, "PATCH")
    while client.call(f"codes/{ids['pool']}")["generated"] == 0:
        time.sleep(0.1)
    return ids


def trade(client: Client, ids: dict[str, str]) -> None:
    customer = client.call("customers", {"id": CUSTOMER, "name": "Model", "email": EMAIL})
    pool_code = client.call(f"codes/{ids['pool']}/generated")["items"][0]["code"]
    for order_id, skus, codes in [
        ("model-plain", ["FIRST", "SECOND"], []),
        ("model-hot", ["FIRST"], ["HOT"]),
        ("model-pool", ["FIRST"], [pool_code]),
    ]:
        sale = {**cart(CUSTOMER, *skus), "customerEmail": EMAIL, "codes": codes, "orderId": order_id}
        client.call("cart/checkout", sale)
    order = client.call("orders", {"customer_id": CUSTOMER, "offering": "CLUB"})
    subscription = client.call(f"orders/{order['id']}/activate", {})["subscription_id"]
    client.call(f"subscriptions/{subscription}/renew", {"period": 2})
    referred = {**cart(FRIEND, "OTHER"), "referralCode": customer["referral_code"], "orderId": "model-referred"}
    client.call("cart/checkout", referred)
    client.call("cart/add-code", {"codeString": "HELD", "customerId": CUSTOMER})


def make(workload: Workload, folder: Path) -> Model:
    env = {"PERKLINE_DATA_DIR": str(folder)}
    founded = create_organization(BINARY, env)
    with serving(env, "--allow-private-targets") as address:
        client = Client(HTTPConnection(address), founded["api_key"])
        ids = set_up(client, address)
        trade(client, ids)
        for promotion in workload.promotions:
            client.call("promotions", promotion)
    with closing(sqlite3.connect(folder / "perkline.db")) as db:
        db.row_factory = sqlite3.Row
        names = [name for (name,) in db.execute("select name from sqlite_schema where sql like 'create table%'")]
        return Model(founded, ids, {name: list(map(dict, db.execute(f"select * from {name}"))) for name in names})
