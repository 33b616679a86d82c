-- Each address that is another spelling of its mailbox, such as jo+2@ of jo@.
create table address_aliases (
  organization_id blob not null,
  mailbox text not null,
  email text not null,
  primary key (organization_id, mailbox, email)
) strict;

-- This is `mailbox` of the domain crate, in SQL.
with addresses as (
  select organization_id, email from customers
  union all select organization_id, customer_email from ledger where customer_email is not null
  union all select organization_id, customer_email from ledger_orders where customer_email is not null
  union all select organization_id, friend_email from referrals
), likely as (
  select distinct organization_id, email from addresses
  where instr(email, '+') > 0 or substr(email, -1) = '.' or instr(email, '@g') > 0
), parts as (
  select organization_id, email, substr(email, 1, instr(email, '@') - 1) as name,
    rtrim(substr(email, instr(email, '@') + 1), '.') as host
  from likely where email like '%@%'
), untagged as (
  select organization_id, email, host,
    case when instr(name, '+') > 1 then substr(name, 1, instr(name, '+') - 1) else name end as name
  from parts
), mailboxes as (
  select organization_id, email,
    case when host in ('gmail.com', 'googlemail.com') then replace(name, '.', '') || '@gmail.com'
    else name || '@' || host end as mailbox
  from untagged
)
insert into address_aliases select organization_id, mailbox, email from mailboxes where mailbox <> email;

-- The address of an unconfirmed sign-up, once the shop has given it to another customer. `email` then only holds
-- their place in its unique index.
alter table customers add column ceded_email text;
create index customers_by_ceded_email on customers (organization_id, ceded_email) where ceded_email is not null;
-- When they were given their address, if that was after `created_at`.
alter table customers add column email_since text;

-- A friend may have several referrals, of which one stands.
-- SQLite drops a constraint only with its table, and dropping that would delete the rewards, so both are made anew.
create table new_referrals (
  id blob primary key,
  organization_id blob not null,
  referrer_id text not null,
  friend_id text,
  friend_email text,
  order_id text not null,
  confirmed integer not null,
  created_at text not null,
  withdrawn_at text,
  unique (organization_id, order_id),
  foreign key (organization_id, referrer_id) references customers
) strict;
create table new_rewards (
  id blob primary key,
  organization_id blob not null,
  referral_id blob not null references new_referrals on delete cascade,
  for_referrer integer not null,
  promotion_id blob not null references promotions,
  customer_id text,
  customer_email text,
  available_at text not null,
  withdrawn integer not null default false,
  used_by text,
  unique (referral_id, for_referrer)
) strict;
insert into new_referrals
  select id, organization_id, referrer_id, friend_id, friend_email, order_id, confirmed, created_at, withdrawn_at
  from referrals;
insert into new_rewards select * from rewards;
drop table rewards;
drop table referrals;
alter table new_referrals rename to referrals;
alter table new_rewards rename to rewards;
create index referrals_by_referrer on referrals (organization_id, referrer_id);
create index rewards_by_customer_id on rewards (organization_id, customer_id);
create index rewards_by_customer_email on rewards (organization_id, customer_email);
create index rewards_by_order on rewards (organization_id, used_by) where used_by is not null;
create index referrals_by_friend_id on referrals (organization_id, friend_id);
create index referrals_by_friend_email on referrals (organization_id, friend_email);

-- A trial's order counts the discount that its first charge then gives. Each of the two names the other.
alter table ledger_orders add column paired_with text;
-- It was reverted with `final`.
alter table ledger_orders add column is_final integer not null default false;
-- What `register-usage` refused, for a retry to be told the same.
alter table ledger_orders add column refusals text;
create index ledger_orders_by_invoice on ledger_orders (organization_id, invoice_id) where invoice_id is not null;

-- How many calls to the billing endpoint are under way, and when the last of them will have timed out.
alter table charges add column askers integer not null default 0;
alter table charges add column asking_until text;
drop index charges_once_a_period;
create unique index charges_once_a_period on charges (order_id, period) where status not in ('declined', 'void');

-- False if its latest period has been refunded, or what it relies on has been given up.
alter table subscriptions add column resumable integer not null default true;

-- The charges that went through, with the ids that they and their orders have in the ledger.
create temporary table standing_charges as
select organization_id, subscription_id, period,
  lower(substr(hex(id), 1, 8) || '-' || substr(hex(id), 9, 4) || '-' || substr(hex(id), 13, 4)
    || '-' || substr(hex(id), 17, 4) || '-' || substr(hex(id), 21)) as own,
  lower(substr(hex(order_id), 1, 8) || '-' || substr(hex(order_id), 9, 4) || '-' || substr(hex(order_id), 13, 4)
    || '-' || substr(hex(order_id), 17, 4) || '-' || substr(hex(order_id), 21)) as sign_up
from charges where status in ('open', 'paid');

-- A grant with no use is one that was promised, so a trial that ended on another plan has none.
create temporary table trials as
select organization_id, own, sign_up from standing_charges as charge
where period = 1
  and exists (select 1 from ledger_orders where organization_id = charge.organization_id and order_id = own)
  and exists (select 1 from ledger
    where organization_id = charge.organization_id and order_id = own and kind = 'grant' and uses = 0);
update ledger_orders set paired_with = sign_up from trials
where trials.organization_id = ledger_orders.organization_id and own = order_id;
update ledger_orders set paired_with = own from trials
where trials.organization_id = ledger_orders.organization_id and sign_up = order_id;
drop table trials;

-- Each cause has a statement of its own, which starts from the subscriptions or their charges.
update subscriptions set resumable = false
where customer_id in (select id from customers where email like '%@erased.invalid');
update subscriptions set resumable = false
where exists (select 1 from ledger_orders as sign_up
  where sign_up.organization_id = subscriptions.organization_id and sign_up.reverted_at is not null
  and sign_up.order_id = lower(substr(hex(subscriptions.order_id), 1, 8)
  || '-' || substr(hex(subscriptions.order_id), 9, 4) || '-' || substr(hex(subscriptions.order_id), 13, 4)
  || '-' || substr(hex(subscriptions.order_id), 17, 4) || '-' || substr(hex(subscriptions.order_id), 21)));
update subscriptions set resumable = false
where (id, period) in (select subscription_id, period from (
    select organization_id, subscription_id, period, own as order_id from standing_charges
    union all select organization_id, subscription_id, period, sign_up from standing_charges where period = 1
  ) as sale
  where exists (select 1 from ledger_orders
      where organization_id = sale.organization_id and order_id = sale.order_id and reverted_at is not null)
    or exists (select 1 from ledger_returns where organization_id = sale.organization_id and order_id = sale.order_id));
drop table standing_charges;
