//! Reading and rebuilding nested objects, at any depth.

use foldhash::{HashMap, HashSet};

use super::argument::{FromValue, Text, read};
use super::budget::{Gathered, Pace, push_text};
use super::text::parts_between;
use super::{Builtin, refusal};
use crate::{Elements, Error, Heap, Object, Outcome, TagSet, Value, access};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "merge",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, object]`: the members of both. Where both have an object under one key, \
              those are merged too; otherwise the second wins.",
        example: r#"[{"a": {"x": 1}}, {"a": {"y": 2}}] | @merge ==> {"a": {"x": 1, "y": 2}}"#,
        run: merge,
    },
    Builtin {
        name: "getPath",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`[value, path]`: what the path, an array of keys and indices, leads to, or `null` \
              if it leads nowhere.",
        example: r#"[[{"a": [7]}, ["a", 0]], [{}, ["a", 0]]] |: @getPath ==> [7, null]"#,
        run: get_path,
    },
    Builtin {
        name: "setPath",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`[value, path, new]`: a copy with `new` at the path. Objects and arrays on the way \
              are made where there is nothing or `null`, and an index just past the end appends.",
        example: r#"[{}, ["a", "b"], 1] | @setPath ==> {"a": {"b": 1}}
                    [{"a": [7]}, ["a", 1], 8] | @setPath ==> {"a": [7, 8]}"#,
        run: set_path,
    },
    Builtin {
        name: "flattenKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, separator]`: an object one level deep, whose keys are the paths joined \
              by the separator. Arrays and empty objects stay whole. It is an error if two paths \
              give one key.",
        example: r#"[{"a": {"b": 1}}, "."] | @flattenKeys ==> {"a.b": 1}"#,
        run: flatten_keys,
    },
    Builtin {
        name: "unflattenKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, separator]`: the nested objects whose paths are these keys, split at the \
              separator. It is an error if one key continues another.",
        example: r#"[{"a.b": 1}, "."] | @unflattenKeys ==> {"a": {"b": 1}}"#,
        run: unflatten_keys,
    },
];

fn merge(heap: &mut Heap, argument: Value) -> Outcome {
    fn merged(heap: &mut Heap, base: Object, overlay: Object, pace: &mut Pace) -> Value {
        pace.descend(heap);
        let mut changes = overlay;
        for (key, _) in if base.len() < overlay.len() { base } else { overlay }.entries() {
            let inner = |outer: Object| access::peek(outer.value(), key)?.as_object();
            if let Some((inner_base, inner)) = inner(base).zip(inner(overlay)) {
                let value = merged(heap, inner_base, inner, pace);
                changes = changes.set(heap, key, value);
            }
        }
        base.merge(heap, changes).value()
    }
    let (base, overlay) = read(argument, "merge: expected a pair of objects")?;
    Ok(merged(heap, base, overlay, &mut Pace::default()))
}

/// An array of keys and indices.
struct Path<'v>(Elements<'v>);

impl FromValue for Path<'_> {
    fn from_value(value: Value) -> Option<Self> {
        let is_step = |step: &Value| step.is(TagSet::STRING | TagSet::INTEGER);
        Elements::from_value(value).filter(|steps| steps.iter().all(is_step)).map(Self)
    }
}

fn get_path(heap: &mut Heap, argument: Value) -> Outcome {
    let (root, Path(steps)) =
        read(argument, "getPath: expected [value, array of strings and integers]")?;
    let found = steps.iter().try_fold(root, |value, &step| access::find(heap, value, step));
    Ok(found.unwrap_or(Value::NULL))
}

fn set_path(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "setPath: expected [value, array of strings and integers, new value]";
    let (mut place, Path(steps), new): (Value, _, Value) = read(argument, WRONG)?;
    let mut containers = Gathered::new();
    for &step in steps.iter() {
        containers.push(heap, place);
        place = access::find(heap, place, step).unwrap_or(Value::NULL);
    }
    let mut outwards = containers.iter().zip(steps.iter()).rev();
    outwards.try_fold(new, |inner, (&container, &step)| set_step(heap, container, step, inner))
}

fn set_step(heap: &mut Heap, container: Value, step: Value, value: Value) -> Outcome {
    let is_key = step.is(TagSet::STRING);
    if is_key && container.is_null() {
        return Ok(heap.object(&[(step, value)]));
    }
    let container = if container.is_null() { Value::EMPTY_ARRAY } else { container };
    if let Some(array) = container.as_array().filter(|it| step.as_int() == Some(it.len() as i64)) {
        return Ok(array.append(heap, value).value());
    }
    access::update(heap, container, step, value).map_err(|_| {
        let needed = if is_key { "an object" } else { "an array that reaches it" };
        Error::message(heap, &format!("setPath: expected {needed} at step {step:?} of the path"))
    })
}

fn flatten_keys(heap: &mut Heap, argument: Value) -> Outcome {
    let (object, separator) = read(argument, "flattenKeys: expected [object, separator]")?;
    let mut flat =
        Flat { separator, path: String::new(), members: Gathered::new(), pace: Pace::default() };
    flat.add_members(heap, object);
    let result = heap.object(&flat.members);
    if result.as_object().is_some_and(|result| result.len() == flat.members.len()) {
        return Ok(result);
    }
    let mut seen = HashSet::default();
    let repeated =
        flat.members.iter().filter_map(|(key, _)| key.as_str()).find(|&key| !seen.insert(key));
    Err(refusal(
        heap,
        "flattenKeys: expected no two paths to give one key",
        repeated.unwrap_or_default(),
    ))
}

/// The leaves of nested objects, with their paths.
struct Flat<'v> {
    separator: &'v str,
    /// The keys above the current object, each followed by the separator.
    path: String,
    members: Gathered<(Value, Value)>,
    pace: Pace,
}

impl Flat<'_> {
    fn add_members(&mut self, heap: &mut Heap, object: Object) {
        self.pace.descend(heap);
        let outer = self.path.len();
        for (key, value) in object.members() {
            if let Some(inner) = value.as_object().filter(|inner| !inner.is_empty()) {
                push_text(heap, &mut self.path, key);
                push_text(heap, &mut self.path, self.separator);
                self.add_members(heap, inner);
                self.path.truncate(outer);
            } else {
                let key = heap.string_of(&[&self.path, key]);
                self.members.push(heap, (key, value));
            }
        }
    }
}

/// An object under construction. Nodes are numbered as they are made, so parents come first.
#[derive(Default)]
struct Node {
    members: Vec<(Value, Value)>,
    /// The parent's number, and the position among its members that this node will fill.
    place: (usize, usize),
}

fn unflatten_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "unflattenKeys: expected [object, non-empty separator]";
    const CLASH: &str = "unflattenKeys: expected no key to continue another";
    let (object, separator): (Object, &str) = read(argument, WRONG)?;
    if separator.is_empty() {
        return Err(WRONG.into());
    }
    let mut nodes = vec![Node::default()];
    // From a node and a key to the node below, or to nothing for a leaf.
    let mut children = HashMap::<(usize, &str), Option<usize>>::default();
    let mut pace = Pace::default();
    for (key, value) in object.entries() {
        let key: Text = read(key, WRONG)?;
        let mut steps = parts_between(key.text, separator).peekable();
        let mut parent = 0;
        while let Some(step) = steps.next() {
            pace.step(heap);
            heap.ensure_room(children.len() * size_of::<Node>());
            let is_leaf = steps.peek().is_none();
            match children.get(&(parent, step)) {
                Some(&Some(child)) if !is_leaf => parent = child,
                Some(_) => return Err(refusal(heap, CLASH, key.text)),
                None => {
                    let place = (parent, nodes[parent].members.len());
                    nodes[parent].members.push((key.part(step), value));
                    children.insert((parent, step), (!is_leaf).then_some(nodes.len()));
                    if !is_leaf {
                        parent = nodes.len();
                        nodes.push(Node { members: Vec::new(), place });
                    }
                }
            }
        }
    }
    for number in (1..nodes.len()).rev() {
        let (parent, position) = nodes[number].place;
        nodes[parent].members[position].1 = heap.object(&nodes[number].members);
    }
    Ok(heap.object(&nodes[0].members))
}
