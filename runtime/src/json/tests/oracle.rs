//! Ways to compare what was read. The JSON fuzz target includes this file too.

use serde_json::Value as Json;

use super::{Demand, Heap, Value, View, write};

pub fn text_of(heap: &Heap, value: Value) -> String {
    let mut out = Vec::new();
    write(heap, value, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// Whether `value` is what `serde_json` read, which rounds large integers and `-0` to floats.
pub fn is_same(value: Value, json: &Json) -> bool {
    match (value.view(), json) {
        (View::Null, Json::Null) => true,
        (View::Boolean(ours), Json::Bool(theirs)) => ours == *theirs,
        (View::Int(ours), Json::Number(theirs)) => {
            theirs.as_i64() == Some(ours) || (ours == 0 && theirs.as_f64() == Some(0.0))
        }
        (View::BigInt, Json::Number(theirs)) => {
            value.to_big_integer().unwrap().to_string().parse().ok() == theirs.as_f64()
        }
        (View::Float(ours), Json::Number(theirs)) => {
            theirs.is_f64() && theirs.as_f64().map(f64::to_bits) == Some(ours.to_bits())
        }
        (View::String(ours), Json::String(theirs)) => ours == theirs,
        (View::Array(ours), Json::Array(theirs)) => {
            let ours = ours.elements();
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(&it, to)| is_same(it, to))
        }
        (View::Object(ours), Json::Object(theirs)) => {
            ours.members().map(|(key, _)| key).eq(theirs.keys())
                && ours.members().all(|(key, member)| is_same(member, &theirs[key]))
        }
        _ => false,
    }
}

/// All that `demand` lets a program see of `value`.
pub fn observe(heap: &Heap, value: Value, demand: &Demand) -> String {
    let parts = match demand {
        Demand::Nothing => return "_".into(),
        Demand::Verbatim => return text_of(heap, value),
        Demand::Everything => return format!("{value:?} {}", text_of(heap, value)),
        Demand::Parts(parts) => parts,
    };
    match value.view() {
        View::Array(array) => {
            let elements = array.elements();
            let seen = elements.iter().map(|&element| observe(heap, element, &parts.elements));
            format!("{:?}", seen.collect::<Vec<_>>())
        }
        View::Object(object) => {
            let visible = object.members().filter_map(|(key, member)| {
                let named = parts.members.iter().find(|(name, _)| name == key).map(|it| &it.1);
                let other = Some(&parts.others).filter(|&others| *others != Demand::Nothing);
                Some(format!("{key}: {}", observe(heap, member, named.or(other)?)))
            });
            let mut seen: Vec<_> = visible.collect();
            if parts.others == Demand::Nothing {
                seen.sort();
            }
            format!("{{{}}}", seen.join(", "))
        }
        _ => observe(heap, value, &Demand::Everything),
    }
}
