"""Behind PgBouncer, in its default settings but for the one that each drill names."""

import os
import re
import socket
import subprocess
import tempfile
import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

from installation import BINARY, Installation, wait_until
from relay import through
from test_deadlines import IMPATIENT, holding
from throwaway import create_postgres_database


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def keeps_prepared_statements() -> bool:
    version = re.findall(r"\d+", subprocess.check_output(["pgbouncer", "--version"], text=True))
    return (int(version[0]), int(version[1])) >= (1, 21)


class PgBouncer(unittest.TestCase):
    def pooled(self, url: str, settings: str) -> str:
        server = urlsplit(url)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\n{settings}\n"
        )
        # It refuses to run as root.
        user = ["--user", "nobody"] if os.geteuid() == 0 else []
        pooler = self.enterContext(subprocess.Popen(["pgbouncer", "--quiet", *user, folder / "pgbouncer.ini"]))
        self.addCleanup(pooler.kill)
        wait_until("PgBouncer listens", lambda: is_listening(port))
        return through(url, port)

    def assert_works(self, settings: str) -> None:
        direct = create_postgres_database()
        installation = Installation(self, on_postgres=True, url=self.pooled(direct, settings))
        node = installation.start(*IMPATIENT)
        node.coupon("TEN", total_usage_limit=10)
        with holding(direct, "update codes set used = used"):
            self.assertEqual(node.checkout("locked out", "TEN").status, 503)
        with ThreadPoolExecutor(4) as pool:
            statuses = Counter(pool.map(lambda order: node.checkout(order, "TEN").status, range(30)))
        self.assertEqual(statuses, {200: 10, 422: 20})
        node.kill()
        backup = Path(self.enterContext(tempfile.TemporaryDirectory())) / "backup"
        self.assertEqual(installation.run("backup", str(backup))["organizations"], 1)

    def assert_stops_with_advice(self, settings: str) -> None:
        command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--database-url"]
        url = self.pooled(create_postgres_database(), settings)
        # The second start meets what the first has left in the pooler's sessions.
        for _ in range(2):
            ended = subprocess.run([*command, url], capture_output=True, text=True, timeout=60)
            self.assertNotEqual(ended.returncode, 0)
            self.assertIn("set `pool_mode = session`", ended.stderr)

    def test_it_works_in_the_default_settings(self) -> None:
        self.assert_works("")

    def test_transaction_mode_needs_prepared_statements(self) -> None:
        if keeps_prepared_statements():
            self.assert_works("pool_mode = transaction\nmax_prepared_statements = 200")
            self.assert_stops_with_advice("pool_mode = transaction\nmax_prepared_statements = 0")
        else:
            self.assert_stops_with_advice("pool_mode = transaction")

    def test_statement_mode_is_refused(self) -> None:
        self.assert_stops_with_advice("pool_mode = statement")
