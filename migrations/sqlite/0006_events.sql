-- An event is written without a `place`, and is given one after it has committed. Places are the cursors.
-- It has no foreign key, so that writing one locks nothing.
create table events (
  serial integer primary key,
  id blob not null,
  organization_id blob not null,
  place integer,
  kind text not null,
  at text not null,
  data text not null
) strict;
create index events_unnumbered on events (organization_id, serial) where place is null;
create unique index events_in_order on events (organization_id, place) where place is not null;

-- Whoever numbers an organization's events locks its row here. Whoever writes one never touches it.
create table event_streams (
  organization_id blob primary key references organizations,
  -- The last place that has been given, and the last that retention has taken.
  latest integer not null default 0,
  dropped integer not null default 0
) strict;
