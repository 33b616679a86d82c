"""Each database by itself: its best rate of durable one-row updates, and running SQL behind the server's back."""

import re
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing

from harness import LOAD_SECONDS, Server
from throwaway import create_postgres_database, psql

TABLE = "create table bare (id integer primary key, used integer); insert into bare values (1, 0)"
UPDATE = "update bare set used = used + 1 where id = 1"


class Sqlite:
    name = "SQLite"
    random_text = "lower(hex(randomblob(8)))"

    def create(self) -> str | None:
        return None

    def execute(self, server: Server, script: str) -> None:
        with closing(sqlite3.connect(server.folder / "perkline.db", timeout=60)) as db:
            db.executescript(f"pragma cache_size = -1000000; {script}; pragma wal_checkpoint(truncate)")

    def bare_rate(self, clients: int) -> float:
        """SQLite has one writer, so one client that never waits for another is its best case."""
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(sqlite3.connect(f"{folder}/bare.db", isolation_level=None)) as db,
        ):
            db.executescript(f"pragma journal_mode = wal; pragma synchronous = full; {TABLE}")
            updates = 0
            end = time.perf_counter() + LOAD_SECONDS
            while time.perf_counter() < end:
                updates += db.execute(UPDATE).rowcount
            return updates / LOAD_SECONDS


class Postgres:
    name = "PostgreSQL"
    random_text = "left(md5(cast(random() as text)), 16)"

    def create(self) -> str:
        return create_postgres_database()

    def execute(self, server: Server, script: str) -> None:
        psql(server.env["DATABASE_URL"], f"{script}; vacuum analyze; checkpoint")

    def bare_rate(self, clients: int) -> float:
        url = self.create()
        psql(url, TABLE)
        flags = f"--no-vacuum --protocol=prepared --client={clients} --time={LOAD_SECONDS} --file=-"
        pgbench = ["pgbench", *flags.split(), url]
        return float(re.findall(r"tps = ([\d.]+)", subprocess.check_output(pgbench, input=UPDATE, text=True))[0])
