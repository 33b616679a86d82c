"""`kill -9` in the middle of work, several times over, on each database."""

import itertools
import unittest
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from billing import Billing, subscribe
from installation import CUT_OFF, Installation, Node, wait_until

KILLS = 3


def kill_during(node: Node, workers: int, work: Callable[[int], object], is_time: Callable[[], object]) -> None:
    """Each worker repeats `work`, which is given its number, until the server dies under it."""

    def repeat(worker: int) -> None:
        try:
            while True:
                work(worker)
        except CUT_OFF:
            pass

    with ThreadPoolExecutor(workers) as pool:
        running = [pool.submit(repeat, worker) for worker in range(workers)]
        try:
            wait_until("it is time to kill", lambda: is_time() or any(one.done() for one in running))
            assert node.process.poll() is None
        finally:
            node.kill()
        for one in running:
            one.result()


class OnSqlite(unittest.TestCase):
    on_postgres = False

    def setUp(self) -> None:
        self.installation = Installation(self, self.on_postgres)
        self.node = self.installation.start()

    def test_every_acknowledged_checkout_is_there_and_a_retry_counts_once(self) -> None:
        self.node.coupon("HOT")
        numbers = itertools.count()
        acknowledged = list[int]()

        def check_out(_: int) -> None:
            order = next(numbers)
            self.assertEqual(self.node.checkout(order, "HOT").status, 200)
            acknowledged.append(order)

        for kill in range(1, KILLS + 1):
            kill_during(self.node, 16, check_out, lambda: len(acknowledged) >= 150 * kill)
            self.node = self.installation.start()
        for order in acknowledged:
            self.node.call(f"ledger/orders/{order}")
        sent = next(numbers)
        self.assertEqual({self.node.checkout(order, "HOT").status for order in range(sent)}, {200})
        self.assertEqual(self.node.call("ledger?kind=code_use")["total"], sent)

    def test_no_period_is_charged_twice_and_cut_off_charges_finish_unaided(self) -> None:
        billing = Billing(self, self.node)
        subscriptions = subscribe(self.node, 8)
        acknowledged = [1] * len(subscriptions)

        def renew(worker: int) -> None:
            charge = self.node.call(f"{subscriptions[worker]}/renew", {"period": acknowledged[worker] + 1})
            acknowledged[worker] += charge["status"] == "paid"

        for kill in range(1, KILLS + 1):
            kill_during(self.node, len(subscriptions), renew, lambda: min(acknowledged) > 3 * kill)
            self.node = self.installation.start()
            wait_until("no charge is pending", lambda: self.node.call("charges?status=pending")["total"] == 0)
        for path, period in zip(subscriptions, acknowledged):
            self.assertIn(self.node.call(path)["period"], [period, period + 1])
        self.assertEqual({len(set(keys)) for keys in billing.calls.values()}, {1})
        self.assertEqual(self.node.call("charges?status=paid")["total"], len(billing.calls))

    def test_an_import_that_is_cut_off_can_be_sent_again(self) -> None:
        rows = 100_000
        pool = "codes/" + self.node.call("codes", {"name": "Old", "amount": 0})["id"]
        file = "\n".join(["code", *(f"OLD-{number}" for number in range(rows))]).encode()
        kill_during(
            self.node, 1, lambda _: self.node.call(f"{pool}/import", file), lambda: self.node.call(pool)["imported"]
        )
        self.node = self.installation.start()
        self.assertLess(self.node.call(pool)["imported"], rows)
        self.installation.run("check")
        self.node.call(f"{pool}/import", file)
        self.node.kill()
        self.assertEqual(self.installation.start().call(pool)["imported"], rows)

    def test_generation_resumes_to_the_exact_count(self) -> None:
        amount = 300_000
        seen = 0
        pool = "codes/" + self.node.call("codes", {"name": "New", "amount": amount})["id"]
        for _ in range(KILLS):
            wait_until("more are generated", lambda: self.node.call(pool)["generated"] > seen)
            seen = self.node.call(pool)["generated"]
            self.node.kill()
            self.assertLess(seen, amount)
            self.node = self.installation.start()
            self.assertGreaterEqual(self.node.call(pool)["generated"], seen)
            seen = self.node.call(pool)["generated"]
        wait_until("the pool is full", lambda: self.node.call(pool)["generated"] >= amount)
        self.assertEqual(self.node.call(pool)["generated"], amount)

    def test_a_backup_made_during_checkouts_is_of_one_instant(self) -> None:
        self.node.coupon("HOT")
        numbers = itertools.count()
        file = self.installation.log.with_name("backup")
        kill_during(
            self.node,
            8,
            lambda _: self.node.checkout(next(numbers), "HOT"),
            lambda: next(numbers) > 400 and self.installation.run("backup", str(file)),
        )
        copy = ["--database-url=", "--data-dir", str(file.with_name("copy"))]
        self.installation.run("restore", str(file), *copy)
        self.installation.run("check", *copy)
        self.assertGreater(self.installation.run("promo", "show", "HOT", *copy)["uses"], 0)


class OnPostgres(OnSqlite):
    on_postgres = True
