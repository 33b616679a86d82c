//! What a node keeps in memory to price an organization's carts, and how it stays fresh.

use std::{
    sync::{Arc, PoisonError, RwLock},
    time::Duration,
};

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    Facts, Snapshot,
    id::{OrganizationId, PromotionId},
    promotion::{Audience, Promotion, Terms},
};
use uuid::Uuid;

use crate::{
    Error, Result, Service,
    access::organization::Organization,
    accounting::counter::{Counters, Reading},
    marketing::promotion::{StoredTerms, TERMS_COLUMNS},
    platform::db::sql,
};

/// How often a node looks for other nodes' changes.
const POLL: Duration = Duration::from_millis(300);
/// How long a cart waits for others to build its pricebook. While the database is down, each tries in turn.
const BUILDING: Duration = Duration::from_secs(20);

/// An organization's settings and active promotions, as of one version.
pub(crate) struct Pricebook {
    pub organization: Organization,
    pub snapshot: Snapshot,
    pub has_targeted: bool,
    pub has_limits_per_customer: bool,
    revisions: HashMap<PromotionId, i64>,
    pub counters: Arc<Counters>,
}

impl Pricebook {
    /// The facts that need no database.
    pub fn facts(&self, now: DateTime<Utc>) -> Facts {
        Facts {
            rounding: self.organization.settings.rounding,
            rounding_steps: self.organization.settings.rounding_steps.clone(),
            usage: self.counters.usage(),
            ..Facts::at(self.organization.local(now))
        }
    }

    pub fn revision(&self, promotion: PromotionId) -> i64 {
        self.revisions.get(&promotion).copied().unwrap_or_default()
    }
}

#[derive(sqlx_macros::FromRow)]
struct Row {
    id: Uuid,
    revision: i64,
    #[sqlx(flatten)]
    terms: StoredTerms,
}

#[derive(Default)]
pub(crate) struct Pricebooks(RwLock<HashMap<OrganizationId, Arc<CacheSlot>>>);

#[derive(Default)]
struct CacheSlot {
    book: RwLock<Option<Arc<Pricebook>>>,
    /// Held while a book is built, so that a rush of carts builds one.
    building: tokio::sync::Mutex<()>,
    counters: Arc<Counters>,
}

impl CacheSlot {
    fn book_since(&self, version: i64) -> Option<Arc<Pricebook>> {
        self.book
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
            .filter(|book| book.organization.version >= version)
    }
}

impl Pricebooks {
    fn find(&self, id: OrganizationId) -> Option<Arc<CacheSlot>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned()
    }

    fn slot(&self, id: OrganizationId) -> Arc<CacheSlot> {
        self.find(id)
            .unwrap_or_else(|| self.0.write().unwrap_or_else(PoisonError::into_inner).entry(id).or_default().clone())
    }

    fn in_use(&self) -> Vec<OrganizationId> {
        let slots = self.0.read().unwrap_or_else(PoisonError::into_inner);
        slots.iter().filter(|(_, slot)| slot.book_since(0).is_some()).map(|(id, _)| *id).collect()
    }

    pub fn note_readings(&self, id: OrganizationId, readings: Vec<Reading>) {
        self.slot(id).counters.note(readings);
    }
}

impl Service {
    /// The organization's pricebook. It touches the database only after an edit.
    pub(crate) async fn pricebook(&self, id: OrganizationId) -> Result<Arc<Pricebook>> {
        let slot = self.pricebooks.slot(id);
        let wanted = self.versions.newest(id);
        if let Some(book) = slot.book_since(wanted) {
            return Ok(book);
        }
        let building = tokio::time::timeout(BUILDING, slot.building.lock()).await;
        let _building = building.map_err(|_| Error::Unavailable("the promotions could not be read in time".into()))?;
        if let Some(book) = slot.book_since(wanted) {
            return Ok(book);
        }
        let book = Arc::new(self.build_pricebook(id, slot.counters.clone()).await?);
        *slot.book.write().unwrap_or_else(PoisonError::into_inner) = Some(book.clone());
        Ok(book)
    }

    async fn build_pricebook(&self, id: OrganizationId, counters: Arc<Counters>) -> Result<Pricebook> {
        let mut connection = self.db.read().await?;
        // The version is read first. An edit that lands after it makes the book look stale, never fresh.
        let organization = Organization::load(id, &mut connection).await?;
        let rows: Vec<Row> = sql("select id, revision,")
            .then(TERMS_COLUMNS)
            .then("from promotions where organization_id = $1 and active = true")
            .bind(id)
            .all(&mut connection)
            .await?;
        counters.refresh(id, &mut connection).await?;
        drop(connection);
        let compile = move || {
            let promotions = rows.iter().map(|row| Ok(Promotion { id: row.id.into(), terms: row.terms.read()? }));
            let revisions = rows.iter().map(|row| (row.id.into(), row.revision)).collect();
            let promotions: Vec<Promotion> = promotions.collect::<Result<_>>()?;
            let any = |holds: fn(&Terms) -> bool| promotions.iter().any(|promotion| holds(&promotion.terms));
            Ok(Pricebook {
                organization,
                has_targeted: any(|terms| terms.audience == Audience::Targeted),
                has_limits_per_customer: any(|terms| terms.max_uses_per_customer.is_some()),
                snapshot: Snapshot::new(promotions),
                revisions,
                counters,
            })
        };
        tokio::task::spawn_blocking(compile).await.map_err(Error::internal)?
    }

    /// Keeps this node's memory fresh. It never ends; drop it to stop.
    pub async fn follow_other_nodes(&self) {
        let mut failing = false;
        loop {
            tokio::time::sleep(POLL).await;
            let outcome = self.catch_up().await;
            if !failing && let Err(error) = &outcome {
                tracing::warn!(%error, "pricing from memory until the database answers again");
            }
            failing = outcome.is_err();
        }
    }

    /// Reloads what an edit has made stale without waiting for a cart to need it, so that pricing goes on if the
    /// database then fails. It never ends; drop it to stop.
    pub(crate) async fn keep_warm(&self) {
        loop {
            tokio::time::sleep(POLL).await;
            for id in self.pricebooks.in_use() {
                let _ = self.pricebook(id).await;
            }
            let _ = self.confirm_known_keys().await;
        }
    }

    /// Learns of the edits and orders that other nodes have made.
    pub async fn catch_up(&self) -> Result<()> {
        let mut connection = self.db.read().await?;
        for (id, version) in sql("select id, version from organizations").all::<(Uuid, i64)>(&mut connection).await? {
            self.versions.note(id.into(), version);
            let Some(slot) = self.pricebooks.find(id.into()) else { continue };
            if slot.book_since(0).is_some() {
                slot.counters.refresh(id.into(), &mut connection).await?;
            }
        }
        Ok(())
    }
}
