//! What to suggest in place of a misspelt name.

/// The candidate that `name` is a slip for, or whose folder it leaves out, if any is close.
pub fn nearest<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    let name = name.to_lowercase();
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let last_segment = candidate.rsplit('/').next().unwrap_or_default();
        strsim::osa_distance(&name, &candidate).min(strsim::osa_distance(&name, last_segment))
    };
    let (distance, candidate) =
        candidates.map(|candidate| (distance(candidate), candidate)).min()?;
    (distance <= (name.chars().count() + 1) / 3).then_some(candidate)
}
