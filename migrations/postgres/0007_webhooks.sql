create table webhooks (
  id uuid primary key,
  organization_id uuid not null references organizations,
  format text not null,
  url text not null,
  events text not null,
  -- The `query` of a TMF671 listener.
  listener_query text,
  secret text not null,
  active boolean not null,
  -- The last event of the log that it has been through.
  event_cursor bigint not null,
  created_at timestamptz not null
);
create index webhooks_by_organization on webhooks (organization_id);

create table webhook_deliveries (
  id uuid primary key,
  webhook_id uuid not null references webhooks on delete cascade,
  event_id uuid not null,
  event_type text not null,
  body text not null,
  state text not null,
  attempts bigint not null default 0,
  -- The attempts made before its last replay, which starts the schedule again.
  earlier_attempts bigint not null default 0,
  -- Null unless it is pending. During an attempt, the end of that node's lease.
  next_attempt_at timestamptz,
  last_attempt_at timestamptz,
  last_status bigint,
  last_error text,
  created_at timestamptz not null,
  -- When it was made or last replayed.
  queued_at timestamptz not null
);
create index webhook_deliveries_log on webhook_deliveries (webhook_id, id);
create index webhook_deliveries_due on webhook_deliveries (webhook_id, next_attempt_at) where state = 'pending';
create index webhook_deliveries_by_age on webhook_deliveries (queued_at);
