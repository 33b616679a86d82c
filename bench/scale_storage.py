"""A shop's database on either engine: how its SQL is spelt, and running that SQL with no server."""

import sqlite3
from contextlib import closing
from pathlib import Path

from throwaway import create_postgres_database, psql


def quoted(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def uuid_start(kind: str) -> str:
    """A made id is a byte of 1, a letter for its kind and 14 digits, and so sorts before any that Perkline makes."""
    return f"01{ord(kind):02x}3030-3030-3030-"


class SqliteStorage:
    name = "SQLite"
    migrations = "sqlite"
    bytes_type = "blob"
    before_filling = "pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -500000"
    after_filling = "pragma journal_mode = wal"

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self.file = folder / "perkline.db"
        self.env = {"PERKLINE_DATA_DIR": str(folder)}

    def run(self, script: str) -> None:
        with closing(sqlite3.connect(self.file, timeout=60)) as db:
            db.executescript(script)

    def number(self, query: str) -> int:
        with closing(sqlite3.connect(self.file, timeout=60)) as db:
            return int(db.execute(query).fetchone()[0])

    def has_table(self, table: str) -> bool:
        return self.number(f"select count(*) from sqlite_schema where name = '{table}'") > 0

    def size(self) -> int:
        return self.file.stat().st_size

    def literal(self, value: object) -> str:
        if isinstance(value, bytes):
            return f"x'{value.hex()}'"
        if isinstance(value, int):
            return str(value)
        return "null" if value is None else quoted(value)

    def digits(self, number: str) -> str:
        return f"printf('%08d', {number})"

    def uuid(self, kind: str, number: str) -> str:
        return f"cast(char(1) || '{kind}000000' || {self.digits(number)} as blob)"

    def uuid_text(self, kind: str, number: str) -> str:
        digits = f"hex({self.digits(number)})"
        return f"('{uuid_start(kind)}' || substr({digits}, 1, 4) || '-' || substr({digits}, 5))"

    def time(self, seconds: str) -> str:
        return f"strftime('%Y-%m-%dT%H:%M:%S+00:00', {seconds}, 'unixepoch')"


class PostgresStorage:
    name = "PostgreSQL"
    migrations = "postgres"
    bytes_type = "bytea"
    # A replica's session checks no foreign keys.
    before_filling = """set session_replication_role = replica; set synchronous_commit = off; set jit = off;
                        set maintenance_work_mem = '500MB'; set work_mem = '100MB'; set enable_mergejoin = off"""
    after_filling = "vacuum analyze; checkpoint"

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self.url = create_postgres_database()
        self.env = {"PERKLINE_DATA_DIR": str(folder), "DATABASE_URL": self.url}

    def run(self, script: str) -> None:
        psql(self.url, script)

    def number(self, query: str) -> int:
        return int(psql(self.url, query))

    def has_table(self, table: str) -> bool:
        return self.number(f"select count(to_regclass('{table}'))") > 0

    def size(self) -> int:
        return self.number("select pg_database_size(current_database())")

    def drop(self) -> None:
        server, name = self.url.rsplit("/", 1)
        psql(f"{server}/postgres", f"drop database {name} with (force)")

    def literal(self, value: object) -> str:
        if isinstance(value, bytes):
            return f"cast('{value.hex()}' as uuid)" if len(value) == 16 else f"'\\x{value.hex()}'"
        return "null" if value is None else quoted(value)

    def digits(self, number: str) -> str:
        return f"lpad(cast({number} as text), 8, '0')"

    def uuid(self, kind: str, number: str) -> str:
        return f"cast('{uuid_start(kind)}' || encode(cast({self.digits(number)} as bytea), 'hex') as uuid)"

    def uuid_text(self, kind: str, number: str) -> str:
        return f"cast({self.uuid(kind, number)} as text)"

    def time(self, seconds: str) -> str:
        return f"to_timestamp({seconds})"


Storage = SqliteStorage | PostgresStorage
