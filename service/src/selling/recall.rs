//! What pricing reads from the database: a cart's codes, and who its customer is.
//!
//! Carts that wait together share each statement. It starts after every one of them has come, so what they learn is as
//! fresh as if each had read alone.

use std::{sync::Arc, time::Duration};

use futures::future::BoxFuture;
use perkline_domain::{code::CodeString, id::OrganizationId};

use crate::{
    Result,
    accounting::ledger::Shopper,
    marketing::{
        audience::Holdings,
        code::{self, FoundStrings},
    },
    platform::db::{Connection, Database, Line, Lines, Ticket},
};

const LARGEST_BATCH: usize = 64;
/// One customer with a very long history must not keep other carts waiting.
const STALL: Duration = Duration::from_millis(10);

/// A shopper, and what must be read of them besides who they are.
pub(crate) struct Enquiry {
    pub shopper: Shopper,
    pub wants_history: bool,
    pub wants_holdings: bool,
}

pub(crate) struct Recall {
    strings: Arc<Lines<OrganizationId, Vec<CodeString>, FoundStrings>>,
    shoppers: Arc<Lines<OrganizationId, Enquiry, (Shopper, Holdings)>>,
}

impl Default for Recall {
    fn default() -> Self {
        Self { strings: Lines::new(STALL), shoppers: Lines::new(STALL) }
    }
}

impl Recall {
    /// It may have other carts' strings too.
    pub async fn strings(
        &self,
        organization: OrganizationId,
        codes: &[CodeString],
        db: &Database,
    ) -> Result<FoundStrings> {
        if codes.is_empty() {
            return Ok(FoundStrings::default());
        }
        self.strings.join(organization, codes.to_vec(), db, serve_strings).await
    }

    pub async fn shopper(&self, enquiry: Enquiry, db: &Database) -> Result<(Shopper, Holdings)> {
        self.shoppers.join(enquiry.shopper.organization, enquiry, db, serve_shoppers).await
    }
}

fn serve_strings<'a>(
    db: &'a Database,
    line: &'a Line<OrganizationId, Vec<CodeString>, FoundStrings>,
) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        let mut connection = match db.of(line.key).read().await {
            Ok(connection) => connection,
            Err(error) => return line.turn_away(&error),
        };
        let batch = line.take(LARGEST_BATCH, |_, _| true);
        let codes = batch.iter().flat_map(|ticket| &ticket.request).collect();
        match code::find_strings(line.key, codes, &mut connection).await {
            Ok(found) => batch.into_iter().for_each(|ticket| drop(ticket.reply.send(Ok(found.clone())))),
            Err(error) => line.fail(batch, &error),
        }
    })
}

fn serve_shoppers<'a>(
    db: &'a Database,
    line: &'a Line<OrganizationId, Enquiry, (Shopper, Holdings)>,
) -> BoxFuture<'a, ()> {
    Box::pin(async move {
        let mut connection = match db.of(line.key).read().await {
            Ok(connection) => connection,
            Err(error) => return line.turn_away(&error),
        };
        let mut batch = line.take(LARGEST_BATCH, |_, _| true);
        let enquiries = batch.iter_mut().map(|ticket| &mut ticket.request).collect();
        match read_shoppers(line.key, enquiries, &mut connection).await {
            Ok(holdings) => {
                let mut holdings = holdings.into_iter();
                for Ticket { request, reply, .. } in batch {
                    let own = if request.wants_holdings { holdings.next() } else { None };
                    drop(reply.send(Ok((request.shopper, own.unwrap_or_default()))));
                }
            }
            Err(error) => line.fail(batch, &error),
        }
    })
}

/// Gives the holdings of those who want them, in their order.
async fn read_shoppers(
    organization: OrganizationId,
    mut enquiries: Vec<&mut Enquiry>,
    connection: &mut Connection,
) -> Result<Vec<Holdings>> {
    let mut everyone: Vec<&mut Shopper> = enquiries.iter_mut().map(|enquiry| &mut enquiry.shopper).collect();
    Shopper::read_people(&mut everyone, connection).await?;
    let with_history = enquiries.iter_mut().filter(|enquiry| enquiry.wants_history);
    let mut with_history: Vec<&mut Shopper> = with_history.map(|enquiry| &mut enquiry.shopper).collect();
    Shopper::read_histories(&mut with_history, connection).await?;
    let with_holdings = enquiries.iter().filter(|enquiry| enquiry.wants_holdings);
    let people = with_holdings.filter_map(|enquiry| enquiry.shopper.known_person()).collect();
    Holdings::of_all(organization, people, connection).await
}
