-- A static code or a pool. `terms` is the code; the columns beside it are copies for lists, and counters.
create table codes (
  id blob primary key,
  organization_id blob not null references organizations,
  revision integer not null,
  terms text not null,
  kind text not null,
  active integer not null,
  ends_at text,
  search_text text not null,
  -- Set for a coupon: the promotion that was written with it.
  coupon_promotion_id blob,
  generated integer not null default 0,
  imported integer not null default 0,
  last_serial integer not null default 0,
  used integer not null default 0,
  created_at text not null,
  updated_at text not null,
  deleted_at text
) strict;
create index codes_of_organization on codes (organization_id, id);
create unique index codes_of_coupons on codes (coupon_promotion_id) where coupon_promotion_id is not null;

create table code_revisions (
  code_id blob not null references codes,
  revision integer not null,
  action text not null,
  terms text not null,
  author text not null,
  created_at text not null,
  primary key (code_id, revision)
) strict;

-- Every string that a customer can type. A static code has one, with serial 0, which survives a rename.
-- It has no foreign keys, because checking them would double the time to fill a pool.
create table code_strings (
  organization_id blob not null,
  code text not null,
  code_id blob not null,
  serial integer not null,
  -- What an imported row said of itself. A null `max_uses` is the pool's, and 0 is unlimited.
  active integer not null default true,
  starts_at text,
  ends_at text,
  max_uses integer,
  recipient text,
  used integer not null default 0 check (used >= 0),
  -- Its rows in `code_holds`, live or dead.
  held integer not null default 0 check (held >= 0),
  primary key (organization_id, code)
) strict, without rowid;
create unique index code_strings_in_order on code_strings (code_id, serial);

create table code_holds (
  id blob primary key,
  code_id blob not null references codes,
  serial integer not null,
  code text not null,
  customer_id text,
  customer_email text,
  expires_at text not null
) strict;
create index code_holds_on_string on code_holds (code_id, serial, expires_at);

-- The codes that each promotion's tree names, unless it is archived.
create table promotion_codes (
  promotion_id blob not null references promotions,
  code_id blob not null references codes,
  primary key (promotion_id, code_id)
) strict, without rowid;
create index promotion_codes_by_code on promotion_codes (code_id);

-- A shop's order. Only one made by checkout has a cart, its pricing and its totals, in minor units.
create table ledger_orders (
  organization_id blob not null references organizations,
  order_id text not null,
  order_type text not null,
  invoice_id text,
  customer_id text,
  customer_email text,
  currency text,
  cart text,
  pricing text,
  discount integer,
  total integer,
  created_at text not null,
  reverted_at text,
  primary key (organization_id, order_id)
) strict;

-- Rows are only ever added. A reversal or a return is a new row with a negative `uses` or `amount`, so the
-- sums of a promotion's or a code's rows are its counters. A row is about a promotion or a code, never both.
create table ledger (
  id integer primary key,
  organization_id blob not null,
  kind text not null,
  at text not null,
  order_id text,
  customer_id text,
  customer_email text,
  promotion_id blob,
  promotion_revision integer,
  code_id blob,
  serial integer,
  code text,
  uses integer not null,
  currency text,
  amount integer,
  effects text
) strict;
create index ledger_of_organization on ledger (organization_id, id);
create index ledger_by_order on ledger (organization_id, order_id) where order_id is not null;
create index ledger_by_customer_id on ledger (organization_id, customer_id) where customer_id is not null;
create index ledger_by_customer_email on ledger (organization_id, customer_email) where customer_email is not null;
create index ledger_by_promotion on ledger (promotion_id, id) where promotion_id is not null;
create index ledger_by_code on ledger (code_id, id) where code_id is not null;
create index ledger_by_string on ledger (organization_id, code) where code is not null;

create table ledger_returns (
  organization_id blob not null,
  order_id text not null,
  return_id text not null,
  items text not null,
  refund text not null,
  created_at text not null,
  primary key (organization_id, order_id, return_id),
  foreign key (organization_id, order_id) references ledger_orders
) strict;

-- Claiming a job moves `run_at` on, as a lease. If its node dies, the job simply comes due again.
create table jobs (
  id blob primary key,
  organization_id blob references organizations,
  task text not null,
  state text not null,
  attempts integer not null default 0,
  run_at text not null,
  last_error text,
  created_at text not null
) strict;
create index jobs_due on jobs (run_at) where state = 'pending';

create table schedules (
  name text primary key,
  due_at text not null
) strict;
