create table secret_rotations (
  id blob primary key,
  organization_id blob not null references organizations,
  -- Null for the billing endpoint's secret.
  webhook_id blob references webhooks on delete cascade,
  -- The secret that was replaced. It signs until the overlap ends, and is then cleared.
  old_secret text,
  overlap_ends_at text not null,
  author text not null,
  created_at text not null
) strict;
create index secret_rotations_by_organization on secret_rotations (organization_id);
create index secret_rotations_by_webhook on secret_rotations (webhook_id);

-- Until when its receiver has asked to be sent nothing.
alter table webhooks add column resting_until text;
