-- These sums change in the transaction that changes what they add up. Each is spread over a row for each `stripe`, and
-- no two open transactions have the same stripe, so none waits for another. An amount is `billions` and `rest`.

-- The ledger's entries: of a promotion (its id, ''), of a code (its id, '*'), of one string (all zeros, the string) and
-- of the organization (all zeros, '').
create table ledger_totals (
  organization_id blob not null,
  subject_id blob not null,
  code text not null,
  kind text not null,
  currency text not null,
  stripe integer not null,
  entries integer not null,
  uses integer not null,
  billions integer not null,
  rest integer not null,
  primary key (organization_id, subject_id, code, kind, currency, stripe)
) strict, without rowid;

create temporary table parts as
select organization_id, coalesce(promotion_id, code_id) as subject_id, code, kind, coalesce(currency, '') as currency,
  count(*) as entries, sum(uses) as uses,
  coalesce(sum(amount / 1000000000), 0) as billions, coalesce(sum(amount % 1000000000), 0) as rest
from ledger group by 1, 2, 3, 4, 5;
insert into ledger_totals
select organization_id, subject_id, case when code is null then '' else '*' end, kind, currency, 0,
  sum(entries), sum(uses), sum(billions), sum(rest)
from parts where subject_id is not null group by 1, 2, 3, 4, 5;
insert into ledger_totals
select organization_id, zeroblob(16), code, kind, currency, 0,
  sum(entries), sum(uses), sum(billions), sum(rest)
from parts where code is not null group by organization_id, code, kind, currency;
insert into ledger_totals
select organization_id, zeroblob(16), '', kind, currency, 0,
  sum(entries), sum(uses), sum(billions), sum(rest)
from parts group by organization_id, kind, currency;
drop table parts;

-- How many entries each hour has, and ids that none of them is outside.
create table ledger_hours (
  organization_id blob not null,
  hour text not null,
  kind text not null,
  stripe integer not null,
  entries integer not null,
  first_id integer not null,
  last_id integer not null,
  primary key (organization_id, hour, kind, stripe)
) strict, without rowid;
insert into ledger_hours
select organization_id, substr(at, 1, 13) || ':00:00+00:00', kind, 0, count(*), min(id), max(id) from ledger group by 1, 2, 3;

-- The orders that were placed on each of the organization's days (YYYY-MM-DD), as they stand now: those that have a
-- promotion, and under the id of all zeros, all of them.
create table daily_sums (
  organization_id blob not null,
  day text not null,
  promotion_id blob not null,
  currency text not null,
  stripe integer not null,
  orders integer not null,
  reverted integer not null,
  uses integer not null,
  discount_billions integer not null,
  discount_rest integer not null,
  revenue_billions integer not null,
  revenue_rest integer not null,
  primary key (organization_id, day, promotion_id, currency, stripe)
) strict, without rowid;

-- Days depend on time zone rules, so the server adds up earlier ones, from the latest back.
create table daily_sum_progress (
  organization_id blob primary key references organizations,
  -- A fingerprint of the rules. Any other than the organization's starts the work again, as a new `run`.
  zone text not null,
  run integer not null default 0,
  -- The sums are right from this day on.
  summed_from text,
  is_complete integer not null
) strict;
insert into daily_sum_progress (organization_id, zone, is_complete) select id, '', false from organizations;

-- In place of an index, which every grant would write a page of. It has the entries up to `last_id`.
create table promotion_index (
  promotion_id blob not null,
  entry_id integer not null,
  primary key (promotion_id, entry_id)
) strict, without rowid;
create table promotion_index_end (last_id integer not null) strict;
insert into promotion_index
select promotion_id, id from ledger indexed by ledger_by_promotion where promotion_id is not null;
insert into promotion_index_end select coalesce(max(id), 0) from ledger;
drop index ledger_by_promotion;

-- Most entries are grants, which are found quickly enough without it.
create index ledger_by_kind on ledger (organization_id, kind, id) where kind <> 'grant';

create index code_holds_by_customer_id on code_holds (customer_id, code_id, serial) where customer_id is not null;
create index code_holds_by_customer_email on code_holds (customer_email, code_id, serial)
  where customer_email is not null;
