-- Erasure finds a person by these. Each expression is an `IndexedField`, word for word.
-- An event enters them when it is given its place, and so not in its checkout.
create index events_by_customer_id on events
  (organization_id, nullif(lower(left(split_part(split_part(data, '"customerId":"', 2), '"', 1), 300)), ''))
  where place is not null
    and nullif(lower(left(split_part(split_part(data, '"customerId":"', 2), '"', 1), 300)), '') is not null;
create index events_by_customer_email on events
  (organization_id, nullif(lower(left(split_part(split_part(data, '"customerEmail":"', 2), '"', 1), 300)), ''))
  where place is not null
    and nullif(lower(left(split_part(split_part(data, '"customerEmail":"', 2), '"', 1), 300)), '') is not null;
create index events_by_referee_id on events
  (organization_id, nullif(lower(left(split_part(split_part(data, '"refereeId":"', 2), '"', 1), 300)), ''))
  where place is not null
    and nullif(lower(left(split_part(split_part(data, '"refereeId":"', 2), '"', 1), 300)), '') is not null;
create index events_by_referee_email on events
  (organization_id, nullif(lower(left(split_part(split_part(data, '"refereeEmail":"', 2), '"', 1), 300)), ''))
  where place is not null
    and nullif(lower(left(split_part(split_part(data, '"refereeEmail":"', 2), '"', 1), 300)), '') is not null;
create index events_by_referrer_id on events
  (organization_id, nullif(lower(left(split_part(split_part(data, '"referrerId":"', 2), '"', 1), 300)), ''))
  where place is not null
    and nullif(lower(left(split_part(split_part(data, '"referrerId":"', 2), '"', 1), 300)), '') is not null;

create index webhook_deliveries_by_customer_id on webhook_deliveries
  (webhook_id, nullif(lower(left(split_part(split_part(body, '"customerId":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(body, '"customerId":"', 2), '"', 1), 300)), '') is not null;
create index webhook_deliveries_by_customer_email on webhook_deliveries
  (webhook_id, nullif(lower(left(split_part(split_part(body, '"customerEmail":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(body, '"customerEmail":"', 2), '"', 1), 300)), '') is not null;
create index webhook_deliveries_by_referee_id on webhook_deliveries
  (webhook_id, nullif(lower(left(split_part(split_part(body, '"refereeId":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(body, '"refereeId":"', 2), '"', 1), 300)), '') is not null;
create index webhook_deliveries_by_referee_email on webhook_deliveries
  (webhook_id, nullif(lower(left(split_part(split_part(body, '"refereeEmail":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(body, '"refereeEmail":"', 2), '"', 1), 300)), '') is not null;
create index webhook_deliveries_by_referrer_id on webhook_deliveries
  (webhook_id, nullif(lower(left(split_part(split_part(body, '"referrerId":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(body, '"referrerId":"', 2), '"', 1), 300)), '') is not null;

create index jobs_by_address on jobs
  (organization_id, nullif(lower(left(split_part(split_part(task, '"email":"', 2), '"', 1), 300)), ''))
  where nullif(lower(left(split_part(split_part(task, '"email":"', 2), '"', 1), 300)), '') is not null;

-- With this collation, `lower` and comparing work as they do on SQLite.
alter table code_strings alter column recipient type text collate "C";
create index code_strings_by_recipient on code_strings (organization_id, lower(recipient)) where recipient is not null;

-- A worker finds its next job past however many are waiting in other lanes. The expression is `Lane::OF_ROW`.
drop index jobs_due_by_organization;
create index jobs_by_lane on jobs (organization_id, (case
  when task like '{"task":"renew"%' or task like '{"task":"settle"%' then 'billing'
  when task like '{"task":"mail%' then 'mail'
  when task like '{"task":"generate_codes"%' then 'codes'
  when task like '{"task":"backtest"%' then 'backtests'
  when task like '{"task":"sweep_images"%' or task like '{"task":"drop_order_history"%' then 'files'
  else 'housekeeping' end), run_at) where state = 'pending';

-- Finished and failed jobs are found as due ones are.
drop index jobs_due;
create index jobs_by_state on jobs (state, run_at);

-- A reader who wants only some types of event.
create index events_by_kind on events (organization_id, kind, place) where place is not null;
