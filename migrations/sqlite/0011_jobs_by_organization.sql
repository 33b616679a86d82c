-- A worker looks for one organization's next job, past however many another has waiting.
create index jobs_due_by_organization on jobs (organization_id, run_at) where state = 'pending';

-- The mail that could not be sent.
create index jobs_in_trouble on jobs (organization_id, id) where state <> 'done' and last_error is not null;
