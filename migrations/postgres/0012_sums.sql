-- These sums change in the transaction that changes what they add up. Each is spread over a row for each `stripe`, and
-- no two open transactions have the same stripe, so none waits for another. An amount is `billions` and `rest`.

-- The ledger's entries: of a promotion (its id, ''), of a code (its id, '*'), of one string (all zeros, the string) and
-- of the organization (all zeros, '').
create table ledger_totals (
  organization_id uuid not null,
  subject_id uuid not null,
  code text not null,
  kind text not null,
  currency text not null,
  stripe bigint not null,
  entries bigint not null,
  uses bigint not null,
  billions bigint not null,
  rest bigint not null,
  primary key (organization_id, subject_id, code, kind, currency, stripe)
) with (fillfactor = 70);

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
select organization_id, '00000000-0000-0000-0000-000000000000', code, kind, currency, 0,
  sum(entries), sum(uses), sum(billions), sum(rest)
from parts where code is not null group by organization_id, code, kind, currency;
insert into ledger_totals
select organization_id, '00000000-0000-0000-0000-000000000000', '', kind, currency, 0,
  sum(entries), sum(uses), sum(billions), sum(rest)
from parts group by organization_id, kind, currency;
drop table parts;

-- How many entries each hour has, and ids that none of them is outside.
create table ledger_hours (
  organization_id uuid not null,
  hour timestamptz not null,
  kind text not null,
  stripe bigint not null,
  entries bigint not null,
  first_id bigint not null,
  last_id bigint not null,
  primary key (organization_id, hour, kind, stripe)
) with (fillfactor = 70);
insert into ledger_hours
select organization_id, date_trunc('hour', at, 'UTC'), kind, 0, count(*), min(id), max(id) from ledger group by 1, 2, 3;

-- The orders that were placed on each of the organization's days (YYYY-MM-DD), as they stand now: those that have a
-- promotion, and under the id of all zeros, all of them.
create table daily_sums (
  organization_id uuid not null,
  day text not null,
  promotion_id uuid not null,
  currency text not null,
  stripe bigint not null,
  orders bigint not null,
  reverted bigint not null,
  uses bigint not null,
  discount_billions bigint not null,
  discount_rest bigint not null,
  revenue_billions bigint not null,
  revenue_rest bigint not null,
  primary key (organization_id, day, promotion_id, currency, stripe)
) with (fillfactor = 70);

-- Days depend on time zone rules, so the server adds up earlier ones, from the latest back.
create table daily_sum_progress (
  organization_id uuid primary key references organizations,
  -- A fingerprint of the rules. Any other than the organization's starts the work again, as a new `run`.
  zone text not null,
  run bigint not null default 0,
  -- The sums are right from this day on.
  summed_from text,
  is_complete boolean not null
);
insert into daily_sum_progress (organization_id, zone, is_complete) select id, '', false from organizations;

-- Most entries are grants, which are found quickly enough without it.
create index ledger_by_kind on ledger (organization_id, kind, id) where kind <> 'grant';
drop index ledger_by_string;
create index ledger_by_string on ledger (organization_id, code, id) where code is not null;

create index code_holds_by_customer_id on code_holds (customer_id, code_id, serial) where customer_id is not null;
create index code_holds_by_customer_email on code_holds (customer_email, code_id, serial)
  where customer_email is not null;

-- The usual compression is a tenth of a checkout's work. An older server, or one built without LZ4, keeps it.
do $$ begin
  execute 'alter table ledger_orders alter cart set compression lz4, alter pricing set compression lz4';
  execute 'alter table ledger alter effects set compression lz4';
exception when feature_not_supported or syntax_error then null;
end $$;
