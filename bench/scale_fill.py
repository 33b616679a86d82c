"""Fills a database as the first release would have left it after a year, so that serving it times the upgrade too.

Customer `n` made order `n`. Of every 20, the first subscribes and the last was referred.
"""

import hashlib
import re
import sqlite3
import time
import uuid
from collections.abc import Iterable
from contextlib import closing

from harness import ROOT
from scale_model import CUSTOMER, EMAIL, FRIEND, Model, Row
from scale_storage import Storage, quoted

RELEASED_MIGRATIONS = 8
DAY = 86_400
INDEX = re.compile(r"create (?:unique )?index [^;]*;")
# What is taken from the model as it is.
SETTINGS = """organizations operators api_keys promotions promotion_tags promotion_revisions promotion_counters codes
              code_revisions promotion_codes schedules plans offers webhooks""".split()
# The model of an order, by the last digit of its number.
ORDERS = ["model-pool", "model-hot", "model-plain", "model-hot"] + ["model-plain"] * 6
SUBSCRIBERS = "n % 20 = 1"
FRIENDS = "n % 20 = 0"
NAMES = ["Ada Byron", "Jan Kowal", "Mei Zhang", "Tom Jones", "Eva Novak", "Raj Patel", "Ola Nowak"]


def released(engine: str) -> list[tuple[str, str]]:
    """The name and the text of each migration."""
    files = sorted((ROOT / "migrations" / engine).iterdir())[:RELEASED_MIGRATIONS]
    return [(file.stem, file.read_text()) for file in files]


def released_columns() -> dict[str, list[str]]:
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript("".join(text for _, text in released("sqlite")))
        columns: dict[str, list[str]] = {}
        listing = "select t.name, c.name from sqlite_schema as t, pragma_table_info(t.name) as c where t.type = 'table'"
        for table, column in db.execute(listing):
            columns.setdefault(table, []).append(column)
    # The database numbers these.
    columns["ledger"].remove("id")
    columns["events"].remove("serial")
    return columns


def replaced(column: str, replacements: dict[str, str]) -> str:
    expression = f"model.{column}"
    for text, replacement in replacements.items():
        expression = f"replace({expression}, {quoted(text)}, {replacement})"
    return expression


def text_of(id: bytes) -> str:
    return str(uuid.UUID(bytes=id))


class Filling:
    """Writes the script. Its expressions are about `n`, a row of `numbers`, and `model`, the row that is copied."""

    def __init__(self, storage: Storage, model: Model, size: int) -> None:
        self.storage = storage
        self.model = model
        self.size = size
        self.now = int(time.time())
        self.columns = released_columns()
        self.statements: list[str] = []
        self.customer = self.customer_numbered("n")
        # Some addresses are another spelling of their mailbox.
        self.email = "('customer' || n || case when n % 50 = 9 then '+shop' else '' end || '@shop.example')"
        self.order = f"('order-' || {storage.digits('n')})"
        self.person = {CUSTOMER: self.customer, EMAIL: self.email}
        self.this_month = f"numbers.moment > {storage.time(str(self.now - 29 * DAY))}"

    def customer_numbered(self, number: str) -> str:
        return f"('c-' || {self.storage.digits(number)})"

    def id_of(self, name: str) -> str:
        return self.storage.literal(uuid.UUID(self.model.ids[name]).bytes)

    def insert(self, table: str, columns: list[str], rows: Iterable[Row]) -> None:
        values = ["(" + ", ".join(self.storage.literal(row[column]) for column in columns) + ")" for row in rows]
        if values:
            self.statements.append(f"insert into {table} ({', '.join(columns)}) values {', '.join(values)}")

    def copy(self, table: str, models: list[Row], where: str, **changes: str) -> None:
        """Copies each model for each number that `where` leaves. One with a `digit` is for numbers that end in it."""
        columns = self.columns[table]
        self.statements.append(
            f"create temporary table model as select 0 as digit, 0 as nth, {', '.join(columns)} from {table} limit 0"
        )
        rows = [
            {**row, "digit": digit, "nth": nth}
            for nth, row in enumerate(models)
            for digit in range(10)
            if row.get("digit", digit) == digit
        ]
        self.insert("model", ["digit", "nth", *columns], rows)
        selected = ", ".join(changes.get(column, f"model.{column}") for column in columns)
        self.statements += [
            "create index model_by_digit on model (digit); analyze model",
            f"""insert into {table} ({', '.join(columns)}) select {selected} from numbers cross join model
                where model.digit = n % 10 and {where}""",
            "drop table model",
        ]

    def schema(self) -> None:
        storage = self.storage
        self.statements.append(
            f"""create table _sqlx_migrations (version bigint primary key, description text not null,
                installed_on timestamptz not null default current_timestamp, success boolean not null,
                checksum {storage.bytes_type} not null, execution_time bigint not null)"""
        )
        for name, text in released(storage.migrations):
            self.statements.append(INDEX.sub("", text))
            checksum = hashlib.sha384(text.encode()).digest()
            row = {"version": int(name[:4]), "description": name[5:], "success": 1, "checksum": checksum}
            self.insert("_sqlx_migrations", [*row, "execution_time"], [{**row, "execution_time": 0}])
        for table in SETTINGS:
            self.insert(table, self.columns[table], self.model.tables[table])

    def numbers(self) -> None:
        """One order in 50 is from the last day, and the rest are spread over the year before it."""
        busy = self.size // 50
        calm = self.size - busy
        seconds = f"""case when n <= {calm} then {self.now - 365 * DAY} + n * {364 * DAY} / {calm}
                      else {self.now - DAY} + (n - {calm}) * {DAY - 60} / {busy} end"""
        self.statements.append(
            f"""create temporary table numbers as with recursive counted (n) as
                    (select cast(1 as bigint) union all select n + 1 from counted where n < {self.size})
                select n, {self.storage.time(seconds)} as moment from counted; analyze numbers"""
        )

    def customers(self) -> None:
        name = f"substr('{''.join(NAMES)}', cast(n % {len(NAMES)} * 9 + 1 as integer), 9)"
        code = f"('R' || {self.storage.digits('n')})"
        self.copy(
            "customers",
            self.model.rows("customers", id=CUSTOMER),
            "true",
            id=self.customer,
            name=name,
            email=self.email,
            tags=f"""case when {SUBSCRIBERS} then '["vip"]' else '[]' end""",
            referral_code=code,
            search_text=" || '\n' || ".join([self.customer, f"lower({name})", self.email, f"lower({code})"]),
            created_at="moment",
        )
        string = [{**self.model.rows("code_strings", code="HOT")[0], "used": 0}]
        self.copy("code_strings", string, "true", code=code, code_id=self.storage.uuid("C", "n"))
        owner = self.model.rows("customers", id=CUSTOMER)[0]["organization_id"]
        blank = {"organization_id": owner, "customer_id": None}
        self.copy("customer_tags", [{**blank, "tag": "vip"}], SUBSCRIBERS, customer_id=self.customer)
        targeted = uuid.UUID(self.model.ids["targeted"]).bytes
        self.copy("assignments", [{**blank, "promotion_id": targeted}], SUBSCRIBERS, customer_id=self.customer)

    def pool_code(self, serial: str) -> str:
        return f"('P' || {self.storage.digits(serial)})"

    def codes(self) -> None:
        """The pool has a code for each customer. The first tenth are used, and as many of the rest are bound."""
        static = self.model.rows("code_strings", code="HOT") + self.model.rows("code_strings", code="HELD")
        self.insert("code_strings", self.columns["code_strings"], static)
        self.copy(
            "code_strings",
            self.model.rows("code_strings", serial=1),
            "true",
            code=self.pool_code("n"),
            serial="n",
            used=f"case when n <= {self.size // 10} then 1 else 0 end",
            recipient=f"case when n > {self.size - self.size // 10} then {self.email} end",
        )
        holds = self.model.tables["code_holds"]
        self.copy("code_holds", holds, "n % 50 = 2", id=self.storage.uuid("H", "n"), customer_id=self.customer)
        self.statements.append(
            f"""update codes set generated = {self.size}, last_serial = {self.size},
                    terms = replace(terms, '"amount":1,', '"amount":{self.size},') where id = {self.id_of('pool')}"""
        )

    def orders(self) -> None:
        """The model's two automatic promotions stand for each of the workload's in turn."""
        model = self.model
        others = [row["id"] for row in model.tables["promotions"] if '"model"' not in row["terms"]]
        coupons = {row["coupon_promotion_id"] for row in model.tables["codes"]}
        others = [id for id in others if id not in coupons]
        self.statements.append("create temporary table turns as select 0 as turn, id, code as text from plans limit 0")
        turns = [{"turn": turn, "id": id, "text": text_of(id)} for turn, id in enumerate(others)]
        self.insert("turns", ["turn", "id", "text"], turns)
        self.statements.append("create unique index turns_in_order on turns (turn); analyze turns")

        def promotion(column: str, name: str) -> str:
            return f"(select {column} from turns where turn = (n + {int(name == 'second')}) % {len(others)})"

        pool_code = self.pool_code("n / 10")
        own = {
            **self.person,
            **{order: self.order for order in set(ORDERS)},
            **{model.ids[name]: promotion("text", name) for name in ("first", "second")},
            model.rows("code_strings", serial=1)[0]["code"]: pool_code,
        }

        def by_digit(table: str) -> list[Row]:
            rows_of = model.events_of if table == "events" else lambda order: model.rows(table, order_id=order)
            return [{**row, "digit": digit} for digit, order in enumerate(ORDERS) for row in rows_of(order)]

        whose = {"order_id": self.order, "customer_id": self.customer, "customer_email": self.email}
        documents = {
            "cart": replaced("cart", {text: own[text] for text in own if text not in [*ORDERS, *model.ids.values()]}),
            "pricing": replaced("pricing", {text: own[text] for text in own if text not in [*ORDERS, *self.person]}),
        }
        self.copy("ledger_orders", by_digit("ledger_orders"), "true", **whose, **documents, created_at="moment")
        stand_ins = " ".join(f"when {self.id_of(name)} then {promotion('id', name)}" for name in ("first", "second"))
        self.copy(
            "ledger",
            by_digit("ledger"),
            "true",
            **whose,
            at="moment",
            promotion_id=f"case model.promotion_id {stand_ins} else model.promotion_id end",
            serial="case when model.serial = 1 then n / 10 else model.serial end",
            code=f"case when model.serial = 1 then {pool_code} else model.code end",
        )
        self.events(by_digit("events"), "E", self.this_month, own)

    def events(self, models: list[Row], kind: str, where: str, own: dict[str, str]) -> None:
        id = self.storage.uuid(kind, "n * 50 + model.nth")
        self.copy("events", models, where, id=id, place="null", at="moment", data=replaced("data", own))

    def subscriptions(self) -> None:
        """Each has been charged twice, and has its next renewal waiting."""
        model = self.model
        storage = self.storage
        order = model.tables["plan_orders"][0]["id"]
        subscription = model.tables["subscriptions"][0]["id"]
        charges = sorted(model.tables["charges"], key=lambda charge: int(charge["period"]))
        own = {
            **self.person,
            text_of(order): storage.uuid_text("O", "n"),
            text_of(subscription): storage.uuid_text("S", "n"),
            **{text_of(row["id"]): storage.uuid_text("B", f"n * 2 + {nth}") for nth, row in enumerate(charges)},
        }
        order_id = storage.uuid("O", "n")
        subscription_id = storage.uuid("S", "n")
        shared = {"customer_id": self.customer, "created_at": "moment", "subscription_id": subscription_id}
        self.copy("plan_orders", model.tables["plan_orders"], SUBSCRIBERS, **shared, id=order_id)
        shared["order_id"] = order_id
        self.copy("subscriptions", model.tables["subscriptions"], SUBSCRIBERS, **shared, id=subscription_id)
        self.copy("charges", charges, SUBSCRIBERS, **shared, id=storage.uuid("B", "n * 2 + model.nth"))
        self.copy(
            "ledger_orders",
            [row for row in model.tables["ledger_orders"] if row["order_id"] in own],
            SUBSCRIBERS,
            order_id=replaced("order_id", own),
            customer_id=self.customer,
            customer_email=self.email,
            cart=replaced("cart", self.person),
            created_at="moment",
        )
        self.events(model.events_of(text_of(order)), "F", f"{SUBSCRIBERS} and {self.this_month}", own)
        jobs = [row for row in model.tables["jobs"] if '"renew"' in row["task"] or '"settle"' in row["task"]]
        jobs = [{**row, "state": "pending" if '"period":3' in row["task"] else "done"} for row in jobs]
        self.copy(
            "jobs",
            jobs,
            SUBSCRIBERS,
            id=storage.uuid("J", "n * 10 + model.nth"),
            task=replaced("task", own),
            run_at="case when model.state = 'done' then model.created_at else model.run_at end",
        )

    def referrals(self) -> None:
        """Every third subscriber has brought three friends, and each referral has two rewards."""
        storage = self.storage
        referrer = self.customer_numbered("(n - 1) / 60 * 60 + 1")
        referral = storage.uuid("R", "n")
        self.copy(
            "referrals",
            [{**row, "friend_mailbox": None} for row in self.model.tables["referrals"]],
            FRIENDS,
            id=referral,
            referrer_id=referrer,
            friend_id=self.customer,
            friend_email=self.email,
            friend_mailbox=self.email,
            order_id=self.order,
            created_at="moment",
        )
        self.copy(
            "rewards",
            self.model.tables["rewards"],
            FRIENDS,
            id=storage.uuid("W", "n * 2 + model.nth"),
            referral_id=referral,
            customer_id=f"case when model.for_referrer then {referrer} else {self.customer} end",
            available_at="moment",
            used_by=f"case when not model.for_referrer then {self.order} end",
        )
        created = self.model.rows("events", kind="referrals.referral.created")
        own = {CUSTOMER: referrer, FRIEND: self.customer, "model-referred": self.order}
        self.events(created, "G", f"{FRIENDS} and {self.this_month}", own)

    def deliveries(self) -> None:
        """Every event has its place, and has been sent. One in a hundred failed."""
        webhook = self.id_of("webhook")
        self.statements += [
            "update events set place = serial",
            """insert into event_streams (organization_id, latest)
               select id, (select max(place) from events) from organizations""",
            "update webhooks set event_cursor = (select latest from event_streams)",
            f"""insert into webhook_deliveries (id, webhook_id, event_id, event_type, body, state, attempts,
                    last_attempt_at, last_status, created_at, queued_at)
                select {self.storage.uuid('D', 'serial')}, {webhook}, id, kind,
                    '{{"type":"' || kind || '","data":' || data || '}}',
                    case when serial % 100 = 0 then 'failed' else 'delivered' end, 1, at,
                    case when serial % 100 = 0 then 500 else 200 end, at, at
                from events""",
        ]

    def reverts(self) -> None:
        """One order in a hundred was reverted, a minute ago."""
        moment = self.storage.time(str(self.now - 60))
        orders = f"organization_id = (select id from organizations) and order_id in (select {self.order} from numbers"
        theirs = f"{orders} where n % 100 = 7)"
        kept = "organization_id, order_id, customer_id, customer_email, promotion_id, promotion_revision, currency"
        self.statements += [
            f"update ledger_orders set reverted_at = {moment} where {theirs}",
            f"""insert into ledger (kind, at, uses, amount, {kept})
                select 'reversal', {moment}, -uses, -amount, {kept} from ledger where {theirs}""",
        ]

    def counters(self) -> None:
        self.statements += [
            "update promotion_counters set uses = 0, spent = 0",
            """update promotion_counters set uses = sums.uses, spent = sums.spent, version = sums.uses
               from (select promotion_id, sum(uses) as uses, sum(amount) as spent from ledger group by 1) as sums
               where sums.promotion_id = promotion_counters.promotion_id""",
            "update codes set used = (select count(*) from ledger where code_id = codes.id)",
            """update code_strings set used = (select used from codes where id = code_strings.code_id),
                   held = (select count(*) from code_holds where code_id = code_strings.code_id)
               where organization_id = (select id from organizations) and code in ('HOT', 'HELD')""",
        ]

    def script(self) -> str:
        self.statements = [self.storage.before_filling]
        self.schema()
        self.numbers()
        self.customers()
        self.codes()
        self.orders()
        self.subscriptions()
        self.referrals()
        self.deliveries()
        # An index is built sooner than it is kept up.
        self.statements += [index for _, text in released(self.storage.migrations) for index in INDEX.findall(text)]
        self.reverts()
        self.counters()
        return ";\n".join([*self.statements, self.storage.after_filling])


def fill(storage: Storage, model: Model, size: int) -> None:
    storage.run(Filling(storage, model, size).script())
