-- Each one's file is in the file store, under its id.
create table order_histories (
  id blob primary key,
  organization_id blob not null references organizations,
  name text not null,
  created_at text not null
) strict;
create index order_histories_by_time on order_histories (organization_id, created_at);

create table backtests (
  id blob primary key,
  organization_id blob not null references organizations,
  -- What was asked, with the promotion as it was then.
  trial text not null,
  state text not null,
  done integer not null default 0,
  total integer,
  outcome text,
  errors text,
  created_at text not null
) strict;
create index backtests_by_time on backtests (organization_id, created_at);
