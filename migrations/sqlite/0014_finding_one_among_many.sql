-- Erasure finds a person by these. Each expression is an `IndexedField`, word for word.
-- An event enters them when it is given its place, and so not in its checkout.
create index events_by_customer_id on events
  (organization_id, lower(data ->> '$.customerId'))
  where place is not null and lower(data ->> '$.customerId') is not null;
create index events_by_customer_email on events
  (organization_id, lower(data ->> '$.customerEmail'))
  where place is not null and lower(data ->> '$.customerEmail') is not null;
create index events_by_referee_id on events
  (organization_id, lower(data ->> '$.refereeId'))
  where place is not null and lower(data ->> '$.refereeId') is not null;
create index events_by_referee_email on events
  (organization_id, lower(data ->> '$.refereeEmail'))
  where place is not null and lower(data ->> '$.refereeEmail') is not null;
create index events_by_referrer_id on events
  (organization_id, lower(data ->> '$.referrerId'))
  where place is not null and lower(data ->> '$.referrerId') is not null;

create index webhook_deliveries_by_customer_id on webhook_deliveries
  (webhook_id, lower(body ->> '$.data.customerId'))
  where lower(body ->> '$.data.customerId') is not null;
create index webhook_deliveries_by_customer_email on webhook_deliveries
  (webhook_id, lower(body ->> '$.data.customerEmail'))
  where lower(body ->> '$.data.customerEmail') is not null;
create index webhook_deliveries_by_referee_id on webhook_deliveries
  (webhook_id, lower(body ->> '$.data.refereeId'))
  where lower(body ->> '$.data.refereeId') is not null;
create index webhook_deliveries_by_referee_email on webhook_deliveries
  (webhook_id, lower(body ->> '$.data.refereeEmail'))
  where lower(body ->> '$.data.refereeEmail') is not null;
create index webhook_deliveries_by_referrer_id on webhook_deliveries
  (webhook_id, lower(body ->> '$.data.referrerId'))
  where lower(body ->> '$.data.referrerId') is not null;

create index jobs_by_address on jobs
  (organization_id, lower(task ->> '$.email'))
  where lower(task ->> '$.email') is not null;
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
