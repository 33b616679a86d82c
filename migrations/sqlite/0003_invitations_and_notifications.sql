create table invitations (
  id blob primary key,
  organization_id blob not null references organizations,
  email text not null,
  role text not null,
  token_hash text not null unique,
  expires_at text not null,
  unique (organization_id, email)
) strict;

create table notifications (
  id integer primary key,
  organization_id blob not null references organizations,
  -- What it is about, so that it is told once.
  news_key text not null,
  news text not null,
  created_at text not null,
  unique (organization_id, news_key)
) strict;

-- The newest notification that they have seen.
alter table operators add column notified_through integer not null default 0;

alter table promotions add column ends_at text;
update promotions set ends_at = replace(terms ->> 'ends_at', 'Z', '+00:00');

create index ledger_orders_by_time on ledger_orders (organization_id, created_at);
