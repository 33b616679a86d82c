"""The database goes away, or has no room, and then all is well again."""

import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from installation import Installation, Node, pg_ctl, wait_until


class Outages(unittest.TestCase):
    def open_shop(self, node: Node) -> None:
        """The last edit is followed by no cart, so the node must have loaded it unasked."""
        node.coupon("HOT")
        self.assertEqual(node.checkout("before", "HOT").status, 200)
        node.promote(10)
        time.sleep(1)

    def assert_prices_but_cannot_write(self, node: Node) -> None:
        for reply in [node.checkout("during", "HOT"), node.send("POST", "/api/promotions", {"name": "New"})]:
            self.assertEqual((reply.status, reply.body["code"]), (503, "unavailable"))
        self.assertEqual(node.price().body["totals"]["discount"], "5.00")
        self.assertEqual(node.send("GET", "/healthz").status, 200)

    def assert_recovers(self, node: Node, uses: int) -> None:
        wait_until("it writes again", lambda: node.checkout("during", "HOT").status == 200, seconds=20)
        self.assertEqual(node.call("ledger?kind=code_use")["total"], uses + 1)
        pool = node.call("codes", {"name": "Pool", "amount": 10})["id"]
        wait_until("jobs run again", lambda: node.call(f"codes/{pool}")["generated"] == 10, seconds=20)

    def test_postgresql_crashes_and_restarts(self) -> None:
        node = Installation(self, on_postgres=True).start()
        self.open_shop(node)
        pg_ctl("stop", "--mode=immediate")
        try:
            self.assert_prices_but_cannot_write(node)
            self.assertEqual(node.send("GET", "/readyz").status, 503)
        finally:
            pg_ctl("start")
        self.assert_recovers(node, 1)

    def test_the_disk_fills_under_sqlite(self) -> None:
        disk = Path(self.enterContext(tempfile.TemporaryDirectory()))
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "none", disk], check=True)
        self.addCleanup(subprocess.check_call, ["umount", str(disk)])
        node = Installation(self, on_postgres=False, data=disk).start()
        self.open_shop(node)
        with self.assertRaises(OSError):
            (disk / "ballast").write_bytes(bytes(16 << 20))
        # The log may have a little room of its own left.
        uses = next(order for order in range(1, 1000) if node.checkout(order, "HOT").status != 200)
        self.assert_prices_but_cannot_write(node)
        (disk / "ballast").unlink()
        self.assert_recovers(node, uses)
