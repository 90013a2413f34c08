use fastrand::Rng;

use super::*;

type Owned = (Vec<u8>, u64, Vec<u8>);

fn random_items(rng: &mut Rng) -> Vec<Owned> {
    let (stem, variety) = (vec![7; [0, 11, 40][rng.usize(..3)]], 1 << rng.u8(..14));
    let item = |sequence| {
        let key = [&stem, rng.u32(..variety).to_string().as_bytes(), &[0]].concat();
        let length = if rng.u16(..500) == 0 { 20_000 } else { rng.usize(..30) };
        (key, sequence, vec![rng.u8(..); length])
    };
    let mut items: Vec<Owned> = (0..3000).map(item).collect();
    items.truncate([0, 1, 300, 3000, 3000, 3000][rng.usize(..6)]);
    match rng.u8(..4) {
        0 => items.sort(),
        1 => rng.shuffle(&mut items),
        _ => {}
    }
    items
}

fn fed(plan: Plan, items: &[Owned]) -> Arc<Sorter> {
    let sorter = Sorter::new(plan);
    let mut feeders: Vec<_> = (0..plan.threads).map(|_| sorter.feeder()).collect();
    for (index, (key, sequence, payload)) in items.iter().enumerate() {
        let feeder = &mut feeders[index / 50 % plan.threads];
        if feeder.admits(key, *sequence) {
            feeder.push(key, *sequence, payload).unwrap();
        }
    }
    feeders.into_iter().for_each(Feeder::close);
    sorter
}

#[test]
fn it_agrees_with_a_sort_in_memory() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let plan = Plan {
            is_descending: rng.bool(),
            limit: rng.bool().then(|| [0, 1, 10, 400, u64::MAX][rng.usize(..5)]),
            budget: 1 << rng.u8(12..23),
            threads: rng.usize(1..4),
        };
        let mut items = random_items(rng);
        let merge = fed(plan, &items).finish(|_| ControlFlow::Continue(())).unwrap().unwrap();
        let (total, mut found) = (merge.progress().total, Vec::new());
        let copy = |items: &[Item]| -> Vec<_> {
            items.iter().map(|item| (item.sequence(), item.payload().to_vec())).collect()
        };
        let keep = |segment| {
            found.extend(segment);
            Ok(ControlFlow::Continue(()))
        };
        assert!(merge.for_each(copy, keep).unwrap().is_continue());

        items.sort_by(|left, right| {
            let by_key = left.0.cmp(&right.0);
            (if plan.is_descending { by_key.reverse() } else { by_key }).then(left.1.cmp(&right.1))
        });
        items.truncate(plan.limit.unwrap_or(u64::MAX) as usize);
        let expected: Vec<_> = items.into_iter().map(|item| (item.1, item.2)).collect();
        assert!(found == expected && total == found.len() as u64, "seed {seed}");
    }
}

fn numbered(count: u64) -> Vec<Owned> {
    (0..count).map(|number| (number.to_be_bytes().into(), number, Vec::new())).collect()
}

#[test]
fn a_limit_keeps_few_items_and_turns_the_others_away() {
    let plan = Plan { is_descending: false, limit: Some(5), budget: 1 << 20, threads: 1 };
    let sorter = Sorter::new(plan);
    let mut feeder = sorter.feeder();
    numbered(20_000).iter().rev().for_each(|item| feeder.push(&item.0, item.1, &[]).unwrap());
    assert!(feeder.admits(&4u64.to_be_bytes(), 4) && !feeder.admits(&400u64.to_be_bytes(), 0));
    feeder.close();
    assert!(sorter.runs.lock().iter().map(Run::len).sum::<u64>() < 400);
}

#[test]
fn many_runs_take_several_passes_which_can_be_broken_off() {
    let plan = Plan { is_descending: true, limit: None, budget: 0, threads: 1 };
    let (items, mut passes) = (numbered(8000), 0);
    let count = |progress: Progress| {
        passes += usize::from(progress.done == progress.total);
        ControlFlow::Continue(())
    };
    assert!(fed(plan, &items).finish(count).unwrap().is_some());
    assert!(passes > 1);
    assert!(fed(plan, &items).finish(|_| ControlFlow::Break(())).unwrap().is_none());
}
