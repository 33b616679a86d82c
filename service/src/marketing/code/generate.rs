//! Filling a pool with random codes.

use perkline_domain::{
    access::Permission,
    code::CodeKind,
    id::{CodeId, JobId, OrganizationId},
};
use rand::RngExt;

use super::{
    StoredCode, load, lock,
    strings::{BATCH, add_generated},
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::job::{self, Task},
};

pub(super) fn require_pool(code: &StoredCode) -> Result<()> {
    match code.record.terms.kind {
        CodeKind::Dynamic => Ok(()),
        CodeKind::Static => Err(Error::invalid("id", "is a static code, not a pool")),
    }
}

impl Service {
    /// Starts a job that generates whatever a pool still lacks of its `amount`.
    pub async fn generate_codes(&self, actor: &Actor, id: CodeId) -> Result<JobId> {
        actor.require(Permission::WriteCodes)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        require_pool(&load(&organization, id, &mut connection).await?)?;
        drop(connection);
        let task = Task::GenerateCodes { code_id: id };
        let job =
            job::enqueue(task, Some(organization.id), self.clock.now(), &mut self.db_of(actor).write().await?).await?;
        self.new_job.notify_one();
        Ok(job)
    }

    /// Each batch and its count are one transaction, so this can stop anywhere, or run twice at once, and the
    /// pool still ends with exactly its amount.
    pub(crate) async fn fill_pool(&self, organization: OrganizationId, id: CodeId) -> Result<()> {
        let organization = Organization::load(organization, &mut self.db.read().await?).await?;
        loop {
            let mut transaction = self.db.of(organization.id).begin().await?;
            let pool = match lock(&organization, id, &mut transaction).await {
                Err(Error::NotFound(_)) => return Ok(()),
                other => other?,
            };
            let done = pool.record.generated;
            let amount = pool.record.terms.amount.unwrap_or_default();
            if done >= amount {
                return Ok(());
            }
            let codes = {
                // The thread's generator is a CSPRNG, seeded by the operating system.
                let mut random = rand::rng();
                pool.record
                    .terms
                    .pattern()
                    .draw(done..amount.min(done + BATCH), amount, |range| random.random_range(range))
            };
            add_generated(&pool, &codes, self.clock.now(), &mut transaction).await?;
            transaction.commit().await?;
        }
    }
}
