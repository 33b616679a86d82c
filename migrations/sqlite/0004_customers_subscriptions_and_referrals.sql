create table customers (
  organization_id blob not null references organizations,
  id text not null,
  name text not null,
  email text not null,
  email_confirmed integer not null,
  tags text not null,
  -- It is in `code_strings` too, which keeps it apart from every other code.
  referral_code text not null,
  search_text text not null,
  password_hash text,
  -- Of the portal, when they last used it.
  language text,
  created_at text not null,
  primary key (organization_id, id),
  unique (organization_id, email),
  unique (organization_id, referral_code)
) strict;
create index customers_by_time on customers (organization_id, created_at);

create table customer_tags (
  organization_id blob not null,
  tag text not null,
  customer_id text not null,
  primary key (organization_id, tag, customer_id)
) strict;
create index customer_tags_by_customer on customer_tags (organization_id, customer_id);

-- A session, a sign-in link or a link to set a password.
create table portal_tokens (
  token_hash text primary key,
  purpose text not null,
  organization_id blob not null,
  customer_id text not null,
  expires_at text not null,
  foreign key (organization_id, customer_id) references customers
) strict;
create index portal_tokens_by_customer on portal_tokens (organization_id, customer_id);

create table assignments (
  promotion_id blob not null references promotions,
  organization_id blob not null,
  customer_id text not null,
  primary key (promotion_id, customer_id),
  foreign key (organization_id, customer_id) references customers
) strict;
create index assignments_by_customer on assignments (organization_id, customer_id);

create table plans (
  id blob primary key,
  organization_id blob not null references organizations,
  code text not null,
  terms text not null,
  active integer not null,
  created_at text not null,
  unique (organization_id, code)
) strict;

-- `intent` is the price and what activating will claim for it.
create table plan_orders (
  id blob primary key,
  organization_id blob not null,
  customer_id text not null,
  status text not null,
  intent text not null,
  subscription_id blob,
  created_at text not null,
  foreign key (organization_id, customer_id) references customers
) strict;
create index plan_orders_of_organization on plan_orders (organization_id, id);
create index plan_orders_by_customer on plan_orders (organization_id, customer_id);

create table subscriptions (
  id blob primary key,
  organization_id blob not null,
  customer_id text not null,
  order_id blob not null unique references plan_orders,
  status text not null,
  agreement text not null,
  period integer not null,
  period_ends_at text not null,
  created_at text not null,
  cancelled_at text,
  foreign key (organization_id, customer_id) references customers
) strict;
create index subscriptions_of_organization on subscriptions (organization_id, id);
create index subscriptions_by_customer on subscriptions (organization_id, customer_id);

-- One try at being paid for one period. `agreement` is the subscription as it stands once this goes through.
create table charges (
  id blob primary key,
  organization_id blob not null,
  customer_id text not null,
  order_id blob not null references plan_orders,
  subscription_id blob,
  period integer not null,
  status text not null,
  agreement text not null,
  amount integer not null,
  discount integer not null,
  created_at text not null,
  -- Set before the billing endpoint is called. From then on the money may have moved.
  asked integer not null default false,
  paid_at text
) strict;
create unique index charges_once_a_period on charges (order_id, period) where status <> 'declined';
create index charges_of_organization on charges (organization_id, id);
create index charges_by_customer on charges (organization_id, customer_id);
create index charges_by_subscription on charges (subscription_id);

-- One that is not yet `confirmed` holds the friend's place while their first charge is under way.
create table referrals (
  id blob primary key,
  organization_id blob not null,
  referrer_id text not null,
  friend_id text,
  friend_email text,
  friend_mailbox text,
  order_id text not null,
  confirmed integer not null,
  created_at text not null,
  withdrawn_at text,
  unique (organization_id, friend_id),
  unique (organization_id, friend_mailbox),
  unique (organization_id, order_id),
  foreign key (organization_id, referrer_id) references customers
) strict;
create index referrals_by_referrer on referrals (organization_id, referrer_id);

-- One use of a targeted promotion. `used_by` is an order in the ledger.
create table rewards (
  id blob primary key,
  organization_id blob not null,
  referral_id blob not null references referrals on delete cascade,
  for_referrer integer not null,
  promotion_id blob not null references promotions,
  customer_id text,
  customer_email text,
  available_at text not null,
  withdrawn integer not null default false,
  used_by text,
  unique (referral_id, for_referrer)
) strict;
create index rewards_by_customer_id on rewards (organization_id, customer_id);
create index rewards_by_customer_email on rewards (organization_id, customer_email);
create index rewards_by_order on rewards (organization_id, used_by) where used_by is not null;

create index ledger_orders_by_customer_id on ledger_orders (organization_id, customer_id) where customer_id is not null;
create index ledger_orders_by_customer_email on ledger_orders (organization_id, customer_email)
  where customer_email is not null;

-- It signs the calls to the billing URL, so it cannot be kept as a hash.
alter table organizations add column billing_secret text;
