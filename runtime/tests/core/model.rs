//! Values paired with owned trees that say what they should hold.

use std::rc::Rc;

use fusion_runtime::{Value, View};
use num_bigint::BigInt;

#[derive(Clone, Debug, PartialEq)]
pub enum Model {
    Null,
    Integer(BigInt),
    /// A float, by its spelling in the input.
    Spelled(&'static str),
    String(Rc<str>),
    Array(Rc<[Model]>),
    Object(Rc<[(String, Model)]>),
    Closure(Rc<[Model]>),
}

impl Model {
    /// The number of nodes, with shared ones counted each time.
    pub fn size(&self) -> usize {
        1 + match self {
            Model::Array(parts) | Model::Closure(parts) => parts.iter().map(Model::size).sum(),
            Model::Object(members) => members.iter().map(|(_, value)| value.size()).sum(),
            Model::String(text) => text.len() / 16,
            _ => 0,
        }
    }

    /// Panics unless `value` holds exactly this, by every way of reading it.
    pub fn check(&self, value: Value) {
        match (self, value.view()) {
            (Model::Null, View::Null) => {}
            (Model::Integer(number), _) => {
                assert_eq!(value.to_big_integer().as_ref(), Some(number))
            }
            (Model::Spelled(text), View::Float(float)) => {
                assert_eq!(
                    (value.spelling(), float),
                    (Some(text.as_bytes()), text.parse().unwrap())
                );
            }
            (Model::String(expected), View::String(text)) => {
                assert_eq!(text.as_bytes(), expected.as_bytes());
                assert!(!value.is_plain() || fusion_runtime::json::is_plain(text));
            }
            (Model::Array(models), View::Array(array)) => {
                let elements = array.elements();
                assert_eq!((array.len(), elements.len()), (models.len(), models.len()));
                for (position, (model, &element)) in models.iter().zip(&*elements).enumerate() {
                    let found = array.peek(position);
                    assert_eq!((found.meta(), found.data()), (element.meta(), element.data()));
                    model.check(element);
                }
            }
            (Model::Closure(models), View::Function { captures: values, .. }) => {
                assert_eq!(values.len(), models.len());
                models.iter().zip(values).for_each(|(model, &value)| model.check(value));
            }
            (Model::Object(members), View::Object(object)) => {
                assert_eq!(object.len(), members.len());
                assert!(object.get("absent").is_none());
                for ((name, model), (key, value)) in members.iter().zip(object.members()) {
                    assert_eq!(key, name);
                    let found = object.get(key).expect("a listed key is found");
                    assert_eq!((found.meta(), found.data()), (value.meta(), value.data()));
                    model.check(value);
                }
            }
            _ => panic!("expected {self:?}, found a value tagged {:?}", value.tag()),
        }
    }
}

/// `members` with `key` set: in its old place, or else at the end.
pub fn set_member(members: &mut Vec<(String, Model)>, key: &str, value: Model) {
    match members.iter_mut().find(|(known, _)| known == key) {
        Some(member) => member.1 = value,
        None => members.push((key.to_owned(), value)),
    }
}

#[derive(Clone)]
pub struct Tracked {
    pub value: Value,
    pub model: Model,
}

pub fn check_all(values: &[Tracked]) {
    values.iter().for_each(|tracked| tracked.model.check(tracked.value));
}
