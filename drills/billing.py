"""A shop's billing endpoint, and subscribers for it to charge."""

import json
import threading
import time
import unittest
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from installation import Node


class Billing:
    """It approves everything, slowly enough for a kill to land between the charge and its answer."""

    def __init__(self, drill: unittest.TestCase, node: Node) -> None:
        # The idempotency key of each call, by its customer and period.
        calls: dict[tuple[str, int], list[str]] = {}

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                try:
                    charge = json.loads(self.rfile.read(int(self.headers["content-length"])))["data"]
                    calls.setdefault((charge["customer_id"], charge["period"]), []).append(
                        self.headers["idempotency-key"]
                    )
                    time.sleep(0.02)
                    self.wfile.write(b'HTTP/1.0 200 OK\r\ncontent-length: 18\r\n\r\n{"approved": true}')
                except (OSError, ValueError):
                    pass  # The caller has been killed.

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        drill.addCleanup(server.server_close)
        drill.addCleanup(server.shutdown)
        self.calls = calls
        node.call("settings", {"billing_url": f"http://127.0.0.1:{server.server_port}/"}, "PATCH")


def subscribe(node: Node, customers: int) -> list[str]:
    """Each has a discount for good. Gives their subscriptions' paths."""
    node.call("plans", {"code": "M", "name": "Monthly", "price": "25"})
    node.call(f"promotions/{node.promote(20)['id']}", {"duration": {"kind": "perpetual"}}, "PUT")
    paths = []
    for number in range(customers):
        node.call("customers", {"id": str(number), "email": f"{number}@home.example"})
        order = node.call("orders", {"customer_id": str(number), "offering": "M"})
        sold = node.call(f"orders/{order['id']}/activate", {})
        paths.append(f"subscriptions/{sold['subscription_id']}")
    return paths
