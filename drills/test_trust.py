"""Mail and PostgreSQL trust the system's certificates, which SSL_CERT_FILE stands in for, and no others."""

import os
import shutil
import socketserver
import ssl
import subprocess
import tempfile
import threading
import unittest
from contextlib import suppress
from pathlib import Path

from installation import BINARY, Installation, Node, wait_until
from throwaway import psql


def make_certificate(folder: Path, name: str, *flags: str) -> None:
    command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
    files = f"-keyout {name}.key -out {name}.crt"
    subprocess.run([*command.split(), *files.split(), *flags], cwd=folder, check=True, capture_output=True)


class Trust(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        make_certificate(self.folder, "ours")
        make_certificate(self.folder, "theirs")
        signed = "-CA ours.crt -CAkey ours.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        make_certificate(self.folder, "server", *signed.split())

    def start_mail_server(self, recipients: list[bytes]) -> int:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.folder / "server.crt", self.folder / "server.key")

        class Handler(socketserver.BaseRequestHandler):
            def handle(self) -> None:
                with suppress(OSError), context.wrap_socket(self.request, server_side=True) as secure:
                    secure.sendall(b"220 ready\r\n")
                    lines = secure.makefile("rb")
                    for line in lines:
                        if line == b"DATA\r\n":
                            secure.sendall(b"354 go on\r\n")
                            recipients.extend(one.strip() for one in iter(lines.readline, b".\r\n") if b"To:" in one)
                        secure.sendall(b"250 ok\r\n")

        server = self.enterContext(socketserver.TCPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(server.shutdown)
        return server.server_address[1]

    def test_mail_waits_until_its_servers_certificate_is_trusted(self) -> None:
        recipients: list[bytes] = []
        url = f"smtps://127.0.0.1:{self.start_mail_server(recipients)}"
        installation = Installation(self, on_postgres=False)

        def start(trusted: str) -> Node:
            installation.env["SSL_CERT_FILE"] = str(self.folder / trusted)
            return installation.start("--smtp-url", url, "--mail-from", "hello@shop.example")

        node = start("theirs.crt")
        node.call("customers", {"id": "a", "email": "a@home.example"})
        self.assertEqual(node.submit("/rpc/portal-forgot", {"slug": "shop", "email": "a@home.example"}), 200)
        wait_until("it has failed", lambda: node.call("unsent-mail")["total"])
        self.assertEqual(node.call("unsent-mail")["items"][0]["failure"], "insecure")
        node.kill()
        start("ours.crt").call("unsent-mail/retry", {})
        wait_until("it has come", lambda: recipients == [b"To: a@home.example"])

    def test_postgresql_is_verified_against_the_systems_certificates(self) -> None:
        url = Installation(self, on_postgres=True).env["DATABASE_URL"]
        data = Path(psql(url, "show data_directory"))
        for name in ["server.crt", "server.key"]:
            shutil.copy(self.folder / name, data)
            os.chown(data / name, data.stat().st_uid, -1)
        psql(url, "alter system set ssl = on; select pg_reload_conf()")
        self.addCleanup(psql, url, "alter system reset ssl; select pg_reload_conf()")
        wait_until("it speaks TLS", lambda: psql(url, "show ssl") == "on")

        def check(trusted: str) -> subprocess.CompletedProcess[str]:
            env = {"DATABASE_URL": f"{url}?sslmode=verify-full", "SSL_CERT_FILE": str(self.folder / trusted)}
            return subprocess.run([BINARY, "check"], env=env, capture_output=True, text=True)

        self.assertEqual(check("ours.crt").returncode, 0)
        self.assertIn("UnknownIssuer", check("theirs.crt").stderr)
