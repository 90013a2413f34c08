//! What the reader must build of a record, for the program and for every stage.

use fusion_runtime::json::{Demand, Parts};

use super::Shared;
use crate::stream::common::settings::Mode;

/// What is asked of a record as it is read.
pub(super) fn on_record(shared: &Shared) -> Demand {
    let Shared { program, settings, .. } = shared;
    if settings.reading.is_ion {
        return Demand::Everything;
    }
    let by_program = match settings.mode {
        Mode::Map if settings.is_map() => program.demand(&on_result(shared)),
        Mode::Map => elements(program.demand_on_second()),
        Mode::Fold(_) | Mode::Scan(_) => program.demand_on_second(),
        Mode::Slurp => elements(program.demand(&on_result(shared))),
    };
    let functions = [settings.stages.filter, settings.stages.group_by].into_iter().flatten();
    functions.fold(by_program, |demand, function| both(&demand, &program.demand_of(function)))
}

fn on_result(Shared { program, settings, .. }: &Shared) -> Demand {
    let keys = settings.stages.result_keys().into_iter().flatten();
    keys.fold(settings.printing.demand(), |demand, function| {
        let mut by_key = program.demand_of(function);
        if settings.printing.each {
            let inside = Parts { elements: by_key.clone(), ..Parts::default() };
            by_key = both(&by_key, &Demand::Parts(Box::new(inside)));
        }
        both(&demand, &by_key)
    })
}

fn elements(demand: Demand) -> Demand {
    match demand {
        Demand::Parts(parts) => parts.elements,
        whole => whole,
    }
}

/// The least demand that asks for all that either does.
fn both(one: &Demand, other: &Demand) -> Demand {
    let (one, other) = match (one, other) {
        (Demand::Everything, _) | (_, Demand::Everything) => return Demand::Everything,
        (demand, Demand::Nothing) | (Demand::Nothing, demand) => return demand.clone(),
        (Demand::Verbatim, Demand::Verbatim) => return Demand::Verbatim,
        _ => (parts_of(one), parts_of(other)),
    };
    let mut names: Vec<_> = one.members.iter().chain(&other.members).map(|it| &it.0).collect();
    names.sort();
    names.dedup();
    let member =
        |name: &String| (name.clone(), both(on_member(&one, name), on_member(&other, name)));
    Demand::Parts(Box::new(Parts {
        members: names.into_iter().map(member).collect(),
        others: both(&one.others, &other.others),
        elements: both(&one.elements, &other.elements),
    }))
}

fn on_member<'p>(parts: &'p Parts, name: &str) -> &'p Demand {
    parts.members.iter().find(|(key, _)| key == name).map_or(&parts.others, |(_, demand)| demand)
}

fn parts_of(demand: &Demand) -> Parts {
    match demand {
        Demand::Parts(parts) => Parts::clone(parts),
        whole => Parts { members: Vec::new(), others: whole.clone(), elements: whole.clone() },
    }
}
