//! The built-ins that move parts of their argument without a look into them.

use super::need::{Key, Need};

/// What the built-in `name` needs of its argument, when `result` is needed of its result.
pub fn argument_need(name: &str, result: &Need) -> Need {
    let elements = |each: Need| Need::of_every(Need::Nothing, each);
    let at = |position, need| Need::of_part(Key::Position(position), need);
    let by_keys = |each| at(0, Need::Everything).and(&at(1, elements(each)));
    match name {
        "internal/sortByKeys" | "internal/uniqueByKeys" => by_keys(result.any_element()),
        "internal/minByKeys" | "internal/maxByKeys" => by_keys(result.clone()),
        "internal/groupByKeys" => by_keys(result.any_member().any_element()),
        "internal/indexByKeys" => by_keys(result.any_member()),
        "reverse" => elements(result.any_element()),
        "slice" => {
            let bounds = at(1, Need::outline()).and(&at(2, Need::outline()));
            at(0, elements(result.any_element())).and(&bounds)
        }
        // A member that is not needed may be left out, and then would not be listed.
        "values" => match result.any_element() {
            Need::Nothing => Need::of_every(Need::outline(), Need::Nothing),
            each => Need::of_every(each, Need::Nothing),
        },
        _ => Need::Everything,
    }
}
