//! `perkline time-zones`.

use perkline_service::organization::ZoneData;

use super::{
    Outcome,
    output::{Format, answer},
};

pub(super) fn run(format: Format) -> Outcome {
    answer(format, ZoneData::in_use(), |data| {
        let warning = data.warning.iter().map(|warning| format!("\n{warning}")).collect::<String>();
        format!("Time zone rules: {data}.{warning}")
    })
}
