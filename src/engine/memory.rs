//! How much memory the process may count on.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// Assumed where the system does not say.
const FALLBACK: usize = 4 << 30;

/// Half of what the machine or the process's control group has.
pub fn default_limit() -> usize {
    static LIMIT: LazyLock<usize> = LazyLock::new(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let limit = control_group_limit(Path::new("/sys/fs/cgroup"), &groups);
        physical().unwrap_or(FALLBACK).min(limit.unwrap_or(usize::MAX)) / 2
    });
    *LIMIT
}

fn physical() -> Option<usize> {
    // SAFETY: `sysconf` only reads a setting.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|it| unsafe { libc::sysconf(it) });
    usize::try_from(pages).ok()?.checked_mul(usize::try_from(size).ok()?)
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
