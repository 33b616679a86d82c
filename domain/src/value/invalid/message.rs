//! Messages that say more than their [`Fault`]: how they are written, and how a page reads them.

use std::fmt;

use super::Fault;

const THE_CODE: &str = "the code ";

/// The message for a row of a file whose code is at fault.
pub fn about_code(fault: impl fmt::Display) -> String {
    format!("{THE_CODE}{fault}")
}

/// The message for a row of a file that has a fault in one cell.
pub fn about_cell(column: &str, cell: &str, fault: impl fmt::Display) -> String {
    format!("{column} `{cell}` {fault}")
}

/// What the message of a field, or of a file's row, turns out to say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultMessage<'a> {
    /// A fault, alone or as [`about_code`] writes it.
    Known(Fault<'a>),
    /// As [`about_cell`] writes it.
    InCell { column: &'a str, cell: &'a str, fault: Fault<'a> },
    /// Serde's words for something that should have been names with values.
    NotAMap,
    /// Any other text, which can only be shown as it is.
    Plain,
}

impl<'a> FaultMessage<'a> {
    pub fn read(message: &'a str) -> Self {
        if message.ends_with("expected a map") {
            return Self::NotAMap;
        }
        let known = Fault::from_message(message.strip_prefix(THE_CODE).unwrap_or(message));
        known.map(Self::Known).or_else(|| Self::in_cell(message)).unwrap_or(Self::Plain)
    }

    fn in_cell(message: &'a str) -> Option<Self> {
        let (column, rest) = message.split_once(" `")?;
        let (cell, fault) = rest.split_once("` ")?;
        Some(Self::InCell { column, cell, fault: Fault::from_message(fault)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_is_found_behind_its_code_or_its_cell() {
        assert_eq!(FaultMessage::read(&about_code(Fault::Required)), FaultMessage::Known(Fault::Required));
        assert_eq!(
            FaultMessage::read(&about_cell("Active", "maybe", Fault::NotTrueOrFalse)),
            FaultMessage::InCell { column: "Active", cell: "maybe", fault: Fault::NotTrueOrFalse }
        );
        assert_eq!(FaultMessage::read(&about_cell("Active", "maybe", "is odd")), FaultMessage::Plain);
        assert_eq!(FaultMessage::read("invalid type: string \"a\", expected a map"), FaultMessage::NotAMap);
    }
}
