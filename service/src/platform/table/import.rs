//! What every import does with a table: options, columns, batches and the report.

use std::{fs::File, ops::ControlFlow};

use perkline_domain::{
    import::{DateOrder, ImportReport},
    invalid::Fault,
};
use serde::Deserialize;
use tokio::{sync::mpsc, task::JoinHandle};
use utoipa::IntoParams;

use super::{Row, Table, fault, heading};
use crate::{Error, Result};

pub const MAX_FILE_MEGABYTES: usize = 200;

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ImportOptions {
    /// Report what would happen, and write nothing.
    pub dry_run: bool,
    /// How to read a date such as 01/02/2027, where the file's other dates do not show it.
    #[param(inline)]
    pub date_order: Option<DateOrder>,
    /// For a text file that is in neither Unicode nor Windows-1252, such as `windows-1250`.
    pub encoding: Option<String>,
}

impl Row {
    /// In a header, the column of each wanted thing. Each has several headings, of which the first found wins.
    pub(crate) fn columns<const N: usize>(&self, wanted: [&[&str]; N]) -> Result<[Option<usize>; N]> {
        let headings = self.headings();
        let found =
            wanted.map(|names| names.iter().find_map(|name| headings.iter().position(|heading| heading == name)));
        match found.iter().flatten().find(|column| headings[**column + 1..].contains(&headings[**column])) {
            Some(twice) => Err(fault(Fault::RepeatedHeading { name: &self.cells[*twice], line: self.line.into() })),
            None => Ok(found),
        }
    }

    pub(crate) fn headings(&self) -> Vec<String> {
        self.cells.iter().map(|cell| heading(cell)).collect()
    }

    /// Refuses the header of a shop's orders, which has columns for codes, names and ids that mean something else.
    pub(crate) fn check_not_of_orders(&self) -> Result<()> {
        const OF_ORDERS: [&str; 4] = ["lineitemquantity", "lineitemprice", "itemcost", "ordershipping"];
        if self.headings().iter().any(|heading| OF_ORDERS.contains(&heading.as_str())) {
            return Err(fault(Fault::FileOfOrders));
        }
        Ok(())
    }

    pub(crate) fn check_width(&self, columns: usize) -> Result<(), String> {
        if self.cells.len() > columns {
            return Err(Fault::ExtraCells.into());
        }
        Ok(())
    }
}

/// Rows that another thread is reading, a batch ahead.
pub(crate) struct Batches<T> {
    receiver: mpsc::Receiver<Vec<T>>,
    reading: JoinHandle<Result<()>>,
}

impl<T> Batches<T> {
    /// Not to be called again once it has given `None`.
    pub async fn next(&mut self) -> Result<Option<Vec<T>>> {
        match self.receiver.recv().await {
            Some(batch) => Ok(Some(batch)),
            None => (&mut self.reading).await.map_err(Error::internal)?.map(|()| None),
        }
    }
}

impl Table {
    /// Opens a file and reads it through once, so that a fault of the whole file is found before anything is written.
    pub(crate) async fn open_whole(file: File, encoding: Option<String>, is_header: fn(&Row) -> bool) -> Result<Self> {
        let open = move || {
            let mut table = Self::open(file, encoding.as_deref(), is_header)?;
            table.scan(|_| ControlFlow::Continue(())).map(|()| table)
        };
        tokio::task::spawn_blocking(open).await.map_err(Error::internal)?
    }

    /// It stops when nobody is listening.
    pub(crate) fn in_batches<T: Send + 'static>(
        mut self,
        size: usize,
        mut parse: impl FnMut(&Row) -> T + Send + 'static,
    ) -> Batches<T> {
        let (sender, receiver) = mpsc::channel(1);
        let reading = tokio::task::spawn_blocking(move || {
            let mut batch = Vec::new();
            self.scan(|row| {
                batch.push(parse(row));
                let unheard = batch.len() == size && sender.blocking_send(std::mem::take(&mut batch)).is_err();
                if unheard { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
            let _ = sender.blocking_send(batch);
            Ok(())
        });
        Batches { receiver, reading }
    }

    /// A report of how the file was read, before any row is.
    pub(crate) fn report(&self, used: &[Option<usize>]) -> ImportReport {
        let headings = self.header.iter().flat_map(|header| header.cells.iter().enumerate());
        let ignored = headings.filter(|(column, name)| !name.is_empty() && !used.contains(&Some(*column)));
        ImportReport {
            header_line: self.header.as_ref().map(|header| header.line),
            ignored_columns: ignored.map(|(_, name)| name.clone()).collect(),
            ignored_sheets: self.ignored_sheets.clone(),
            encoding: self.encoding().map(Into::into),
            ..ImportReport::default()
        }
    }
}
