//! Sorting keys without following a pointer for each comparison.
//!
//! An entry is one integer: twelve bytes of a key, and then its position. The bytes are taken from
//! where the keys begin to differ. Entries that tie are sorted again by their next twelve.
//!
//! Many entries are dealt into buckets by the highest bits in which they differ. That keeps their
//! order within a bucket, which is often sorted already: by time, say, or by position.

const WIDTH: usize = 12;

type Entry = u128;

/// The memory that a sort takes for each key.
pub const SORTING_BYTES: usize = 2 * size_of::<Entry>();

/// The positions below `count` in the order of their keys, and in their own where keys are equal.
/// No key may be the start of a longer one. `poll` is called between the longer steps.
pub fn sorted_positions<'k>(
    count: u32,
    key: impl Fn(usize) -> &'k [u8],
    poll: impl Fn(),
) -> impl ExactSizeIterator<Item = usize> {
    let mut entries: Vec<_> = (0..count).map(Entry::from).collect();
    let mut unsorted = vec![(&mut entries[..], 0)];
    let mut spare = Vec::new();
    while let Some((group, depth)) = unsorted.pop() {
        let depth = depth + shared_length(group.iter().map(|&it| &key(position(it))[depth..]));
        for entry in group.iter_mut() {
            *entry = leading_bytes(&key(position(*entry))[depth..]) | position(*entry) as Entry;
        }
        sort(group, &mut spare, &poll);
        let ties = group.chunk_by_mut(|left, right| (left ^ right) >> u32::BITS == 0);
        let open = ties.filter(|tie| tie.len() > 1 && key(position(tie[0])).len() > depth + WIDTH);
        unsorted.extend(open.map(|tie| (tie, depth + WIDTH)));
    }
    entries.into_iter().map(position)
}

fn sort(entries: &mut [Entry], spare: &mut Vec<Entry>, poll: &impl Fn()) {
    const FEW: usize = 256;
    if entries.len() <= FEW {
        return entries.sort_unstable();
    }
    poll();
    if entries.is_sorted() {
        return;
    }
    let differing = entries.iter().fold(0, |bits, entry| bits | entry ^ entries[0]);
    let shift = differing.ilog2().saturating_sub(u8::BITS - 1);
    let bucket = |entry: Entry| usize::from((entry >> shift) as u8);

    let mut next = [0; 1 << u8::BITS];
    entries.iter().for_each(|&entry| next[bucket(entry)] += 1);
    next.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
    (*entries).clone_into(spare);
    for &entry in spare.iter() {
        entries[next[bucket(entry)]] = entry;
        next[bucket(entry)] += 1;
    }
    next.into_iter().fold(0, |start, end| {
        sort(&mut entries[start..end], spare, poll);
        end
    });
}

#[inline]
fn position(entry: Entry) -> usize {
    entry as u32 as usize
}

/// How many bytes all of `keys` start with.
#[inline]
fn shared_length<'k>(mut keys: impl Iterator<Item = &'k [u8]>) -> usize {
    let mut shared = keys.next().unwrap_or_default();
    while !shared.is_empty()
        && let Some(key) = keys.next()
    {
        shared = &shared[..shared.iter().zip(key).take_while(|(one, other)| one == other).count()];
    }
    shared.len()
}

/// The first [`WIDTH`] bytes, filled up with zeros, at the top of an entry.
#[inline]
fn leading_bytes(key: &[u8]) -> Entry {
    let key = &key[..key.len().min(WIDTH)];
    let place = |word: Entry, end: usize| word << (8 * (size_of::<Entry>() - end));
    // Two loads that overlap are quicker than a copy of varying length.
    if let (Some(&first), Some(&last)) = (key.first_chunk(), key.last_chunk()) {
        let [first, last] = [first, last].map(u64::from_be_bytes);
        place(first.into(), size_of::<u64>()) | place(last.into(), key.len())
    } else {
        key.iter().zip(1..).fold(0, |entry, (&byte, end)| entry | place(byte.into(), end))
    }
}
