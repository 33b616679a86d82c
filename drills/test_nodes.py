"""Two servers on one PostgreSQL."""

import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from billing import Billing, subscribe
from installation import Installation, wait_until
from throwaway import psql


class TwoNodes(unittest.TestCase):
    def setUp(self) -> None:
        self.installation = Installation(self, on_postgres=True)
        self.one = self.installation.start()
        self.other = self.installation.start()
        self.nodes = [self.one, self.other]

    def test_a_limit_and_a_budget_hold_across_them(self) -> None:
        self.one.coupon("FIFTY", total_usage_limit=50)
        budgeted = "promotions/" + self.one.promote(2)["id"]
        self.one.call(budgeted, {"max_budget": "20", "budget_currency": "GBP"}, "PUT")
        with ThreadPoolExecutor(32) as pool:
            statuses = Counter(
                pool.map(lambda order: self.nodes[order % 2].checkout(order, "FIFTY").status, range(300))
            )
        self.assertEqual(statuses, {200: 50, 422: 250})
        self.assertTrue(19 < float(self.other.call(budgeted)["total_discount_granted"]) <= 20)

    def test_an_edit_and_a_revoked_key_reach_the_other_within_a_second(self) -> None:
        key = self.one.call("api-keys", {"name": "Till", "scopes": ["carts:price"]})
        self.assertEqual(self.other.price(key["key"]).body["totals"]["discount"], "0.00")
        self.one.promote(10)
        wait_until("the edit has arrived", lambda: self.other.price().body["totals"]["discount"] == "5.00", seconds=1)
        self.assertEqual(self.other.price(key["key"]).status, 200)
        self.one.call(f"api-keys/{key['id']}", method="DELETE")
        wait_until("the key is refused", lambda: self.other.price(key["key"]).status == 401, seconds=1)

    def test_each_job_and_each_renewal_runs_once(self) -> None:
        billing = Billing(self, self.one)
        subscriptions = subscribe(self.one, 40)
        url = self.installation.env["DATABASE_URL"]
        psql(
            url,
            """begin;
               update subscriptions set period_ends_at = now();
               update jobs set run_at = now() where task like '%renew%';
               commit""",
        )
        for number in range(10):
            self.nodes[number % 2].call("codes", {"name": f"Pool {number}", "amount": 500})
        wait_until(
            "all have renewed", lambda: self.other.call("charges?status=paid")["total"] == 2 * len(subscriptions)
        )
        wait_until("all pools are full", lambda: psql(url, "select sum(generated) from codes") == "5000")
        self.assertEqual({len(keys) for keys in billing.calls.values()}, {1})
        self.assertEqual(psql(url, "select max(attempts) from jobs"), "1")
