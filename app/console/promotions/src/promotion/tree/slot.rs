//! Places in a tree, and moving a node between them.

use perkline_console::form::path;
use serde_json::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum List {
    Rules,
    Children,
    Benefits,
}

impl List {
    pub const ALL: [Self; 3] = [Self::Rules, Self::Children, Self::Benefits];

    pub fn name(self) -> &'static str {
        match self {
            Self::Rules => "rules",
            Self::Children => "children",
            Self::Benefits => "benefits",
        }
    }

    /// The field that says which type a rule or a benefit is.
    pub fn tag(self) -> &'static str {
        if self == Self::Benefits { "benefit_type" } else { "rule_type" }
    }

    pub fn path(self, group: &str) -> String {
        format!("{group}.{}", self.name())
    }
}

/// Where a node is, or the gap before it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Slot {
    pub group: String,
    pub list: List,
    pub index: usize,
}

impl Slot {
    pub fn path(&self) -> String {
        format!("{}[{}]", self.list.path(&self.group), self.index)
    }
}

fn nodes(group: &Value, list: List) -> &[Value] {
    group[list.name()].as_array().map_or(&[], Vec::as_slice)
}

/// The nesting and the types of a tree, without its configs.
pub fn shape(group: &Value) -> String {
    let types = |list: List| nodes(group, list).iter().map(|node| node[list.tag()].to_string()).collect::<String>();
    format!(
        "({};{};{})",
        types(List::Rules),
        nodes(group, List::Children).iter().map(shape).collect::<String>(),
        types(List::Benefits)
    )
}

/// Every gap that `moving` could go in, from the top of the page down.
fn gaps(all: &Value, group: &str, moving: &Slot, found: &mut Vec<Slot>) {
    let count = |list: List| nodes(path::at(all, group), list).len();
    let slot = |list, index| Slot { group: group.into(), list, index };
    let own = |list: List| (0..=count(list)).filter(move |_| moving.list == list).map(move |index| slot(list, index));
    found.extend(own(List::Rules));
    for index in 0..=count(List::Children) {
        let child = slot(List::Children, index);
        found.extend((moving.list == List::Children).then(|| child.clone()));
        if index < count(List::Children) && child != *moving {
            gaps(all, &child.path(), moving, found);
        }
    }
    found.extend(own(List::Benefits));
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

/// The next gap for a node of this kind, which may be in another group.
pub fn neighbour(all: &Value, from: &Slot, direction: Direction) -> Option<Slot> {
    let mut found = Vec::new();
    gaps(all, "tree", from, &mut found);
    let place = found.iter().position(|gap| gap == from)?;
    // The gaps on either side of a node are both where it is.
    found.get(if direction == Direction::Down { place + 2 } else { place.checked_sub(1)? }).cloned()
}

/// Gives the node's new path.
pub fn move_node(all: &mut Value, from: &Slot, to: &Slot) -> Option<String> {
    // A `null` holds the old place until the node is in the new one, so that no path shifts in between.
    let mut node =
        path::edit_list(all, &from.list.path(&from.group), |list| list.get_mut(from.index).map(Value::take))??;
    node[MOVED] = true.into();
    path::edit_list(all, &to.list.path(&to.group), |list| list.insert(to.index.min(list.len()), node));
    path::drop_nulls(&mut all["tree"]);
    let now = find_moved(all, "tree")?;
    path::put(all, &format!("{now}.{MOVED}"), Value::Null);
    Some(now)
}

const MOVED: &str = "moved";

fn find_moved(all: &Value, at: &str) -> Option<String> {
    let node = path::at(all, at);
    let slots = |list: List| (0..nodes(node, list).len()).map(move |index| Slot { group: at.into(), list, index });
    if node[MOVED] == true {
        Some(at.into())
    } else {
        List::ALL.into_iter().flat_map(slots).find_map(|slot| find_moved(all, &slot.path()))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// The paths that a node has as it is moved down, one press at a time.
    fn descent(mut all: Value, list: List) -> Vec<String> {
        let mut from = Slot { group: "tree".into(), list, index: 0 };
        let mut paths = Vec::new();
        let node = path::at(&all, &from.path()).clone();
        while let Some(to) = neighbour(&all, &from, Direction::Down) {
            let now = move_node(&mut all, &from, &to).unwrap();
            assert_eq!(*path::at(&all, &now), node);
            let (group, last) = now.rsplit_once('.').unwrap();
            from = Slot {
                group: group.into(),
                list,
                index: last.trim_matches(|letter: char| !letter.is_numeric()).parse().unwrap(),
            };
            paths.push(now);
        }
        paths
    }

    #[test]
    fn buttons_take_a_rule_through_every_group() {
        let rules = json!([{"rule_type": "a"}, {"rule_type": "b"}]);
        let tree = json!({"tree": {"rules": rules, "children": [{"rules": [{"rule_type": "c"}]}, {}]}});
        let expected =
            ["tree.rules[1]", "tree.children[0].rules[0]", "tree.children[0].rules[1]", "tree.children[1].rules[0]"];
        assert_eq!(descent(tree, List::Rules), expected);
    }

    #[test]
    fn a_group_moves_into_its_neighbour_but_never_into_itself() {
        let tree = json!({"tree": {"children": [{"operator": "or", "children": [{}]}, {}]}});
        assert_eq!(descent(tree, List::Children), ["tree.children[0].children[0]", "tree.children[1]"]);
    }
}
