//! Values that come as text: in flags, environment variables and the paths of requests.

use fusion_runtime::{Heap, Value, json};

use super::typed::Type;

/// The JSON value that `text` stands for where a `ty` is wanted. Text that stands for none stays
/// text, and is then refused when it is decoded.
pub fn value_of(heap: &mut Heap, text: &str, ty: &Type) -> Value {
    let spelt = match ty.base() {
        Type::Optional(_) if matches!(text, "" | "null") => Some(Value::NULL),
        Type::Optional(inner) => Some(value_of(heap, text, inner)),
        Type::Int => text.parse::<i64>().ok().map(Value::from),
        Type::Float => text.parse::<f64>().ok().filter(|float| float.is_finite()).map(Value::from),
        Type::Bool => text.to_ascii_lowercase().parse::<bool>().ok().map(Value::from),
        _ if ty.is_text() => None,
        Type::Enum(_) if !text.trim_start().starts_with('{') => {
            let variant = heap.string(text);
            Some(heap.object(&[("type".into(), variant)]))
        }
        _ => json::parse(heap, text).ok(),
    };
    spelt.unwrap_or_else(|| heap.string(text))
}
