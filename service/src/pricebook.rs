//! What a node keeps in memory to price an organization's carts, and how it stays fresh.

use std::{
    sync::{
        Arc, Mutex, PoisonError, RwLock,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use foldhash::HashMap;
use perkline_domain::{
    Snapshot,
    evaluator::{Usage, Usages},
    id::{OrganizationId, PromotionId},
    promotion::{Budget, Promotion},
};
use sqlx::FromRow;
use uuid::Uuid;

use crate::{
    Error, Result, Service,
    db::{Connection, Json, sql},
    organization::Organization,
};

/// How often a node looks for other nodes' changes.
const POLL: Duration = Duration::from_millis(300);

/// An organization's settings and active promotions, as of one version.
pub(crate) struct Pricebook {
    pub organization: Organization,
    pub snapshot: Snapshot,
    revisions: HashMap<PromotionId, i64>,
    pub counters: Arc<Counters>,
}

impl Pricebook {
    pub fn revision(&self, promotion: PromotionId) -> i64 {
        self.revisions.get(&promotion).copied().unwrap_or_default()
    }
}

/// The uses and spending of promotions with limits. They outlive a pricebook, so an order never rebuilds one.
/// They only spare a cart a discount that it could not have: the database enforces the limits.
#[derive(Default)]
pub(crate) struct Counters(Mutex<(Arc<Usages>, HashMap<PromotionId, i64>)>);

#[derive(FromRow)]
pub(crate) struct Reading {
    promotion_id: Uuid,
    pub uses: i64,
    pub spent: i64,
    pub max_budget: Option<i64>,
    currency: String,
    version: i64,
}

impl Reading {
    fn usage(&self) -> Usage {
        Usage { uses: self.uses.unsigned_abs(), spent: self.spent.unsigned_abs() }
    }

    /// Its promotion, if that has a budget which is running dry.
    pub fn running_dry(&self) -> Option<PromotionId> {
        let budget = Budget { limit: self.max_budget?.unsigned_abs(), currency: self.currency.parse().ok()? };
        budget.is_running_dry(self.usage()).then_some(self.promotion_id.into())
    }
}

impl Counters {
    pub fn usage(&self) -> Arc<Usages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).0.clone()
    }

    pub fn note(&self, readings: impl IntoIterator<Item = Reading>) {
        let (usage, versions) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for reading in readings {
            let seen = versions.entry(reading.promotion_id.into()).or_insert(-1);
            if reading.version > *seen {
                *seen = reading.version;
                Arc::make_mut(usage).insert(reading.promotion_id.into(), reading.usage());
            }
        }
    }

    pub async fn refresh(&self, organization: OrganizationId, connection: &mut Connection) -> Result<()> {
        let limited = sql("select promotion_id, uses, spent, max_budget, currency, version from promotion_counters
                           where organization_id = $1 and (max_uses is not null or max_budget is not null) and version > 0");
        self.note(limited.bind(organization).all(connection).await?);
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Pricebooks(RwLock<HashMap<OrganizationId, Arc<Shelf>>>);

#[derive(Default)]
struct Shelf {
    /// The newest version that this node has heard of.
    version: AtomicI64,
    book: RwLock<Option<Arc<Pricebook>>>,
    /// Held while a book is built, so that a rush of carts builds one.
    building: tokio::sync::Mutex<()>,
    counters: Arc<Counters>,
}

impl Shelf {
    fn book_since(&self, version: i64) -> Option<Arc<Pricebook>> {
        self.book
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
            .filter(|book| book.organization.version >= version)
    }
}

impl Pricebooks {
    fn find(&self, id: OrganizationId) -> Option<Arc<Shelf>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned()
    }

    fn shelf(&self, id: OrganizationId) -> Arc<Shelf> {
        self.find(id)
            .unwrap_or_else(|| self.0.write().unwrap_or_else(PoisonError::into_inner).entry(id).or_default().clone())
    }

    fn in_use(&self) -> Vec<OrganizationId> {
        let shelves = self.0.read().unwrap_or_else(PoisonError::into_inner);
        shelves.iter().filter(|(_, shelf)| shelf.book_since(0).is_some()).map(|(id, _)| *id).collect()
    }

    pub fn note_readings(&self, id: OrganizationId, readings: Vec<Reading>) {
        self.shelf(id).counters.note(readings);
    }

    pub fn note_version(&self, id: OrganizationId, version: i64) {
        self.shelf(id).version.fetch_max(version, Ordering::SeqCst);
    }

    pub fn is_current(&self, id: OrganizationId, version: i64) -> bool {
        version >= self.shelf(id).version.load(Ordering::SeqCst)
    }
}

impl Service {
    /// The organization's pricebook. It touches the database only after an edit.
    pub(crate) async fn pricebook(&self, id: OrganizationId) -> Result<Arc<Pricebook>> {
        let shelf = self.pricebooks.shelf(id);
        let wanted = shelf.version.load(Ordering::SeqCst);
        if let Some(book) = shelf.book_since(wanted) {
            return Ok(book);
        }
        let _building = shelf.building.lock().await;
        if let Some(book) = shelf.book_since(wanted) {
            return Ok(book);
        }
        let book = Arc::new(self.build_pricebook(id, shelf.counters.clone()).await?);
        *shelf.book.write().unwrap_or_else(PoisonError::into_inner) = Some(book.clone());
        Ok(book)
    }

    async fn build_pricebook(&self, id: OrganizationId, counters: Arc<Counters>) -> Result<Pricebook> {
        let mut connection = self.db.read().await?;
        // The version is read first. An edit that lands after it makes the book look stale, never fresh.
        let organization = Organization::load(id, &mut connection).await?;
        let rows: Vec<(Uuid, i64, String)> =
            sql("select id, revision, terms from promotions where organization_id = $1 and active = true")
                .bind(id)
                .all(&mut connection)
                .await?;
        counters.refresh(id, &mut connection).await?;
        drop(connection);
        let compile = move || {
            let promotions =
                rows.iter().map(|(id, _, terms)| Ok(Promotion { id: (*id).into(), terms: Json::parse(terms)? }));
            let revisions = rows.iter().map(|(id, revision, _)| ((*id).into(), *revision)).collect();
            Ok(Pricebook {
                organization,
                snapshot: Snapshot::new(promotions.collect::<Result<_>>()?),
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
            if let (Err(error), false) = (&outcome, failing) {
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
            let Some(shelf) = self.pricebooks.find(id.into()) else { continue };
            shelf.version.fetch_max(version, Ordering::SeqCst);
            if shelf.book_since(0).is_some() {
                shelf.counters.refresh(id.into(), &mut connection).await?;
            }
        }
        Ok(())
    }
}
