"""What is timed in a filled shop. Routes, filters and pages are read from the source, so that none is left out."""

import itertools
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

from harness import ROOT, Json
from scale_model import Model, cart

# How many times a small shop's time a call may take.
ONE_RECORD = 3
SEARCH_OR_REPORT = 10
PAGE_SIZE = 50

# They have a subscription, three referrals and an order, in a shop of any size.
MEMBER = "c-00000061"
ORDER = "order-00000061"
NOT_TIMED = {
    "/api/codes/{id}/export": "it gives every row",
    "/api/ledger/export": "it gives every row",
    "/api/backtests/{id}": "the shop has no backtest",
    "/api/offers/{id}/images/{image_id}/serve": "the shop has no image",
}
REPORTS = ("/api/ledger/report", "/api/referrals/leaderboard", "/admin/referrals/leaderboard")
# These are as long in a small shop as in a big one, and take no cursor.
SHORT_LISTS = ("/api/promotions", "/api/dynamic-labels")
PAGING = ("page", "pageSize", "cursor", "offset", "limit", "fields")
# What a route must be asked with.
REQUIRED = {"/api/promo/customer-offers": {"customer_id": MEMBER}, "/api/promo/preview": {"offering": "CLUB"}}
# Besides each page with no query.
QUERIES = [
    "/admin/lookup?q=HOT",
    f"/admin/lookup?q=HELD&customer={MEMBER}",
    f"/admin/lookup?q={ORDER}",
    f"/admin/ledger?customer={MEMBER}",
    "/admin/customers?search=kowal",
]


class NotTimed(Exception):
    """The benchmark must be taught about a new route, filter or page."""


class Shop:
    """A filled shop that is being served, with an API key, an operator and a customer signed in."""

    def __init__(self, address: str, model: Model, size: int) -> None:
        self.address = address
        self.model = model
        self.connection = HTTPConnection(address)
        self.counter = itertools.count()
        # The newest, who are in this month's events. A subscriber cannot be erased.
        self.erasable = (number for number in range(size, 0, -1) if number % 20 != 1)
        self.key = {"X-Module-Key": model.founded["api_key"]}
        form = urlencode({"email": model.founded["admin_email"], "password": model.founded["admin_password"]})
        self.operator = self.cookie_from("POST", "/rpc/sign-in", form)
        link = urlsplit(self.json(f"/api/customers/{MEMBER}/portal-link", {})["url"])
        self.member = self.cookie_from("GET", f"{link.path}?{link.query}", None)
        self.ids = self.find_ids()

    def cookie_from(self, method: str, path: str, form: str | None) -> dict[str, str]:
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Origin": f"http://{self.address}"}
        self.connection.request(method, path, form, headers)
        response = self.connection.getresponse()
        response.read()
        return {"Cookie": response.headers["set-cookie"].split(";")[0]}

    def send(self, path: str, body: Json | None = None, method: str | None = None) -> bytes:
        if path.startswith(("/portal", "/api/users/me")):
            headers = self.member
        else:
            headers = self.operator if path.startswith(("/admin", "/api/api-keys", "/api/operators")) else self.key
        data = None if body is None else json.dumps(body).encode()
        self.connection.request(method or ("GET" if body is None else "POST"), path, data, headers)
        response = self.connection.getresponse()
        answer = response.read()
        if response.status >= 400:
            raise RuntimeError(f"{response.status} {answer[:200].decode(errors='replace')}")
        return answer

    def json(self, path: str, body: Json | None = None) -> Any:
        return json.loads(self.send(path, body))

    def find_ids(self) -> dict[str, str]:
        """The record that stands for `{id}`, by the word before it."""
        ids = self.model.ids
        subscription = self.json(f"/api/subscriptions?customer_id={MEMBER}")["items"][0]
        promotion = self.json(f"/api/coupons/{ids['hot']}")["promotion_id"]
        return {
            "promotions": promotion,
            "v4/promotion": promotion,
            "codes": ids["pool"],
            "coupons": ids["hot"],
            "promo-codes": ids["hot"],
            "customers": MEMBER,
            "ledger/orders": ORDER,
            "orders": subscription["order_id"],
            "subscriptions": subscription["id"],
            "plans": ids["plan"],
            "offers": ids["offer"],
            "webhooks": ids["webhook"],
            "webhook-deliveries": self.json(f"/api/webhooks/{ids['webhook']}/deliveries")["items"][0]["id"],
            # The first of the member's.
            "jobs": "014a3030-3030-3030-3030-303030363130",
        }

    def address_of(self, route: str) -> str:
        before = re.split(r"/\{id\}|/:id", route)[0]
        if before == route:
            return route
        if route.endswith("/audience"):
            return route.replace(":id", self.model.ids["targeted"])
        id = next((id for word, id in self.ids.items() if before.endswith(f"/{word}")), None)
        if id is None:
            raise NotTimed("it needs an id in scale_calls.py")
        return route.replace("{id}", id).replace(":id", id)

    def filter_values(self, route: str) -> dict[str, list[str]]:
        """Where it can, each has one value that many rows have and one that few or none do."""
        ids = self.model.ids
        today = date.today()
        days = [str(today), str(today - timedelta(days=180))]
        statuses = {
            "/api/charges": ["open", "declined"],
            "/api/orders": ["activated", "pending"],
            "/api/subscriptions": ["active", "cancelled"],
        }
        values = {
            "search": ["kowal", "customer61@", "nobody"],
            "status": statuses.get(route, ["active"]),
            "state": ["delivered", "failed", "pending"],
            "type": ["promotions.code.used", "offers.offer.created"] if route == "/api/events" else ["static"],
            "kind": ["grant", "reversal", "release"],
            "order_type": ["order", "pos_cart"],
            "promotion_id": [self.ids["promotions"], ids["targeted"]],
            "code_id": [ids["hot"], ids["pool"]],
            "code": ["HOT", "P00000001"],
            "active": ["true", "false"],
            "days": ["1", "365"],
        }
        single = {
            **dict.fromkeys(["customer", "customer_id", "referrer_id"], MEMBER),
            **dict.fromkeys(["cumulative", "archived"], "true"),
            "order_id": ORDER,
            "referral_code": "R00000001",
            "tag": "vip",
            "tags": "model",
            "currency": "GBP",
            "offering": "CLUB",
            "offer_type": "discount",
            "date_window": "currently_valid",
            "channel": "text",
            "lifecycleStatus": "release",
        }
        return values | dict.fromkeys(["from", "to", "startsFrom", "startsTo"], days) | {
            name: [value] for name, value in single.items()
        }


Request = Callable[[], object]


@dataclass
class Call:
    name: str
    target: int
    # Does what is not to be timed, and gives what is. It gives None if there is nothing to time in that shop.
    prepare: Callable[[Shop], Request | None]


def get(route: str, query: dict[str, str] | None = None) -> Callable[[Shop], Request]:
    def prepare(shop: Shop) -> Request:
        asked = urlencode({**REQUIRED.get(route, {}), **(query or {})})
        path = shop.address_of(route) + (f"?{asked}" if asked else "")
        return lambda: shop.send(path)

    return prepare


def late_page(route: str) -> Callable[[Shop], Request | None]:
    """The page after one that is nine tenths of the way through, which is reached once by its number."""

    def prepare(shop: Shop) -> Request | None:
        path = shop.address_of(route)
        pages = shop.json(path)["total"] // PAGE_SIZE
        if pages < 2:
            return None
        cursor = shop.json(f"{path}?page={pages * 9 // 10}&pageSize={PAGE_SIZE}").get("nextCursor")
        if cursor is None:
            raise NotTimed("it gives no cursor")
        return get(route, {"cursor": cursor, "pageSize": str(PAGE_SIZE)})(shop)

    return prepare


def unknown_filter(_: Shop) -> Request:
    raise NotTimed("it needs a value in scale_calls.py")


def routes(shop: Shop) -> Iterator[Call]:
    for route, methods in json.loads((ROOT / "docs/openapi.json").read_text())["paths"].items():
        if "get" not in methods or route in NOT_TIMED:
            continue
        target = SEARCH_OR_REPORT if route in REPORTS else ONE_RECORD
        yield Call(route, target, get(route))
        names = [one["name"] for one in methods["get"].get("parameters", []) if one.get("in") == "query"]
        values = shop.filter_values(route)
        for name in names:
            if name in PAGING or name in REQUIRED.get(route, {}):
                continue
            if name not in values:
                yield Call(f"{route}?{name}", target, unknown_filter)
            for value in values.get(name, []):
                shown = value[-6:] if name.endswith("_id") and len(value) == 36 else value
                allowed = SEARCH_OR_REPORT if name == "search" else target
                yield Call(f"{route}?{name}={shown}", allowed, get(route, {name: value}))
        if "page" in names and route not in (*REQUIRED, *SHORT_LISTS):
            yield Call(f"{route}, a late page", target, late_page(route))


def pages() -> Iterator[Call]:
    addresses = ["/admin/sign-in", "/admin/join"]
    for file, start in [("app/src/routes.rs", "/admin"), ("app/portal/src/lib.rs", "/portal/shop")]:
        paths = re.findall(r'<Route\s+path=path!\("([^"]*)"\)', (ROOT / file).read_text())
        addresses += [f"{start}/{path}".rstrip("/") for path in paths]
    for address in addresses + QUERIES:
        is_report = address in ("/admin", *REPORTS) or "search=" in address
        yield Call(address, SEARCH_OR_REPORT if is_report else ONE_RECORD, get(address))


def post(name: str, path: str, body: Callable[[int], Json]) -> Call:
    """`body` is given a number that no other request to the shop has."""
    return Call(name, ONE_RECORD, lambda shop: lambda: shop.send(f"/api/{path}", body(next(shop.counter))))


def erase(name: str, address: Callable[[int], str]) -> Call:
    def prepare(shop: Shop) -> Request:
        return lambda: shop.send(f"/api/customers/{address(next(shop.erasable))}", method="DELETE")

    return Call(name, ONE_RECORD, prepare)


def undo(name: str, path: str, body: Json) -> Call:
    def prepare(shop: Shop) -> Request:
        orders = [f"undone-{next(shop.counter)}" for _ in range(20)]
        for order in orders:
            shop.send("/api/cart/checkout", {**cart(order, "FIRST"), "codes": ["HOT"], "orderId": order})
        return lambda: shop.send(f"/api/{path}", {**body, "orderId": orders.pop()})

    return Call(name, ONE_RECORD, prepare)


def renew(shop: Shop) -> Request:
    periods = itertools.count(3)
    return lambda: shop.send(f"/api/subscriptions/{shop.ids['subscriptions']}/renew", {"period": next(periods)})


def work(shop: Shop) -> Iterator[Call]:
    """The calls that price or write. They come last, because they change the shop."""

    def sale(number: int, **more: object) -> Json:
        return {**cart(f"new-{number}", "FIRST"), "orderId": f"new-{number}", **more}

    def step(number: int, code: str) -> Json:
        return {"codeString": code, "customerId": f"new-{number}"}

    effects = [{"type": "CART_DISCOUNT", "amount": "-1.00", "currency": "GBP"}]
    usage = {"currency": "GBP", "appliedPromotions": [{"promotionId": shop.ids["promotions"], "effects": effects}]}
    yield post("Price a cart that names a customer", "cart/apply-promotion", lambda _: cart(MEMBER, "FIRST"))
    yield post("validate-code, among holds", "cart/validate-code", lambda n: step(n, "HELD"))
    yield post("validate-code, in the pool", "cart/validate-code", lambda n: step(n, "P00000001"))
    yield post("add-code, among holds", "cart/add-code", lambda n: step(n, "HELD"))
    yield post("use-code with an orderId", "cart/use-code", lambda n: {**step(n, "HOT"), "orderId": f"new-{n}"})
    yield post("register-usage", "cart/register-usage", lambda n: {**usage, "orderId": f"new-{n}"})
    yield post("Checkout of the hot code", "cart/checkout", lambda n: sale(n, codes=["HOT"]))
    yield post("Checkout of the code with holds", "cart/checkout", lambda n: sale(n, codes=["HELD"]))
    yield post("Checkout with a referral", "cart/checkout", lambda n: sale(n, referralCode="R00000001"))
    redemption = {"code": "HOT", "amount": "80.00", "customer_id": MEMBER}
    yield post("Redeem a coupon", "coupons/redeem", lambda n: {**redemption, "invoice_id": f"new-{n}"})
    yield undo("Return an item", "cart/return-items", {"returnId": "1", "items": [{"lineIndex": 0, "quantity": 1}]})
    yield undo("Revert an order", "cart/revert-usage", {})
    yield post("Add a customer", "customers", lambda n: {"name": "New", "email": f"new{n}@shop.example"})
    yield post("Order a plan", "orders", lambda _: {"customer_id": "c-00000003", "offering": "CLUB"})
    yield Call("Renew a subscription", ONE_RECORD, renew)
    yield erase("Erase a customer by id", lambda n: f"c-{n:08}")
    yield erase("Erase a customer by address", lambda n: f"customer{n}@shop.example")


def every_call(shop: Shop) -> Iterator[Call]:
    return itertools.chain(routes(shop), pages(), work(shop))
