//! Finding the promotions that could touch a cart, without looking at the rest.

use foldhash::HashMap;

use crate::{
    benefit::Benefit,
    cart::Cart,
    id::CodeId,
    promotion::{Group, Operator, Terms},
    text::{Sku, Term, fold},
};

/// Something that a cart may have. Text is folded. Rarer kinds come first.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum IndexKey {
    Code(CodeId),
    Sku(Sku),
    Group(Box<str>),
    Producer(Box<str>),
    Category(Box<str>),
    Country(Box<str>),
}

impl IndexKey {
    pub fn category(category: &Term) -> Self {
        Self::Category(category.folded().into())
    }

    /// What a cart needs to have an item with this SKU and in this category.
    pub fn of_items(sku: Option<&Sku>, category: Option<&Term>) -> Option<Self> {
        sku.cloned().map(Self::Sku).or_else(|| category.map(Self::category))
    }
}

/// Keys of which a cart must have at least one. `None` means that any cart might do.
pub(super) type Needs = Option<Vec<IndexKey>>;

/// What a cart needs before a promotion can give it anything.
pub(super) fn needs_of(terms: &Terms) -> Needs {
    let of_benefits = terms.tree.all_benefits().map(|benefit| benefit.config().needs()).collect();
    let of_items = (!terms.applies_to.is_empty()).then(|| {
        let skus = terms.applies_to.skus.iter().cloned().map(IndexKey::Sku);
        skus.chain(terms.applies_to.categories.iter().map(IndexKey::category)).collect()
    });
    rarest([needs_of_conditions(&terms.tree), of_benefits, of_items])
}

/// The products that a promotion may badge. `None` means any.
pub(super) fn advertised_items(terms: &Terms) -> Needs {
    let mut keys = Vec::new();
    for benefit in terms.tree.all_benefits().filter(|_| terms.show_promotional_price) {
        match benefit {
            Benefit::ProductDiscount(_) => keys.push(benefit.config().needs()?),
            Benefit::BuyXGetY(deal) => keys.extend([benefit.config().needs()?, IndexKey::Sku(deal.reward_sku.clone())]),
            _ => {}
        }
    }
    Some(keys)
}

fn needs_of_conditions(group: &Group) -> Needs {
    let rules = group.rules.iter().map(|rule| rule.config().needs().map(|key| vec![key]));
    let each = rules.chain(group.children.iter().map(needs_of_conditions));
    match group.operator {
        Operator::Or if group.has_conditions() => each.collect::<Option<Vec<_>>>().map(|sets| sets.concat()),
        _ => rarest(each),
    }
}

/// Of several needs that must all be met, the one that the fewest carts are likely to meet.
fn rarest(all: impl IntoIterator<Item = Needs>) -> Needs {
    all.into_iter().flatten().min_by(|a, b| a.iter().max().cmp(&b.iter().max()))
}

/// From each key to the places, in running order, of the promotions that are filed under it.
#[derive(Debug, Default)]
pub(super) struct Index {
    always: Vec<u32>,
    codes: HashMap<CodeId, Vec<u32>>,
    skus: HashMap<Sku, Vec<u32>>,
    groups: ByText,
    producers: ByText,
    categories: ByText,
    countries: ByText,
}

type ByText = HashMap<Box<str>, Vec<u32>>;

impl Index {
    pub fn file(&mut self, place: u32, needs: Needs) {
        let Some(keys) = needs else { return self.always.push(place) };
        for key in keys {
            let places = match key {
                IndexKey::Code(id) => self.codes.entry(id).or_default(),
                IndexKey::Sku(sku) => self.skus.entry(sku).or_default(),
                IndexKey::Group(group) => self.groups.entry(group).or_default(),
                IndexKey::Producer(producer) => self.producers.entry(producer).or_default(),
                IndexKey::Category(category) => self.categories.entry(category).or_default(),
                IndexKey::Country(country) => self.countries.entry(country).or_default(),
            };
            places.push(place);
        }
    }

    /// The places filed under anything that the cart has, each once and in order. All are below `count`.
    pub fn find(&self, cart: &Cart, codes: impl Iterator<Item = CodeId>, count: usize) -> impl Iterator<Item = usize> {
        let mut found = vec![0u64; count.div_ceil(64)];
        let mut mark = |places: Option<&Vec<u32>>| {
            for place in places.into_iter().flatten() {
                found[*place as usize / 64] |= 1 << (place % 64);
            }
        };
        mark(Some(&self.always));
        mark(look_up(&self.countries, cart.country()));
        for id in codes {
            mark(self.codes.get(&id));
        }
        for group in &cart.user_group_ids {
            mark(look_up(&self.groups, Some(group)));
        }
        for item in &cart.items {
            mark(self.skus.get(&item.sku));
            mark(look_up(&self.categories, item.category_slug.as_deref()));
            mark(look_up(&self.producers, item.producer_code.as_deref()));
        }
        found.into_iter().enumerate().flat_map(|(word, mut bits)| {
            std::iter::from_fn(move || {
                let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
                bits &= bits - 1;
                Some(word * 64 + lowest as usize)
            })
        })
    }
}

fn look_up<'a>(keys: &'a ByText, text: Option<&str>) -> Option<&'a Vec<u32>> {
    if keys.is_empty() { None } else { keys.get(&*fold(text?)) }
}
