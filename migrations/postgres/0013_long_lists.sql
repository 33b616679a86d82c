-- Each list is read in the order of an index, also when it is narrowed to one status.
drop index customers_by_time;
create index customers_listed on customers (organization_id, created_at desc, id)
  where email not like '%@erased.invalid';
create index plan_orders_by_status on plan_orders (organization_id, status, id);
create index subscriptions_by_status on subscriptions (organization_id, status, id);
create index charges_by_status on charges (organization_id, status, id);
create index webhook_deliveries_by_state on webhook_deliveries (webhook_id, state, id);
create index referrals_listed on referrals (organization_id, id) where confirmed = true;
drop index referrals_by_referrer;
create index referrals_by_referrer on referrals (organization_id, referrer_id, id);
create index referrals_standing on referrals (organization_id, referrer_id, created_at)
  where confirmed = true and withdrawn_at is null;

-- Triggers keep three tables from the others. Each has a view, `…_afresh`, that says what it must hold.
-- Most triggers run once for a statement, since a row that one transaction updates many times gets slower to find.

-- The customers who have a tag, or are assigned a promotion, in the order in which they are listed. The owner of a
-- tag is its organization. An assignment's is its promotion, and its `tag` is empty.
create table customer_groups (
  owner_id uuid not null,
  tag text collate "C" not null,
  created_at timestamptz not null,
  customer_id text collate "C" not null
);
create view customer_groups_afresh as
select organization_id as owner_id, tag, created_at, customer_id
from customer_tags join (
  select organization_id, id as customer_id, created_at from customers where email not like '%@erased.invalid'
) as listed using (organization_id, customer_id)
union all
select promotion_id, '', created_at, customer_id
from assignments join (
  select organization_id, id as customer_id, created_at from customers where email not like '%@erased.invalid'
) as listed using (organization_id, customer_id);
insert into customer_groups select * from customer_groups_afresh;
create unique index customer_groups_listed on customer_groups (owner_id, tag, created_at desc, customer_id);

-- A function keeps its first plan, whatever the size of later statements. `offset 0` holds it to one look-up a row.
create function group_customer_tags() returns trigger language plpgsql as $$ begin
  if tg_op = 'INSERT' then
    insert into customer_groups select changed.organization_id, changed.tag, created_at, customer_id
    from changed, lateral (select email, created_at from customers
      where organization_id = changed.organization_id and id = changed.customer_id offset 0) as customer
    where email not like '%@erased.invalid';
  else
    delete from customer_groups where ctid = any (array(
      select (select ctid from customer_groups
        where owner_id = changed.organization_id and tag = changed.tag and customer_id = changed.customer_id
          and created_at = (select created_at from customers
            where organization_id = changed.organization_id and id = changed.customer_id))
      from changed));
  end if;
  return null;
end $$;
create trigger grouped after insert on customer_tags referencing new table as changed
  execute function group_customer_tags();
create trigger ungrouped after delete on customer_tags referencing old table as changed
  execute function group_customer_tags();

create function group_assignments() returns trigger language plpgsql as $$ begin
  if tg_op = 'INSERT' then
    insert into customer_groups select changed.promotion_id, '', created_at, customer_id
    from changed, lateral (select email, created_at from customers
      where organization_id = changed.organization_id and id = changed.customer_id offset 0) as customer
    where email not like '%@erased.invalid';
  else
    delete from customer_groups where ctid = any (array(
      select (select ctid from customer_groups
        where owner_id = changed.promotion_id and tag = '' and customer_id = changed.customer_id
          and created_at = (select created_at from customers
            where organization_id = changed.organization_id and id = changed.customer_id))
      from changed));
  end if;
  return null;
end $$;
create trigger grouped after insert on assignments referencing new table as changed
  execute function group_assignments();
create trigger ungrouped after delete on assignments referencing old table as changed
  execute function group_assignments();

create function regroup_customer() returns trigger language plpgsql as $$ begin
  delete from customer_groups where created_at = old.created_at and customer_id = old.id
    and owner_id = old.organization_id
    and tag in (select tag from customer_tags where organization_id = old.organization_id and customer_id = old.id);
  delete from customer_groups where created_at = old.created_at and customer_id = old.id and tag = ''
    and owner_id in (
      select promotion_id from assignments where organization_id = old.organization_id and customer_id = old.id);
  insert into customer_groups select organization_id, tag, new.created_at, customer_id from customer_tags
  where organization_id = new.organization_id and customer_id = new.id and new.email not like '%@erased.invalid';
  insert into customer_groups select promotion_id, '', new.created_at, customer_id from assignments
  where organization_id = new.organization_id and customer_id = new.id and new.email not like '%@erased.invalid';
  return null;
end $$;
create trigger regrouped after update of email, created_at on customers for each row
  when ((old.email like '%@erased.invalid') <> (new.email like '%@erased.invalid')
    or old.created_at <> new.created_at)
  execute function regroup_customer();

-- The leaderboard. `reached_at` is the time of the last referral that stands.
-- Referrals are written under the people lock, so nothing waits for these rows.
create table referrers (
  organization_id uuid not null,
  referrer_id text collate "C" not null,
  total bigint not null,
  reached_at timestamptz not null,
  primary key (organization_id, referrer_id)
);
create view referrers_afresh as
select organization_id, referrer_id, count(*) as total, max(created_at) as reached_at
from referrals where confirmed = true and withdrawn_at is null group by organization_id, referrer_id;
insert into referrers select * from referrers_afresh;
create index referrers_by_rank on referrers (organization_id, total desc, reached_at, referrer_id);

create function rank_referrer(organization uuid, referrer text, change bigint) returns void language plpgsql as $$
declare
  latest timestamptz := (select max(created_at) from referrals
    where organization_id = organization and referrer_id = referrer collate "C"
      and confirmed = true and withdrawn_at is null);
begin
  if latest is null then
    delete from referrers where organization_id = organization and referrer_id = referrer collate "C";
  else
    insert into referrers values (organization, referrer, change, latest)
    on conflict (organization_id, referrer_id) do update set total = referrers.total + change, reached_at = latest;
  end if;
end $$;
create function rank_referrers() returns trigger language plpgsql as $$ begin
  if tg_op = 'INSERT' then
    perform rank_referrer(organization_id, referrer_id, count(*)) from new_rows
    where confirmed and withdrawn_at is null group by organization_id, referrer_id;
  elsif tg_op = 'DELETE' then
    perform rank_referrer(organization_id, referrer_id, -count(*)) from old_rows
    where confirmed and withdrawn_at is null group by organization_id, referrer_id;
  else
    perform rank_referrer(organization_id, referrer_id, sum(change))
    from (select *, 1 as change from new_rows union all select *, -1 from old_rows) as changes
    where confirmed and withdrawn_at is null group by organization_id, referrer_id;
  end if;
  return null;
end $$;
create trigger ranked after insert on referrals referencing new table as new_rows execute function rank_referrers();
create trigger unranked after delete on referrals referencing old table as old_rows execute function rank_referrers();
create trigger reranked after update on referrals referencing old table as old_rows new table as new_rows
  execute function rank_referrers();

-- How many rows each list has. `list` is a table's name, and `part` a status, a tag or nothing.
-- A total is the sum of its rows here. A writer takes one that nobody has locked, or else adds one, so it never waits.
create table list_totals (
  owner_id uuid not null,
  list text collate "C" not null,
  part text collate "C" not null,
  total bigint not null
) with (fillfactor = 50);
create index list_totals_of_owner on list_totals (owner_id, list, part);
create view list_totals_afresh as
select organization_id as owner_id, 'customers' as list, '' as part, count(*) as total
from customers where email not like '%@erased.invalid' group by organization_id
union all select owner_id, 'customer_groups', tag, count(*)
from customer_groups group by owner_id, tag
union all select organization_id, 'referrals', '', count(*)
from referrals where confirmed = true group by organization_id
union all select organization_id, 'referrers', '', count(*)
from referrers group by organization_id
union all select organization_id, 'plan_orders', status, count(*)
from plan_orders group by organization_id, status
union all select organization_id, 'subscriptions', status, count(*)
from subscriptions group by organization_id, status
union all select organization_id, 'charges', status, count(*)
from charges group by organization_id, status
union all select webhook_id, 'webhook_deliveries', state, count(*)
from webhook_deliveries group by webhook_id, state;
insert into list_totals select * from list_totals_afresh;

create function change_list_total(its_owner uuid, its_list text, its_part text, change bigint) returns void
language plpgsql as $$
declare
  free cursor for select total from list_totals
    where owner_id = its_owner and list = its_list collate "C" and part = its_part collate "C" for update skip locked;
  earlier bigint;
begin
  -- A copy of a whole database counts once, at its end.
  if change = 0 or current_setting('perkline.copying', true) = 'on' then
    return;
  end if;
  open free;
  fetch free into earlier;
  if not found then
    insert into list_totals values (its_owner, its_list, its_part, change);
  elsif earlier + change = 0 then
    delete from list_totals where current of free;
  else
    update list_totals set total = total + change where current of free;
  end if;
  close free;
end $$;

-- Each counted table gets a function and three triggers.
do $do$
declare
  counted record;
begin
  for counted in select * from (values
    ('customers', 'organization_id', $$''::text$$, $$email not like '%@erased.invalid'$$),
    ('customer_groups', 'owner_id', 'tag', 'true'),
    ('referrals', 'organization_id', $$''::text$$, $$confirmed = true$$),
    ('referrers', 'organization_id', $$''::text$$, 'true'),
    ('plan_orders', 'organization_id', 'status', 'true'),
    ('subscriptions', 'organization_id', 'status', 'true'),
    ('charges', 'organization_id', 'status', 'true'),
    ('webhook_deliveries', 'webhook_id', 'state', 'true')
  ) as lists (list, owner, part, condition) loop
    execute format($make$
      create function count_%1$s() returns trigger language plpgsql as $$ begin
        if tg_op = 'INSERT' then
          perform change_list_total(%2$s, %1$L, %3$s, count(*)) from new_rows where %4$s group by %2$s, %3$s;
        elsif tg_op = 'DELETE' then
          perform change_list_total(%2$s, %1$L, %3$s, -count(*)) from old_rows where %4$s group by %2$s, %3$s;
        else
          perform change_list_total(its_owner, %1$L, its_part, sum(change)) from (
            select %2$s, %3$s, 1 from new_rows where %4$s
            union all select %2$s, %3$s, -1 from old_rows where %4$s
          ) as changes (its_owner, its_part, change) group by its_owner, its_part having sum(change) <> 0;
        end if;
        return null;
      end $$;
      create trigger counted after insert on %1$s referencing new table as new_rows execute function count_%1$s();
      create trigger uncounted after delete on %1$s referencing old table as old_rows execute function count_%1$s();
      create trigger recounted after update on %1$s referencing old table as old_rows new table as new_rows
        execute function count_%1$s();
    $make$, counted.list, counted.owner, counted.part, counted.condition);
  end loop;
end $do$;

-- Searches give the same answers without this index. Where it would take long, a serving node makes it instead.
do $$ begin
  create extension if not exists pg_trgm;
  if not exists (select from customers offset 20000) then
    execute format(
      'create index customer_search on customers using gin (search_text %s.gin_trgm_ops)
       with (gin_pending_list_limit = 256)',
      (select extnamespace::regnamespace from pg_extension where extname = 'pg_trgm'));
  end if;
exception when others then
  null;
end $$;
