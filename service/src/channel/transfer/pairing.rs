//! Telling which of an organization's promotions each of a file's is.

use std::collections::BTreeMap;

use perkline_domain::{Invalid, id::PromotionId, promotion::Terms};
use serde_json::{Value, json};

use super::{
    holdings::{HeldPromotion, Holdings},
    portable::{Entry, Reference, code_rules},
};
use crate::{Result, access::organization::Edit, marketing::promotion};

pub(super) struct Pair<'a> {
    /// In the file, from 0.
    pub place: usize,
    pub entry: Entry,
    /// Nothing for a new one.
    pub held: Option<&'a HeldPromotion>,
}

/// Gives the file's promotions, each with the one that it already is, and then those that the file lacks.
///
/// A coupon goes by its code and any other promotion by its name. Of those that share a name, the ones with equal
/// terms pair up, and then a last one on each side. Any other guess could hand one promotion another's uses.
pub(super) async fn pair<'a>(
    entries: Vec<Entry>,
    holdings: &'a Holdings,
    edit: &mut Edit,
) -> Result<(Vec<Pair<'a>>, Vec<&'a HeldPromotion>)> {
    let mut pairs: Vec<Pair> =
        entries.into_iter().enumerate().map(|(place, entry)| Pair { place, entry, held: None }).collect();
    let mut coupons: BTreeMap<Reference, &HeldPromotion> = (holdings.promotions.iter())
        .filter_map(|held| Some((holdings.code(held.coupon?)?.reference(), held)))
        .collect();
    let mut wanted: BTreeMap<String, Vec<&mut Pair>> = BTreeMap::new();
    for pair in &mut pairs {
        pair.held = coupon_code(&pair.entry).and_then(|code| coupons.remove(&code));
        if pair.held.is_none() {
            wanted.entry(pair.entry.name().into()).or_default().push(pair);
        }
    }
    let mut free: BTreeMap<&str, Vec<&HeldPromotion>> = BTreeMap::new();
    for held in holdings.promotions.iter().filter(|held| held.coupon.is_none()).chain(coupons.into_values()) {
        free.entry(&held.terms.name).or_default().push(held);
    }

    let mut invalid = Invalid::default();
    for (name, mut wanted) in wanted {
        let Some(free) = free.get_mut(name.as_str()) else { continue };
        for pair in &mut wanted {
            edit.transaction.stay_awake().await?;
            // A fault in it is reported when it is saved.
            let read = read_terms(&pair.entry, holdings, edit).and_then(|terms| holdings.entry(&terms));
            let entry = read.unwrap_or_else(|_| pair.entry.clone());
            let equal = |held: &&HeldPromotion| {
                let differences = holdings.entry(&held.terms).map(|held| held.differences(&entry));
                differences.is_ok_and(|fields| fields.keys().all(|field| field == "order"))
            };
            pair.held = free.iter().position(equal).map(|index| free.remove(index));
        }
        wanted.retain(|pair| pair.held.is_none());
        // A coupon with another code is another coupon.
        let only_coupons = wanted.iter().all(|pair| coupon_code(&pair.entry).is_some());
        let candidates: Vec<usize> =
            (0..free.len()).filter(|index| !only_coupons || free[*index].coupon.is_none()).collect();
        match (&mut wanted[..], &candidates[..]) {
            ([], _) | (_, []) => {}
            ([pair], [index]) => pair.held = Some(free.remove(*index)),
            ([first, ..], _) => invalid.add(
                format!("promotions[{}].name", first.place),
                format!("\"{name}\" is the name of several promotions, so it is unclear which changed: rename them"),
            ),
        }
    }
    invalid.into_result()?;
    break_ties(&mut pairs);
    Ok((pairs, free.into_values().flatten().collect()))
}

/// An entry's terms as they would be stored, however it spells them.
fn read_terms(Entry(patch): &Entry, holdings: &Holdings, edit: &Edit) -> Result<Terms> {
    let mut patch = patch.clone();
    patch.ignore(&["coupon"]);
    for (_, config) in patch.0.get_mut("tree").map(|tree| code_rules(tree, "")).unwrap_or_default() {
        *config = json!({"code_id": holdings.find(&Reference::read(config)?)?});
    }
    promotion::revise(edit, &Terms::default(), patch)
}

fn coupon_code(entry: &Entry) -> Option<Reference> {
    let mut tree = entry.0.0.get("tree").filter(|_| entry.0.0.get("coupon") == Some(&Value::Bool(true)))?.clone();
    Reference::read(code_rules(&mut tree, "").first()?.1).ok()
}

/// Of promotions with one `order`, the older runs first. Where that is not the file's order here, the later ones
/// move down.
fn break_ties(pairs: &mut [Pair]) {
    let order_of = |pair: &Pair| pair.entry.0.0.get("order")?.as_i64();
    let mut ordered: Vec<(i64, &mut Pair)> =
        pairs.iter_mut().filter_map(|pair| Some((order_of(pair)?, pair))).collect();
    ordered.sort_by_key(|(order, _)| *order);
    let mut last = None;
    for (order, pair) in ordered {
        // New ones are created in the file's order, after all that are here.
        let age = pair.held.map_or((true, PromotionId::NIL, pair.place), |held| (false, held.id, 0));
        let order =
            last.map_or(order, |(least, older): (i64, _)| order.max(least.saturating_add((age < older).into())));
        pair.entry.0.0.insert("order".into(), order.into());
        last = Some((order, age));
    }
}
