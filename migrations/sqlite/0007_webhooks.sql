create table webhooks (
  id blob primary key,
  organization_id blob not null references organizations,
  format text not null,
  url text not null,
  events text not null,
  -- The `query` of a TMF671 listener.
  listener_query text,
  secret text not null,
  active integer not null,
  -- The last event of the log that it has been through.
  event_cursor integer not null,
  created_at text not null
) strict;
create index webhooks_by_organization on webhooks (organization_id);

create table webhook_deliveries (
  id blob primary key,
  webhook_id blob not null references webhooks on delete cascade,
  event_id blob not null,
  event_type text not null,
  body text not null,
  state text not null,
  attempts integer not null default 0,
  -- The attempts made before its last replay, which starts the schedule again.
  earlier_attempts integer not null default 0,
  -- Null unless it is pending. During an attempt, the end of that node's lease.
  next_attempt_at text,
  last_attempt_at text,
  last_status integer,
  last_error text,
  created_at text not null,
  -- When it was made or last replayed.
  queued_at text not null
) strict;
create index webhook_deliveries_log on webhook_deliveries (webhook_id, id);
create index webhook_deliveries_due on webhook_deliveries (webhook_id, next_attempt_at) where state = 'pending';
create index webhook_deliveries_by_age on webhook_deliveries (queued_at);
