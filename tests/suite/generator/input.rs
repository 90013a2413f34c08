//! Inputs that first teach the profile one thing and then break it.

use super::Dice;
use super::types::{KEYS, Type};

#[derive(Clone, Copy, PartialEq)]
enum Mood {
    /// Small values in one shape.
    Calm,
    /// The same kinds and shape, with values at the edges.
    Extreme,
    /// The same type, with keys reordered, added and repeated, and spaces.
    Untidy,
    /// Other kinds here and there, and missing keys.
    Wrong,
}

pub fn series(dice: &mut Dice, input: &Type) -> Vec<String> {
    use Mood::*;
    let phases = [(Calm, 6), (Extreme, 4), (Untidy, 3), (Wrong, 5), (Calm, 1), (Extreme, 2)];
    let moods = phases.into_iter().flat_map(|(mood, count)| std::iter::repeat_n(mood, count));
    let mut inputs: Vec<String> = moods.map(|mood| json(dice, input, mood)).collect();
    // The second round meets the code that was compiled again after the first.
    inputs.extend_from_within(4..18);
    inputs.push("{\"cut\": ".to_owned());
    inputs
}

fn json(dice: &mut Dice, wanted: &Type, mood: Mood) -> String {
    if mood == Mood::Wrong && dice.one_in(5) {
        let other = match wanted {
            Type::Integer if dice.one_in(2) => Type::Float,
            Type::Float if dice.one_in(2) => Type::Integer,
            _ => Type::data(dice, 1),
        };
        return json(dice, &other, Mood::Calm);
    }
    let comma = if mood == Mood::Untidy { " , " } else { "," };
    let array = |elements: Vec<String>| format!("[{}]", elements.join(comma));
    let object = |members: Vec<String>| format!("{{{}}}", members.join(comma));
    match wanted {
        Type::List(element) => {
            array((0..length(dice, mood)).map(|_| json(dice, element, mood)).collect())
        }
        Type::Tuple(parts) => array(parts.iter().map(|part| json(dice, part, mood)).collect()),
        Type::Table(value) => {
            let key =
                |index: usize| KEYS.get(index).map_or(format!("k{index}"), |&key| key.to_owned());
            let keys = (0..length(dice, mood)).map(key);
            object(keys.map(|key| member(dice, &key, value, mood)).collect())
        }
        Type::Record(fields) => object(members(dice, fields, mood)),
        Type::Any if dice.one_in(3) => {
            let actual = Type::data(dice, 1);
            json(dice, &actual, Mood::Calm)
        }
        _ => {
            let edgy = mood != Mood::Calm && dice.one_in(2);
            wanted.atom(dice, edgy)
        }
    }
}

fn length(dice: &mut Dice, mood: Mood) -> usize {
    if mood == Mood::Extreme { dice.pick(&[0, 1, 2, 3, 9, 18]) } else { 1 + dice.below(4) }
}

fn members(dice: &mut Dice, fields: &[(&'static str, Type)], mood: Mood) -> Vec<String> {
    let mut fields = fields.to_vec();
    if mood == Mood::Untidy {
        let extra = if dice.one_in(2) { dice.pick(&fields) } else { ("extra", Type::Any) };
        fields.push(extra);
        dice.shuffle(&mut fields);
    } else if mood == Mood::Wrong && dice.one_in(3) {
        fields.remove(dice.below(fields.len()));
    }
    fields.iter().map(|(key, field)| member(dice, key, field, mood)).collect()
}

fn member(dice: &mut Dice, key: &str, value: &Type, mood: Mood) -> String {
    let space = if mood == Mood::Untidy { " " } else { "" };
    format!("\"{key}\":{space}{}", json(dice, value, mood))
}
