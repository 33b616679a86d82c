create table organizations (
  id blob primary key,
  tenant_id blob not null,
  name text not null,
  slug text not null unique,
  settings text not null,
  -- Rises with every change to what nodes keep in memory: settings, promotions and keys.
  version integer not null default 0,
  created_at text not null
) strict;

create table operators (
  id blob primary key,
  organization_id blob not null references organizations,
  email text not null,
  name text not null,
  role text not null,
  password_hash text not null,
  created_at text not null,
  unique (email, organization_id)
) strict;

create table sessions (
  token_hash text primary key,
  operator_id blob not null references operators on delete cascade,
  expires_at text not null
) strict;
create index sessions_by_operator on sessions (operator_id);

-- Sign-ins that failed lately or are under way.
create table sign_in_attempts (
  id blob primary key,
  email_hash text not null,
  client text not null,
  at text not null
) strict;
create index sign_in_attempts_by_email on sign_in_attempts (email_hash);
create index sign_in_attempts_by_client on sign_in_attempts (client);

create table api_keys (
  id blob primary key,
  organization_id blob not null references organizations,
  name text not null,
  secret_hash text not null unique,
  hint text not null,
  scopes text not null,
  created_at text not null,
  revoked_at text
) strict;

-- `terms` is the promotion. The columns beside it are copies, for lists to filter and sort by.
create table promotions (
  id blob primary key,
  organization_id blob not null references organizations,
  revision integer not null,
  terms text not null,
  position integer not null,
  active integer not null,
  cumulative integer not null,
  starts_at text,
  search_text text not null,
  created_at text not null,
  updated_at text not null,
  archived_at text
) strict;
create index promotions_in_order on promotions (organization_id, position, id);
create index promotions_active on promotions (organization_id, active);

create table promotion_tags (
  promotion_id blob not null references promotions,
  tag text not null,
  primary key (promotion_id, tag)
) strict, without rowid;

create table promotion_revisions (
  promotion_id blob not null references promotions,
  revision integer not null,
  action text not null,
  terms text not null,
  author text not null,
  created_at text not null,
  primary key (promotion_id, revision)
) strict;

-- Apart from `promotions`, so that an order rewrites a small row. Amounts are minor units of `currency`.
create table promotion_counters (
  promotion_id blob primary key references promotions,
  organization_id blob not null references organizations,
  max_uses integer,
  max_uses_per_customer integer,
  max_budget integer,
  currency text not null,
  uses integer not null default 0,
  spent integer not null default 0,
  -- Rises with every change, so that a node never replaces a reading with an older one.
  version integer not null default 0
) strict, without rowid;
create index promotion_counters_with_limits on promotion_counters (organization_id)
  where max_uses is not null or max_budget is not null;
