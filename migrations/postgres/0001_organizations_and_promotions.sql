create table organizations (
  id uuid primary key,
  tenant_id uuid not null,
  name text not null,
  slug text not null unique,
  settings text not null,
  -- Rises with every change to what nodes keep in memory: settings, promotions and keys.
  version bigint not null default 0,
  created_at timestamptz not null
);

create table operators (
  id uuid primary key,
  organization_id uuid not null references organizations,
  email text not null,
  name text not null,
  role text not null,
  password_hash text not null,
  created_at timestamptz not null,
  unique (email, organization_id)
);

create table sessions (
  token_hash text primary key,
  operator_id uuid not null references operators on delete cascade,
  expires_at timestamptz not null
);
create index sessions_by_operator on sessions (operator_id);

-- Sign-ins that failed lately or are under way.
create table sign_in_attempts (
  id uuid primary key,
  email_hash text not null,
  client text not null,
  at timestamptz not null
);
create index sign_in_attempts_by_email on sign_in_attempts (email_hash);
create index sign_in_attempts_by_client on sign_in_attempts (client);

create table api_keys (
  id uuid primary key,
  organization_id uuid not null references organizations,
  name text not null,
  secret_hash text not null unique,
  hint text not null,
  scopes text not null,
  created_at timestamptz not null,
  revoked_at timestamptz
);

-- `terms` is the promotion. The columns beside it are copies, for lists to filter and sort by.
create table promotions (
  id uuid primary key,
  organization_id uuid not null references organizations,
  revision bigint not null,
  terms text not null,
  position bigint not null,
  active boolean not null,
  cumulative boolean not null,
  starts_at timestamptz,
  search_text text not null,
  created_at timestamptz not null,
  updated_at timestamptz not null,
  archived_at timestamptz
);
create index promotions_in_order on promotions (organization_id, position, id);
create index promotions_active on promotions (organization_id, active);

create table promotion_tags (
  promotion_id uuid not null references promotions,
  tag text not null,
  primary key (promotion_id, tag)
);

create table promotion_revisions (
  promotion_id uuid not null references promotions,
  revision bigint not null,
  action text not null,
  terms text not null,
  author text not null,
  created_at timestamptz not null,
  primary key (promotion_id, revision)
);

-- Apart from `promotions`, so that an order rewrites a small row. Amounts are minor units of `currency`.
create table promotion_counters (
  promotion_id uuid primary key references promotions,
  organization_id uuid not null references organizations,
  max_uses bigint,
  max_uses_per_customer bigint,
  max_budget bigint,
  currency text not null,
  uses bigint not null default 0,
  spent bigint not null default 0,
  -- Rises with every change, so that a node never replaces a reading with an older one.
  version bigint not null default 0
);
create index promotion_counters_with_limits on promotion_counters (organization_id)
  where max_uses is not null or max_budget is not null;
