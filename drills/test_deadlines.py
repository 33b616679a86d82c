"""The database falls silent, holds a lock, or turns read-only. Nobody waits for good, and all is then well again."""

import json
import socket
import sqlite3
import subprocess
import unittest
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from installation import BINARY, Installation, Node, Reply, wait_until
from relay import Relay, through
from throwaway import CART, psql

# So a lock is waited for 2 seconds, an idle transaction lasts 1.6, and an answer is waited for 6.
IMPATIENT = ("--database-timeout", "4")


@contextmanager
def holding(url: str, statement: str) -> Iterator[None]:
    """Keeps a transaction open, as someone at a terminal might."""
    command = ["psql", "--quiet", "--no-psqlrc", "--tuples-only", "--no-align", url]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as terminal:
        assert terminal.stdin is not None and terminal.stdout is not None
        print(f"begin; {statement}; select 'held';", file=terminal.stdin, flush=True)
        assert terminal.stdout.readline() == "held\n"
        yield


class Deadlines(unittest.TestCase):
    def assert_unavailable(self, reply: Reply) -> None:
        self.assertEqual((reply.status, reply.body["code"]), (503, "unavailable"))

    def assert_sells(self, node: Node, order: str, uses: int) -> None:
        wait_until("it sells again", lambda: node.checkout(order, "HOT").status == 200, seconds=60)
        self.assertEqual(node.call("ledger?kind=code_use")["total"], uses)

    def test_a_node_that_falls_silent_in_mid_checkout_holds_up_nobody(self) -> None:
        installation = Installation(self, on_postgres=True)
        relay = Relay(self, installation.env["DATABASE_URL"] + "?sslmode=disable")
        silent = installation.start(*IMPATIENT, "--database-url", relay.url)
        other = installation.start()
        coupon = other.coupon("HOT")
        self.assert_sells(silent, "before", 1)
        relay.fall_silent_at(b"commit")
        with ThreadPoolExecutor() as pool:
            cut_off = pool.submit(silent.checkout, "during", "HOT")
            wait_until("it has locked the code", lambda: relay.silenced)
            other.call(f"coupons/{coupon['id']}", {"maximum_discount": "15"}, "PUT")
            self.assertEqual(other.checkout("beside", "HOT").status, 200)
            self.assert_unavailable(cut_off.result())
        self.assert_sells(silent, "during", 3)

    def test_connections_that_fell_silent_while_idle_are_replaced(self) -> None:
        installation = Installation(self, on_postgres=True)
        relay = Relay(self, installation.env["DATABASE_URL"])
        node = installation.start(*IMPATIENT, "--database-url", relay.url)
        node.coupon("HOT")
        with ThreadPoolExecutor(32) as pool:
            list(pool.map(lambda order: node.checkout(order, "HOT"), range(64)))
        uses = node.call("ledger?kind=code_use")["total"]
        relay.fall_silent()
        self.assert_sells(node, "after", uses + 1)
        pool_id = node.call("codes", {"name": "Pool", "amount": 10})["id"]
        wait_until("jobs run again", lambda: node.call(f"codes/{pool_id}")["generated"] == 10, seconds=60)

    def test_a_server_that_accepts_and_says_nothing_stops_the_start(self) -> None:
        installation = Installation(self, on_postgres=True)
        with socket.create_server(("127.0.0.1", 0)) as mute:
            url = through(installation.env["DATABASE_URL"], mute.getsockname()[1])
            command = [BINARY, "check", "--database-timeout", "1", "--database-url", url]
            ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
        self.assertIn("did not answer in time", ended.stderr)

    def test_a_checkout_gives_up_on_a_lock_in_postgresql(self) -> None:
        installation = Installation(self, on_postgres=True)
        node = installation.start(*IMPATIENT)
        node.coupon("HOT")
        for number, lock in enumerate(["update codes set used = used", "lock table codes"], 1):
            with holding(installation.env["DATABASE_URL"], lock):
                self.assert_unavailable(node.checkout(lock, "HOT"))
            self.assert_sells(node, lock, number)

    def test_a_locked_promotion_holds_up_only_the_orders_that_need_it(self) -> None:
        installation = Installation(self, on_postgres=True)
        url = installation.env["DATABASE_URL"]
        node = installation.start("--database-timeout", "60")
        node.coupon("HOT")
        terms = {"max_uses": 15, "cumulative": True, "applies_to": {"skus": ["A"]}}
        limited = node.call(f"promotions/{node.promote(5)['id']}", terms, "PUT")

        def sell(number: int) -> Reply:
            items = [{"sku": "AB"[number % 2], "quantity": 1, "unitPrice": "50"}]
            cart = {**CART, "items": items, "orderId": str(number), "codes": ["HOT"]}
            return node.send("POST", "/api/cart/checkout", cart)

        with ThreadPoolExecutor(40) as pool:
            with holding(url, "update promotion_counters set uses = uses"):
                sales = [pool.submit(sell, number) for number in range(40)]
                self.assertEqual([sale.result().status for sale in sales[1::2]], [200] * 20)
                self.assertFalse(any(sale.done() for sale in sales[::2]))
            self.assertEqual([sale.result().status for sale in sales[::2]], [200] * 20)
        self.assertEqual(node.call(f"promotions/{limited['id']}")["uses"], 15)

    def test_orders_that_wait_for_one_row_hold_no_lock_and_share_a_connection(self) -> None:
        installation = Installation(self, on_postgres=True)
        url = installation.env["DATABASE_URL"]
        node = installation.start("--database-timeout", "60")
        node.coupon("HOT")
        skus = [str(number) for number in range(20)]
        for sku in [*skus, "LOCKED"]:
            terms = {"max_uses": 7 if sku == "LOCKED" else 100, "cumulative": True, "applies_to": {"skus": [sku]}}
            node.call(f"promotions/{node.promote(5)['id']}", terms, "PUT")

        def sell(*skus: str) -> int:
            items = [{"sku": sku, "quantity": 1, "unitPrice": "50"} for sku in skus]
            cart = {**CART, "items": items, "orderId": "+".join(skus), "codes": ["HOT"]}
            return node.send("POST", "/api/cart/checkout", cart).status

        waiting = "select count(*) from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()"
        with ThreadPoolExecutor(len(skus)) as pool:
            with holding(url, "update promotion_counters set uses = uses where max_uses = 7"):
                sales = [pool.submit(sell, sku, "LOCKED") for sku in skus]
                wait_until("one waits", lambda: psql(url, waiting) != "0")
                self.assertEqual([sell(sku) for sku in skus], [200] * len(skus))
                wait_until("they share a connection", lambda: psql(url, waiting) == "1")
                self.assertFalse(any(sale.done() for sale in sales))
            self.assertEqual([sale.result() for sale in sales], [200] * len(skus))
        self.assertEqual(psql(url, "select uses from promotion_counters where max_uses = 7"), "7")

    def test_a_checkout_gives_up_on_a_lock_in_sqlite(self) -> None:
        installation = Installation(self, on_postgres=False)
        node = installation.start(*IMPATIENT)
        node.coupon("HOT")
        with closing(sqlite3.connect(f"{installation.env['PERKLINE_DATA_DIR']}/perkline.db")) as terminal:
            terminal.execute("begin immediate")
            with ThreadPoolExecutor(8) as pool:
                for reply in pool.map(lambda order: node.checkout(order, "HOT"), range(8)):
                    self.assert_unavailable(reply)
        self.assert_sells(node, "0", 1)

    def test_one_organization_behind_a_lock_leaves_connections_to_another(self) -> None:
        installation = Installation(self, on_postgres=True)
        url = installation.env["DATABASE_URL"]
        flags = "--name Other --slug other --currency GBP --time-zone UTC --admin-email b@other.example"
        neighbour = installation.run("org", "create", *flags.split())["api_key"]
        node = installation.start("--database-timeout", "600")
        node.coupon("HOT")
        pool_id = node.call("codes", {"name": "Pool", "amount": 0})["id"]
        waiting = """select count(*) from pg_stat_activity
                     where datname = current_database() and wait_event_type = 'Lock'"""
        # Checkouts of one code would wait in one line, on one connection.
        writes = [("POST", "/api/cart/use-code", {"orderId": str(n), "codeString": "HOT"}) for n in range(30)]
        imports = [("POST", f"/api/codes/{pool_id}/import", f"code\nNEW{n}".encode()) for n in range(4)]
        reports = [("GET", "/api/ledger", None)] * 20
        cases: list[tuple[str, list[tuple[str, str, object]], int]] = [
            ("update codes set used = used", [*imports, *writes], 12),
            ("lock table codes, ledger", [*writes, *reports], 14),
        ]
        for lock, calls, most in cases:
            with ThreadPoolExecutor(50) as pool, holding(url, lock):
                for call in calls:
                    pool.submit(node.send, *call)
                wait_until("they are stuck", lambda: int(psql(url, waiting)) >= most)
                self.assertEqual(node.send("GET", "/api/customers", key=neighbour).status, 200)
                self.assertEqual(node.send("GET", "/readyz").status, 200)
                if most == 12:
                    sale = node.send("POST", "/api/cart/checkout", {**CART, "orderId": "1"}, neighbour)
                    self.assertEqual((sale.status, psql(url, waiting)), (200, "12"))

    def test_a_start_with_nothing_to_migrate_waits_for_nobody(self) -> None:
        installation = Installation(self, on_postgres=True)
        migrating = int.from_bytes(b"perkline")
        with holding(installation.env["DATABASE_URL"], f"do $$ begin perform pg_advisory_lock({migrating}); end $$"):
            subprocess.run([BINARY, "check"], env=installation.env, check=True, capture_output=True, timeout=60)

    def test_a_large_import_is_not_taken_for_a_silent_node(self) -> None:
        installation = Installation(self, on_postgres=True)
        benefit = {"benefit_type": "cart_discount", "config": {"discount_type": "fixed", "value": 1}}
        promotions = [{"name": f"Sale {number}", "tree": {"benefits": [benefit] * 9}} for number in range(1200)]
        file = installation.log.with_name("promotions.json")
        file.write_text(json.dumps({**installation.run("export"), "promotions": promotions}))
        installation.run("import", str(file))
        # It compares them all in memory, and a transaction may stand idle for 0.8 seconds.
        self.assertEqual(installation.run("import", str(file), "--database-timeout", "2")["changes"], [])

    def test_a_read_only_server_is_not_ready_until_it_takes_writes_again(self) -> None:
        installation = Installation(self, on_postgres=True)
        url = installation.env["DATABASE_URL"]
        server, name = url.rsplit("/", 1)
        node = installation.start()
        node.coupon("HOT")
        node.promote(10)
        self.assert_sells(node, "before", 1)
        psql(
            f"{server}/postgres",
            f"""alter database {name} set default_transaction_read_only = on;
                select pg_terminate_backend(pid, 10000) from pg_stat_activity where datname = '{name}'""",
        )
        wait_until("it reads", lambda: node.send("GET", "/api/ledger").status == 200)
        self.assert_unavailable(node.send("GET", "/readyz"))
        self.assert_unavailable(node.checkout("during", "HOT"))
        self.assert_unavailable(node.send("POST", "/api/promotions", {"name": "New"}))
        self.assertEqual(node.price().body["totals"]["discount"], "5.00")

        psql(f"{server}/postgres", f"alter database {name} reset default_transaction_read_only")
        wait_until("it is ready", lambda: node.send("GET", "/readyz").status == 200, seconds=60)
        self.assert_sells(node, "during", 2)
