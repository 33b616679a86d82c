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

-- The customers who have a tag, or are assigned a promotion, in the order in which they are listed. The owner of a
-- tag is its organization. An assignment's is its promotion, and its `tag` is empty.
create table customer_groups (
  owner_id blob not null,
  tag text not null,
  created_at text not null,
  customer_id text not null,
  primary key (owner_id, tag, created_at desc, customer_id)
) strict, without rowid;
-- A `cross join` fixes the order of its tables. Without statistics, SQLite would read every tag for each customer.
create view customer_groups_afresh as
select customers.organization_id as owner_id, tag, created_at, customer_id from customer_tags cross join customers
where customers.organization_id = customer_tags.organization_id and id = customer_id
  and email not like '%@erased.invalid'
union all
select promotion_id, '', created_at, customer_id from assignments cross join customers
where customers.organization_id = assignments.organization_id and id = customer_id
  and email not like '%@erased.invalid';
insert into customer_groups select * from customer_groups_afresh;

create trigger customer_tags_grouped after insert on customer_tags begin
  insert into customer_groups select new.organization_id, new.tag, created_at, id from customers
  where organization_id = new.organization_id and id = new.customer_id and email not like '%@erased.invalid';
end;
create trigger customer_tags_ungrouped after delete on customer_tags begin
  delete from customer_groups where owner_id = old.organization_id and tag = old.tag and customer_id = old.customer_id
    and created_at = (
      select created_at from customers where organization_id = old.organization_id and id = old.customer_id);
end;
create trigger assignments_grouped after insert on assignments begin
  insert into customer_groups select new.promotion_id, '', created_at, id from customers
  where organization_id = new.organization_id and id = new.customer_id and email not like '%@erased.invalid';
end;
create trigger assignments_ungrouped after delete on assignments begin
  delete from customer_groups where owner_id = old.promotion_id and tag = '' and customer_id = old.customer_id
    and created_at = (
      select created_at from customers where organization_id = old.organization_id and id = old.customer_id);
end;
create trigger customers_regrouped after update of email, created_at on customers
when (old.email like '%@erased.invalid') <> (new.email like '%@erased.invalid') or old.created_at <> new.created_at
begin
  delete from customer_groups where created_at = old.created_at and customer_id = old.id
    and owner_id = old.organization_id
    and tag in (select tag from customer_tags indexed by customer_tags_by_customer
      where organization_id = old.organization_id and customer_id = old.id);
  delete from customer_groups where created_at = old.created_at and customer_id = old.id and tag = ''
    and owner_id in (
      select promotion_id from assignments where organization_id = old.organization_id and customer_id = old.id);
  insert into customer_groups select organization_id, tag, new.created_at, customer_id
  from customer_tags indexed by customer_tags_by_customer
  where organization_id = new.organization_id and customer_id = new.id and new.email not like '%@erased.invalid';
  insert into customer_groups select promotion_id, '', new.created_at, customer_id from assignments
  where organization_id = new.organization_id and customer_id = new.id and new.email not like '%@erased.invalid';
end;

-- The leaderboard. `reached_at` is the time of the last referral that stands.
create table referrers (
  organization_id blob not null,
  referrer_id text not null,
  total integer not null,
  reached_at text not null,
  primary key (organization_id, referrer_id)
) strict, without rowid;
create view referrers_afresh as
select organization_id, referrer_id, count(*) as total, max(created_at) as reached_at
from referrals where confirmed = true and withdrawn_at is null group by organization_id, referrer_id;
insert into referrers select * from referrers_afresh;
create index referrers_by_rank on referrers (organization_id, total desc, reached_at, referrer_id);

create trigger referrals_ranked after insert on referrals begin
  insert into referrers select new.organization_id, new.referrer_id, 1, new.created_at
  where new.confirmed = true and new.withdrawn_at is null
  on conflict do update set total = total + 1, reached_at = max(reached_at, excluded.reached_at);
end;
create trigger referrals_unranked after delete on referrals begin
  delete from referrers where organization_id = old.organization_id and referrer_id = old.referrer_id and total = 1
    and old.confirmed = true and old.withdrawn_at is null;
  update referrers set total = total - 1, reached_at = coalesce((
    select max(created_at) from referrals where organization_id = old.organization_id
      and referrer_id = old.referrer_id and confirmed = true and withdrawn_at is null), reached_at)
  where organization_id = old.organization_id and referrer_id = old.referrer_id
    and old.confirmed = true and old.withdrawn_at is null;
end;
create trigger referrals_reranked after update of referrer_id, confirmed, created_at, withdrawn_at on referrals begin
  delete from referrers where organization_id = old.organization_id and referrer_id = old.referrer_id and total = 1
    and old.confirmed = true and old.withdrawn_at is null;
  update referrers set total = total - 1, reached_at = coalesce((
    select max(created_at) from referrals where organization_id = old.organization_id
      and referrer_id = old.referrer_id and confirmed = true and withdrawn_at is null), reached_at)
  where organization_id = old.organization_id and referrer_id = old.referrer_id
    and old.confirmed = true and old.withdrawn_at is null;
  insert into referrers select new.organization_id, new.referrer_id, 1, new.created_at
  where new.confirmed = true and new.withdrawn_at is null
  on conflict do update set total = total + 1, reached_at = max(reached_at, excluded.reached_at);
end;

-- How many rows each list has. `list` is a table's name, and `part` a status, a tag or nothing.
create table list_totals (
  owner_id blob not null,
  list text not null,
  part text not null,
  total integer not null,
  primary key (owner_id, list, part)
) strict, without rowid;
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

-- SQLite has no procedures. Inserting into this view adds `change` to a total.
create view list_changes (owner_id, list, part, change) as select * from list_totals where false;
create trigger list_changed instead of insert on list_changes begin
  insert into list_totals values (new.owner_id, new.list, new.part, new.change)
  on conflict do update set total = total + excluded.total;
  delete from list_totals where owner_id = new.owner_id and list = new.list and part = new.part and total = 0;
end;

create trigger customers_counted after insert on customers begin
  insert into list_changes select new.organization_id, 'customers', '', 1 where new.email not like '%@erased.invalid';
end;
create trigger customers_uncounted after delete on customers begin
  insert into list_changes select old.organization_id, 'customers', '', -1 where old.email not like '%@erased.invalid';
end;
create trigger customers_recounted after update of email on customers
when old.email <> new.email begin
  insert into list_changes select old.organization_id, 'customers', '', -1 where old.email not like '%@erased.invalid';
  insert into list_changes select new.organization_id, 'customers', '', 1 where new.email not like '%@erased.invalid';
end;

create trigger customer_groups_counted after insert on customer_groups begin
  insert into list_changes select new.owner_id, 'customer_groups', new.tag, 1;
end;
create trigger customer_groups_uncounted after delete on customer_groups begin
  insert into list_changes select old.owner_id, 'customer_groups', old.tag, -1;
end;

create trigger referrals_counted after insert on referrals begin
  insert into list_changes select new.organization_id, 'referrals', '', 1 where new.confirmed = true;
end;
create trigger referrals_uncounted after delete on referrals begin
  insert into list_changes select old.organization_id, 'referrals', '', -1 where old.confirmed = true;
end;
create trigger referrals_recounted after update of confirmed on referrals
when old.confirmed <> new.confirmed begin
  insert into list_changes select old.organization_id, 'referrals', '', -1 where old.confirmed = true;
  insert into list_changes select new.organization_id, 'referrals', '', 1 where new.confirmed = true;
end;

create trigger referrers_counted after insert on referrers begin
  insert into list_changes select new.organization_id, 'referrers', '', 1;
end;
create trigger referrers_uncounted after delete on referrers begin
  insert into list_changes select old.organization_id, 'referrers', '', -1;
end;

create trigger plan_orders_counted after insert on plan_orders begin
  insert into list_changes select new.organization_id, 'plan_orders', new.status, 1;
end;
create trigger plan_orders_uncounted after delete on plan_orders begin
  insert into list_changes select old.organization_id, 'plan_orders', old.status, -1;
end;
create trigger plan_orders_recounted after update of status on plan_orders
when old.status <> new.status begin
  insert into list_changes select old.organization_id, 'plan_orders', old.status, -1;
  insert into list_changes select new.organization_id, 'plan_orders', new.status, 1;
end;

create trigger subscriptions_counted after insert on subscriptions begin
  insert into list_changes select new.organization_id, 'subscriptions', new.status, 1;
end;
create trigger subscriptions_uncounted after delete on subscriptions begin
  insert into list_changes select old.organization_id, 'subscriptions', old.status, -1;
end;
create trigger subscriptions_recounted after update of status on subscriptions
when old.status <> new.status begin
  insert into list_changes select old.organization_id, 'subscriptions', old.status, -1;
  insert into list_changes select new.organization_id, 'subscriptions', new.status, 1;
end;

create trigger charges_counted after insert on charges begin
  insert into list_changes select new.organization_id, 'charges', new.status, 1;
end;
create trigger charges_uncounted after delete on charges begin
  insert into list_changes select old.organization_id, 'charges', old.status, -1;
end;
create trigger charges_recounted after update of status on charges
when old.status <> new.status begin
  insert into list_changes select old.organization_id, 'charges', old.status, -1;
  insert into list_changes select new.organization_id, 'charges', new.status, 1;
end;

create trigger webhook_deliveries_counted after insert on webhook_deliveries begin
  insert into list_changes select new.webhook_id, 'webhook_deliveries', new.state, 1;
end;
create trigger webhook_deliveries_uncounted after delete on webhook_deliveries begin
  insert into list_changes select old.webhook_id, 'webhook_deliveries', old.state, -1;
end;
create trigger webhook_deliveries_recounted after update of state on webhook_deliveries
when old.state <> new.state begin
  insert into list_changes select old.webhook_id, 'webhook_deliveries', old.state, -1;
  insert into list_changes select new.webhook_id, 'webhook_deliveries', new.state, 1;
end;

-- Which customers have each three letters in their `search_text`, by rowid. It holds no text, and what is deleted from
-- it is taken out at once, not marked for later.
create virtual table customer_search using fts5 (
  search_text, tokenize = 'trigram', content = '', detail = none, columnsize = 0
);
insert into customer_search (customer_search, rank) values ('secure-delete', 1);
-- Stepping through a common trigram reads a whole page at each step, so pages are small.
insert into customer_search (customer_search, rank) values ('pgsz', 400);

-- The last customer in that index. A serving node adds those after them, whom a search reads one by one until then.
create table customer_search_end (
  last_row integer not null,
  last_id text
) strict;
insert into customer_search_end values (0, null);

-- Those whose text has changed since it was indexed, with what it was. They too are read one by one, until a serving
-- node has indexed them again. That takes milliseconds each, which is too long for an import.
create table customer_search_stale (
  customer_row integer primary key,
  indexed_text text not null
) strict;

create trigger customers_outdated after update of search_text on customers
when old.search_text <> new.search_text and old.rowid <= (select last_row from customer_search_end) begin
  insert into customer_search_stale values (old.rowid, old.search_text) on conflict do nothing;
end;
create trigger customers_unindexed after delete on customers
when old.rowid <= (select last_row from customer_search_end) begin
  insert into customer_search (customer_search, rowid, search_text) values ('delete', old.rowid,
    coalesce((select indexed_text from customer_search_stale where customer_row = old.rowid), old.search_text));
  delete from customer_search_stale where customer_row = old.rowid;
  -- The next customer may be given this rowid.
  update customer_search_end set
    last_row = coalesce((select rowid from customers where rowid < old.rowid order by rowid desc limit 1), 0),
    last_id = (select id from customers where rowid < old.rowid order by rowid desc limit 1)
  where last_row = old.rowid;
end;
