//! The control for an edge of a window: a date, and a time for those who want one.

use chrono::{NaiveTime, Timelike};
use leptos::prelude::*;
use perkline_domain::time::{Moment, ZoneTable};
use perkline_kit::{
    language::text,
    ui::{Caption, TextField},
};
use serde_json::Value;

use super::binding::Binding;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edge {
    Start,
    End,
}

fn read([date, time]: &[String; 2]) -> Value {
    match (date.is_empty(), time.is_empty()) {
        (true, _) => Value::Null,
        (false, true) => date.as_str().into(),
        (false, false) => format!("{date}T{time}").into(),
    }
}

/// A stored edge at midnight is shown as the date that would be typed for it.
fn write(value: &Value, edge: Edge, zone: &ZoneTable) -> [String; 2] {
    let text = value.as_str().unwrap_or_default();
    let Ok(Moment::Instant(instant)) = text.parse() else {
        return <[&str; 2]>::from(text.split_once('T').unwrap_or((text, ""))).map(Into::into);
    };
    let local = zone.local(instant).naive_local();
    if local.time() != NaiveTime::MIN {
        return [local.date().to_string(), format!("{:02}:{:02}", local.hour(), local.minute())];
    }
    [local.date().pred_opt().filter(|_| edge == Edge::End).unwrap_or(local.date()).to_string(), String::new()]
}

pub(super) fn edge(caption: Caption, Binding { value, set }: Binding, edge: Edge, zone: ZoneTable) -> AnyView {
    let typed = RwSignal::new(None::<[String; 2]>);
    let parts = Memo::new(move |_| {
        typed.get().filter(|typed| read(typed) == *value.read()).unwrap_or_else(|| write(&value.read(), edge, &zone))
    });
    let input = move |part: usize, caption: Caption, kind: &'static str| {
        let on_input = Callback::new(move |text: String| {
            let mut both = parts.get_untracked();
            both[part] = text;
            set.run(read(&both));
            typed.set(Some(both));
        });
        view! { <TextField caption kind on_input value=Memo::new(move |_| parts.read()[part].clone()) /> }
    };
    let time = Caption::new(
        format!("{}-time", caption.id),
        if edge == Edge::End { text!(field.end_time) } else { text!(field.start_time) },
    );
    view! { <div class="edge">{input(0, caption, "date")}{input(1, time, "time")}</div> }.into_any()
}

#[cfg(test)]
mod tests {
    use chrono::{DateTime, FixedOffset};

    use super::*;

    #[test]
    fn a_stored_edge_is_shown_as_it_was_typed() {
        let zone = ZoneTable::new("Warsaw", &FixedOffset::east_opt(3600).unwrap(), DateTime::UNIX_EPOCH);
        assert_eq!(write(&"2026-12-04T23:00:00Z".into(), Edge::Start, &zone), ["2026-12-05", ""]);
        assert_eq!(write(&"2026-12-05T23:00:00Z".into(), Edge::End, &zone), ["2026-12-05", ""]);
        assert_eq!(write(&"2026-12-05T16:30:00Z".into(), Edge::End, &zone), ["2026-12-05", "17:30"]);
    }
}
