create table customers (
  organization_id uuid not null references organizations,
  id text collate "C" not null,
  name text not null,
  email text not null,
  email_confirmed boolean not null,
  tags text not null,
  -- It is in `code_strings` too, which keeps it apart from every other code.
  referral_code text not null,
  search_text text not null,
  password_hash text,
  -- Of the portal, when they last used it.
  language text,
  created_at timestamptz not null,
  primary key (organization_id, id),
  unique (organization_id, email),
  unique (organization_id, referral_code)
);
create index customers_by_time on customers (organization_id, created_at);

create table customer_tags (
  organization_id uuid not null,
  tag text not null,
  customer_id text collate "C" not null,
  primary key (organization_id, tag, customer_id)
);
create index customer_tags_by_customer on customer_tags (organization_id, customer_id);

-- A session, a sign-in link or a link to set a password.
create table portal_tokens (
  token_hash text primary key,
  purpose text not null,
  organization_id uuid not null,
  customer_id text collate "C" not null,
  expires_at timestamptz not null,
  foreign key (organization_id, customer_id) references customers
);
create index portal_tokens_by_customer on portal_tokens (organization_id, customer_id);

create table assignments (
  promotion_id uuid not null references promotions,
  organization_id uuid not null,
  customer_id text collate "C" not null,
  primary key (promotion_id, customer_id),
  foreign key (organization_id, customer_id) references customers
);
create index assignments_by_customer on assignments (organization_id, customer_id);

create table plans (
  id uuid primary key,
  organization_id uuid not null references organizations,
  code text not null,
  terms text not null,
  active boolean not null,
  created_at timestamptz not null,
  unique (organization_id, code)
);

-- `intent` is the price and what activating will claim for it.
create table plan_orders (
  id uuid primary key,
  organization_id uuid not null,
  customer_id text collate "C" not null,
  status text not null,
  intent text not null,
  subscription_id uuid,
  created_at timestamptz not null,
  foreign key (organization_id, customer_id) references customers
);
create index plan_orders_of_organization on plan_orders (organization_id, id);
create index plan_orders_by_customer on plan_orders (organization_id, customer_id);

create table subscriptions (
  id uuid primary key,
  organization_id uuid not null,
  customer_id text collate "C" not null,
  order_id uuid not null unique references plan_orders,
  status text not null,
  agreement text not null,
  period bigint not null,
  period_ends_at timestamptz not null,
  created_at timestamptz not null,
  cancelled_at timestamptz,
  foreign key (organization_id, customer_id) references customers
);
create index subscriptions_of_organization on subscriptions (organization_id, id);
create index subscriptions_by_customer on subscriptions (organization_id, customer_id);

-- One try at being paid for one period. `agreement` is the subscription as it stands once this goes through.
create table charges (
  id uuid primary key,
  organization_id uuid not null,
  customer_id text collate "C" not null,
  order_id uuid not null references plan_orders,
  subscription_id uuid,
  period bigint not null,
  status text not null,
  agreement text not null,
  amount bigint not null,
  discount bigint not null,
  created_at timestamptz not null,
  -- Set before the billing endpoint is called. From then on the money may have moved.
  asked boolean not null default false,
  paid_at timestamptz
);
create unique index charges_once_a_period on charges (order_id, period) where status <> 'declined';
create index charges_of_organization on charges (organization_id, id);
create index charges_by_customer on charges (organization_id, customer_id);
create index charges_by_subscription on charges (subscription_id);

-- One that is not yet `confirmed` holds the friend's place while their first charge is under way.
create table referrals (
  id uuid primary key,
  organization_id uuid not null,
  referrer_id text collate "C" not null,
  friend_id text collate "C",
  friend_email text,
  friend_mailbox text,
  order_id text not null,
  confirmed boolean not null,
  created_at timestamptz not null,
  withdrawn_at timestamptz,
  unique (organization_id, friend_id),
  unique (organization_id, friend_mailbox),
  unique (organization_id, order_id),
  foreign key (organization_id, referrer_id) references customers
);
create index referrals_by_referrer on referrals (organization_id, referrer_id);

-- One use of a targeted promotion. `used_by` is an order in the ledger.
create table rewards (
  id uuid primary key,
  organization_id uuid not null,
  referral_id uuid not null references referrals on delete cascade,
  for_referrer boolean not null,
  promotion_id uuid not null references promotions,
  customer_id text collate "C",
  customer_email text,
  available_at timestamptz not null,
  withdrawn boolean not null default false,
  used_by text,
  unique (referral_id, for_referrer)
);
create index rewards_by_customer_id on rewards (organization_id, customer_id);
create index rewards_by_customer_email on rewards (organization_id, customer_email);
create index rewards_by_order on rewards (organization_id, used_by) where used_by is not null;

create index ledger_orders_by_customer_id on ledger_orders (organization_id, customer_id) where customer_id is not null;
create index ledger_orders_by_customer_email on ledger_orders (organization_id, customer_email)
  where customer_email is not null;

-- It signs the calls to the billing URL, so it cannot be kept as a hash.
alter table organizations add column billing_secret text;
