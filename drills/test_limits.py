"""Too much at once, and each limit, against a server that the kernel stops if it takes too much memory."""

import asyncio
import json
import sqlite3
import time
import unittest
from collections import Counter
from collections.abc import Callable
from contextlib import closing

from installation import Installation
from throwaway import CART, peak_megabytes

# Of address space for data, which counts each thread's whole stack. What is really used is checked too.
CAP_MEGABYTES = 768
PEAK_MEGABYTES = 350
RULE = {"rule_type": "product_count", "config": {"value": 1}}
BENEFIT = {"benefit_type": "cart_discount", "config": {"discount_type": "fixed", "value": 1}}


def nested(depth: int) -> dict[str, object]:
    return {"children": [nested(depth - 1)]} if depth > 1 else {}


class Limits(unittest.TestCase):
    def setUp(self) -> None:
        self.installation = Installation(self, on_postgres=False)
        self.node = self.installation.start(megabytes=CAP_MEGABYTES)

    def tearDown(self) -> None:
        self.assertEqual(self.node.price().status, 200)
        self.assertLess(peak_megabytes(self.node.process.pid), PEAK_MEGABYTES)

    def assert_refused(self, path: str, body: object, status: int, limit: str) -> None:
        with self.subTest(limit):
            start = time.monotonic()
            reply = self.node.send("POST", f"/api/{path}", body)
            self.assertEqual(reply.status, status, reply.body)
            self.assertRegex(reply.body["detail"].replace(",", ""), rf"\b{limit}\b")
            self.assertLess(time.monotonic() - start, 3)

    def test_each_limit_is_refused_quickly_and_by_name(self) -> None:
        item = {"sku": "A", "quantity": 1, "unitPrice": "1"}
        pricing = "cart/apply-promotion"
        self.assert_refused(pricing, b" " * (20 << 20), 413, "2 MB")
        self.assert_refused(pricing, {**CART, "items": [item] * 5001}, 422, "5000")
        self.assert_refused(pricing, {**CART, "items": [{**item, "quantity": 1_000_001}]}, 422, "1000000")
        self.assert_refused(pricing, {**CART, "codes": [str(number) for number in range(100_000)]}, 422, "20")
        for tree, limit in [
            (nested(11), "10"),
            ({"children": [{"rules": [RULE] * 20}] * 1000}, "200"),
            ({"rules": [RULE] * 26}, "25"),
            ({"benefits": [BENEFIT] * 11}, "10"),
        ]:
            self.assert_refused("promotions", {"name": "Large", "tree": tree}, 422, limit)
        self.assert_refused(
            "promotions", b'{"tree": ' + b'{"children": [' * 50_000 + b"]}" * 50_000 + b"}", 422, "depth"
        )
        self.assert_refused("codes", {"name": "Large", "amount": 10_000_001}, 422, "10000000")
        pool = self.node.call("codes", {"name": "Small", "amount": 0})["id"]
        self.assert_refused(f"codes/{pool}/import", b"A\n" * (101 << 20), 413, "200 MB")

    def test_one_active_promotion_too_many_is_refused(self) -> None:
        file = self.installation.log.with_name("promotions.json")
        promotions = [{"name": str(number), "active": True, "order": number} for number in range(10_000)]
        file.write_text(json.dumps({"version": 1, "promotions": promotions}))
        self.installation.run("import", str(file))
        self.assert_refused("promotions", {"name": "One more", "active": True}, 422, "10000")

    def flood(self, requests: int, body: Callable[[int], object]) -> Counter[int]:
        """Sends checkouts all at once while the database is locked, and unlocks it once some have been shed."""
        statuses: Counter[int] = Counter()

        async def send(number: int) -> None:
            data = json.dumps(body(number)).encode()
            reader, writer = await asyncio.open_connection(*self.node.address.split(":"))
            head = (
                "POST /api/cart/checkout HTTP/1.0\r\n"
                f"x-module-key: {self.node.key}\r\n"
                f"content-length: {len(data)}\r\n\r\n"
            )
            writer.write(head.encode() + data)
            answer = await reader.read()
            statuses[int(answer.split()[1])] += 1
            writer.close()

        async def run(database: sqlite3.Connection) -> None:
            sending = asyncio.gather(*(send(number) for number in range(requests)))
            while statuses[503] < requests // 2 and not sending.done():
                await asyncio.sleep(0.05)
            self.assertEqual(self.node.price().status, 200)
            database.rollback()
            await sending

        self.assertEqual(self.node.price().status, 200)
        with closing(
            sqlite3.connect(f"{self.installation.env['PERKLINE_DATA_DIR']}/perkline.db", timeout=60)
        ) as database:
            database.execute("begin immediate")
            asyncio.run(run(database))
        self.assertEqual(set(statuses), {200, 503})
        return statuses

    def test_a_flood_of_small_requests_is_shed(self) -> None:
        self.node.promote(10)
        statuses = self.flood(3000, lambda number: {**CART, "orderId": str(number)})
        self.assertEqual(self.node.call("ledger")["total"], statuses[200])

    def test_a_flood_of_large_bodies_is_shed(self) -> None:
        self.flood(200, lambda number: {**CART, "orderId": str(number), "extensions": {"note": "x" * 1_900_000}})
