//! Random operations, each done to values and to their models.

use fastrand::Rng;
use fusion_runtime::{Array, Heap, Value, access, array, json, string};
use num_bigint::BigInt;

use crate::model::{Model, Tracked, set_member};

/// Makes a value out of earlier ones.
pub type Operation = fn(&mut Workshop) -> Tracked;

pub const ON_ARRAYS: &[Operation] =
    &[append, append, prepend, prepend, concat_arrays, slice, set_element];
/// Those that make long arrays, and go back and forth between their versions.
pub const ON_VERSIONS: &[Operation] = &[
    range,
    append,
    prepend,
    pop,
    pop,
    slice,
    set_element,
    set_element,
    set_elements,
    get,
    get,
    concat_arrays,
];
pub const ON_STRINGS: &[Operation] =
    &[concat_strings, append_text, prepend_text, substring, characters];
pub const ON_OBJECTS: &[Operation] =
    &[set, set, set, set, set, merge, without, without, new_object];
pub const ON_ALL: &[&[Operation]] =
    &[ON_ARRAYS, ON_VERSIONS, ON_STRINGS, ON_OBJECTS, &[atom, closure]];

/// A result larger than this is checked but not built on, so that sizes do not explode.
const LARGEST: usize = 400;

pub struct Workshop<'w> {
    pub heap: &'w mut Heap,
    pub rng: &'w mut Rng,
    /// What operations choose their operands from.
    pub values: Vec<Tracked>,
}

impl Workshop<'_> {
    pub fn apply_one_of(&mut self, operations: &[Operation]) {
        let result = operations[self.rng.usize(..operations.len())](self);
        result.model.check(result.value);
        if result.model.size() <= LARGEST {
            self.values.push(result);
        }
    }

    pub fn apply_any(&mut self) {
        let family = ON_ALL[self.rng.usize(..ON_ALL.len())];
        self.apply_one_of(family);
    }

    /// Mostly the newest value that `select` takes, as in a loop, and sometimes an old version.
    fn pick<T>(&mut self, select: impl Fn(&Model) -> Option<T>) -> Option<(Value, T)> {
        let end = if self.rng.u8(..4) > 0 {
            self.values.len()
        } else {
            self.rng.usize(..=self.values.len())
        };
        self.values[..end].iter().rev().find_map(|it| Some((it.value, select(&it.model)?)))
    }

    fn element(&mut self) -> Tracked {
        let small = self.pick(|model| (model.size() < 20).then(|| model.clone()));
        match small.filter(|_| self.rng.bool()) {
            Some((value, model)) => Tracked { value, model },
            None => atom(self),
        }
    }

    fn array(&mut self) -> (Array, Vec<Model>) {
        let known =
            self.pick(|model| if let Model::Array(it) = model { Some(it.to_vec()) } else { None });
        let (value, elements) = known.unwrap_or_else(|| (self.heap.array(&[]), Vec::new()));
        (value.as_array().unwrap(), elements)
    }

    fn string(&mut self) -> (Value, String) {
        let known = self
            .pick(|model| if let Model::String(it) = model { Some(it.to_string()) } else { None });
        known.unwrap_or_else(|| self.fresh_string())
    }

    fn fresh_string(&mut self) -> (Value, String) {
        let length = self.rng.usize(..40);
        let text: String = (0..length)
            .map(|_| self.rng.choice("aabbc\0\"é🙂".chars().collect::<Vec<_>>()).unwrap())
            .collect();
        (self.heap.string(&text), text)
    }

    fn object(&mut self) -> (Value, Vec<(String, Model)>) {
        let known =
            self.pick(|model| if let Model::Object(it) = model { Some(it.to_vec()) } else { None });
        known.unwrap_or_else(|| (self.heap.object(&[]), Vec::new()))
    }

    /// Often one of a few keys, so that updates supersede each other.
    fn key(&mut self) -> String {
        let variety = self.rng.choice([3, 12, 400]).unwrap();
        format!("k{}", self.rng.usize(..variety))
    }
}

fn an_array(array: Array, elements: Vec<Model>) -> Tracked {
    Tracked { value: array.value(), model: Model::Array(elements.into()) }
}

fn a_string(value: Value, text: &str) -> Tracked {
    Tracked { value, model: Model::String(text.into()) }
}

fn an_object(value: Value, members: Vec<(String, Model)>) -> Tracked {
    Tracked { value, model: Model::Object(members.into()) }
}

fn atom(shop: &mut Workshop) -> Tracked {
    match shop.rng.u8(..6) {
        0 => Tracked { value: Value::NULL, model: Model::Null },
        1 | 2 => {
            let number = BigInt::from(shop.rng.i32(..)) << shop.rng.choice([0, 70, 200]).unwrap();
            Tracked { value: shop.heap.integer(&number), model: Model::Integer(number) }
        }
        3 => {
            let text =
                shop.rng.choice(["1.50", "1.00000000000000", "0.10000000000000000000e5"]).unwrap();
            Tracked { value: json::parse(shop.heap, text).unwrap(), model: Model::Spelled(text) }
        }
        _ => {
            let (value, text) = shop.fresh_string();
            a_string(value, &text)
        }
    }
}

fn closure(shop: &mut Workshop) -> Tracked {
    let captures: Vec<_> = (0..shop.rng.usize(..3)).map(|_| shop.element()).collect();
    let (values, models): (Vec<_>, Vec<_>) =
        captures.into_iter().map(|it| (it.value, it.model)).unzip();
    Tracked { value: shop.heap.closure(7, &values), model: Model::Closure(models.into()) }
}

fn append(shop: &mut Workshop) -> Tracked {
    let ((value, mut elements), element) = (shop.array(), shop.element());
    elements.push(element.model);
    an_array(value.append(shop.heap, element.value), elements)
}

fn prepend(shop: &mut Workshop) -> Tracked {
    let ((value, mut elements), element) = (shop.array(), shop.element());
    elements.insert(0, element.model);
    an_array(value.prepend(shop.heap, element.value), elements)
}

fn concat_arrays(shop: &mut Workshop) -> Tracked {
    let ((left, front), (right, back)) = (shop.array(), shop.array());
    an_array(left.concat(shop.heap, right), [front, back].concat())
}

fn slice(shop: &mut Workshop) -> Tracked {
    let (value, elements) = shop.array();
    // Slices that still touch an end of their buffer are the ones that can grow.
    let start = if shop.rng.bool() { 0 } else { shop.rng.usize(..=elements.len()) };
    let end = if shop.rng.bool() { elements.len() } else { shop.rng.usize(start..=elements.len()) };
    an_array(
        [Array::slice, Array::cut][shop.rng.usize(..2)](value, shop.heap, start..end),
        elements[start..end].to_vec(),
    )
}

fn set_element(shop: &mut Workshop) -> Tracked {
    let ((value, mut elements), element) = (shop.array(), shop.element());
    let position = shop.rng.usize(..=elements.len());
    let updated = access::update(shop.heap, value.value(), position.into(), element.value);
    assert_eq!(updated.is_ok(), position < elements.len());
    elements.get_mut(position).into_iter().for_each(|old| *old = element.model.clone());
    an_array(updated.map_or(value, |it| it.as_array().unwrap()), elements)
}

/// Enough of them that a buffer is worn out now and then.
fn set_elements(shop: &mut Workshop) -> Tracked {
    let (mut array, mut elements) = shop.array();
    for _ in 0..shop.rng.usize(..60).min(2 * elements.len()) {
        let (position, element) = (shop.rng.usize(..elements.len()), atom(shop));
        (array, elements[position]) =
            (array.set(shop.heap, position, element.value), element.model);
    }
    an_array(array, elements)
}

fn pop(shop: &mut Workshop) -> Tracked {
    let (array, elements) = shop.array();
    let (length, count) = (elements.len(), elements.len().min(1));
    let kept = if shop.rng.bool() { count..length } else { 0..length - count };
    an_array(array.slice(shop.heap, kept.clone()), elements[kept].to_vec())
}

fn get(shop: &mut Workshop) -> Tracked {
    let (array, elements) = shop.array();
    let Some(position) = shop.rng.choice(0..elements.len()) else { return atom(shop) };
    elements[position].check(array.iter(shop.heap).nth(position).unwrap());
    elements[position].check(array.get(shop.heap, position));
    an_array(array, elements)
}

fn range(shop: &mut Workshop) -> Tracked {
    let (start, length) = (shop.rng.i64(-9..9), shop.rng.choice([0, 3, 17, 40, 130]).unwrap());
    let step = shop.rng.choice([1, -3, (1 << 23) - 1, 1 << 23, -(1 << 23), -(1 << 40)]).unwrap();
    let elements = (0..length as i64).map(|n| Model::Integer((start + n * step).into())).collect();
    an_array(array::range(shop.heap, start, step, length).as_array().unwrap(), elements)
}

fn joined(heap: &mut Heap, left: (Value, String), right: (Value, String)) -> Tracked {
    a_string(string::concat(heap, left.0, right.0), &(left.1 + &right.1))
}

fn concat_strings(shop: &mut Workshop) -> Tracked {
    let (left, right) = (shop.string(), shop.string());
    joined(shop.heap, left, right)
}

fn append_text(shop: &mut Workshop) -> Tracked {
    let (left, right) = (shop.string(), shop.fresh_string());
    joined(shop.heap, left, right)
}

fn prepend_text(shop: &mut Workshop) -> Tracked {
    let (left, right) = (shop.fresh_string(), shop.string());
    joined(shop.heap, left, right)
}

fn substring(shop: &mut Workshop) -> Tracked {
    let (value, text) = shop.string();
    let start = text.floor_char_boundary(shop.rng.usize(..=text.len()));
    let end = text.ceil_char_boundary(shop.rng.usize(start..=text.len()));
    a_string(string::substring(value, &value.as_str().unwrap()[start..end]), &text[start..end])
}

/// Counts and cuts by characters, in a text that may be long enough to have its counts kept.
fn characters(shop: &mut Workshop) -> Tracked {
    let (mut value, mut text) = shop.string();
    for _ in 0..shop.rng.choice([0, 0, 1, 30]).unwrap() {
        let (part, added) = shop.fresh_string();
        (value, text) = match shop.rng.bool() {
            true => (string::concat(shop.heap, value, part), text + &added),
            false => (string::concat(shop.heap, part, value), added + &text),
        };
        assert_eq!(string::length(shop.heap, value), text.chars().count());
    }
    let all: Vec<_> = text.chars().collect();
    let reach = all.len() as i64 + 3;
    let positions = [(); 2].map(|()| shop.rng.i64(-reach..reach));
    let [start, end] = positions.map(|position| array::clamp(all.len(), position));
    let part = string::slice(shop.heap, value, positions[0], positions[1]);
    assert_eq!(part.as_str().unwrap(), String::from_iter(&all[start..end.max(start)]));
    assert_eq!(string::length(shop.heap, part), end.saturating_sub(start));
    a_string(value, &text)
}

fn new_object(shop: &mut Workshop) -> Tracked {
    let (mut pairs, mut members) = (Vec::new(), Vec::new());
    for _ in 0..shop.rng.choice([0, 2, 5, 9, 9, 40, 300]).unwrap() {
        let (key, element) = (shop.key(), atom(shop));
        pairs.push((shop.heap.string(&key), element.value));
        set_member(&mut members, &key, element.model);
    }
    an_object(shop.heap.object(&pairs), members)
}

fn set(shop: &mut Workshop) -> Tracked {
    let ((value, mut members), name, element) = (shop.object(), shop.key(), shop.element());
    set_member(&mut members, &name, element.model);
    let key = shop.heap.string(&name);
    an_object(value.as_object().unwrap().set(shop.heap, key, element.value).value(), members)
}

fn merge(shop: &mut Workshop) -> Tracked {
    let (mut front, mut back) = (shop.object(), shop.object());
    let small = new_object(shop);
    if let (Model::Object(members), 0..=3) = (&small.model, shop.rng.u8(..6)) {
        *(if shop.rng.bool() { &mut front } else { &mut back }) = (small.value, members.to_vec());
    }
    let ((first, mut members), (second, added)) = (front, back);
    added.into_iter().for_each(|(key, model)| set_member(&mut members, &key, model));
    let merged = first.as_object().unwrap().merge(shop.heap, second.as_object().unwrap());
    an_object(merged.value(), members)
}

fn without(shop: &mut Workshop) -> Tracked {
    let (value, mut members) = shop.object();
    let present = shop.rng.choice(&members).filter(|_| shop.rng.bool());
    let key = present.map_or_else(|| shop.key(), |(key, _)| key.clone());
    let removed = [key.as_str(), "absent"];
    members.retain(|(known, _)| *known != key);
    let shape = shop.heap.shape_table().for_literal(&removed);
    an_object(value.as_object().unwrap().without(shop.heap, shape).value(), members)
}
