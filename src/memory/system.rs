//! What the system says about the memory of this process.

use std::fs;
use std::path::Path;

/// Assumed where the system does not say.
const FALLBACK: usize = 4 << 30;

pub fn physical() -> usize {
    setting(libc::_SC_PHYS_PAGES).and_then(bytes_in).unwrap_or(FALLBACK)
}

pub fn control_group() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    control_group_limit(Path::new("/sys/fs/cgroup"), &groups)
}

/// How much more may be mapped under `ulimit -v` and `ulimit -d`, if either is set.
pub fn addresses_left() -> Option<usize> {
    // With each limit, the field of `statm` that counts against it.
    let left = [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].map(|(resource, field)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a valid struct, which a failure leaves as it is.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY)
            .then(|| (limit.rlim_cur as usize).saturating_sub(mapped(field).unwrap_or(0)))
    });
    left.into_iter().flatten().min()
}

fn mapped(field: usize) -> Option<usize> {
    let counts = fs::read_to_string("/proc/self/statm").ok()?;
    bytes_in(counts.split(' ').nth(field)?.parse().ok()?)
}

fn bytes_in(pages: usize) -> Option<usize> {
    pages.checked_mul(setting(libc::_SC_PAGESIZE)?)
}

fn setting(name: libc::c_int) -> Option<usize> {
    // SAFETY: `sysconf` only reads a setting.
    unsafe { libc::sysconf(name) }.try_into().ok()
}

/// The lowest limit of any of `groups` or their ancestors, in either version of control groups.
fn control_group_limit(root: &Path, groups: &str) -> Option<usize> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| {
            fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_on_the_way_up_counts() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        fs::create_dir_all(root.join("jobs/one")).unwrap();
        fs::create_dir(root.join("memory")).unwrap();
        fs::write(root.join("jobs/one/memory.max"), "max\n").unwrap();
        fs::write(root.join("jobs/memory.max"), "5000\n").unwrap();
        fs::write(root.join("memory/memory.limit_in_bytes"), "7000\n").unwrap();

        assert_eq!(control_group_limit(root, "0::/jobs/one\n"), Some(5000));
        assert_eq!(control_group_limit(root, "3:cpu:/jobs\n4:memory:/hidden\n"), Some(7000));
        assert_eq!(control_group_limit(root, "0::/\n"), None);
    }
}
