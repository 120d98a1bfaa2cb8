//! The memory limits of Linux's control groups, which containers, Slurm and systemd set.
//!
//! A limit may stand on the process's own group or on any above it, and counts all processes below.
//! The files are those of the kernel's `admin-guide/cgroup-v2` and `admin-guide/cgroup-v1/memory`.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// Bytes that are left.
#[derive(Clone, Copy)]
pub(super) struct Free {
    pub(super) memory: u64,
    pub(super) swap: u64,
    /// Version 1 limits the sum of the two.
    pub(super) both: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

impl Free {
    pub(super) const UNLIMITED: Self = Self { memory: u64::MAX, swap: u64::MAX, both: u64::MAX };

    pub(super) fn total(self) -> u64 {
        self.memory.saturating_add(self.swap).min(self.both)
    }

    /// Lowers these amounts to what the process's groups have left. `root` is the folder that holds
    /// `proc` and the mount points, which is `/` outside tests.
    pub(super) fn within_cgroups(self, root: &Path) -> Self {
        let Some((version, top, own)) = own_group(root) else { return self };
        let groups = own.ancestors().take_while(|group| group.starts_with(&top));
        let read = if version == Version::One { Self::of_version_1 } else { Self::of_version_2 };
        groups.map(read).fold(self, |free, group| Self {
            memory: free.memory.min(group.memory),
            swap: free.swap.min(group.swap),
            both: free.both.min(group.both),
        })
    }

    fn of_version_2(group: &Path) -> Self {
        let memory = number(group, "memory.max").map_or(u64::MAX, |limit| {
            let stat = text(&group.join("memory.stat"));
            let cache = sum(&stat, &["active_file", "inactive_file", "slab_reclaimable"]);
            left(limit, number(group, "memory.current"), cache)
        });
        let swap = number(group, "memory.swap.max")
            .map_or(u64::MAX, |limit| left(limit, number(group, "memory.swap.current"), 0));
        Self { memory, swap, both: u64::MAX }
    }

    fn of_version_1(group: &Path) -> Self {
        /// No limit is spelled as a number near 2^63.
        const LARGEST_LIMIT: u64 = 1 << 62;
        let stat = text(&group.join("memory.stat"));
        let cache = sum(&stat, &["total_active_file", "total_inactive_file"]);
        // These limits include those of the groups above a container's, which it cannot see.
        let within = |limit: &str, usage: &str| {
            let limit = entry(&stat, limit).filter(|&limit| limit < LARGEST_LIMIT)?;
            Some(left(limit, number(group, usage), cache))
        };
        let memory = within("hierarchical_memory_limit", "memory.usage_in_bytes");
        let both = within("hierarchical_memsw_limit", "memory.memsw.usage_in_bytes");
        let never_swaps = number(group, "memory.swappiness") == Some(0);
        let both = both.into_iter().chain(memory.filter(|_| never_swaps)).min();
        Self { memory: memory.unwrap_or(u64::MAX), swap: u64::MAX, both: both.unwrap_or(u64::MAX) }
    }
}

/// What a limit leaves. The usage includes `cache`, which counts as free since the kernel gives it
/// up before it kills a process.
fn left(limit: u64, usage: Option<u64>, cache: u64) -> u64 {
    limit.saturating_sub(usage.unwrap_or(0).saturating_sub(cache))
}

/// The mount point of the memory controller, and the folder of this process's group below it.
fn own_group(root: &Path) -> Option<(Version, PathBuf, PathBuf)> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let groups = text(&root.join("proc/self/cgroup"));
    let groups = || groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    // Where both versions are mounted, version 2 has only the controllers that version 1 lacks.
    let (version, path) = match groups().find(|(controllers, _)| has_memory(controllers)) {
        Some((_, path)) => (Version::One, path),
        None => (Version::Two, groups().find(|(controllers, _)| controllers.is_empty())?.1),
    };
    let mounts = text(&root.join("proc/self/mountinfo"));
    let found = mounts.lines().filter_map(|line| {
        let (place, kind) = line.split_once(" - ")?;
        let is_controller = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup", _, options] => version == Version::One && has_memory(options),
            ["cgroup2", ..] => version == Version::Two,
            _ => false,
        };
        is_controller.then_some(())?;
        // A mount may show only a part of the tree, as in a container.
        let mut fields = place.split(' ').skip(3).map(unescape);
        let (shown, mount_point) = (fields.next()?, fields.next()?);
        let below = Path::new(path).strip_prefix(shown).ok()?;
        let top = root.join(mount_point.trim_start_matches('/'));
        let is_inside = below.components().all(|part| part != Component::ParentDir);
        is_inside.then(|| (top.join(below), top))
    });
    // The mount that shows the most groups above this one.
    let depth = |(own, top): &(PathBuf, PathBuf)| own.iter().count() - top.iter().count();
    found.max_by_key(depth).map(|(own, top)| (version, top, own))
}

/// `mountinfo` writes these characters in octal.
fn unescape(field: &str) -> String {
    field.replace("\\040", " ").replace("\\011", "\t").replace("\\134", "\\")
}

/// Empty if the file is missing.
fn text(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The number in one of a group's files. `None` if the file is missing or says `max`.
fn number(group: &Path, name: &str) -> Option<u64> {
    text(&group.join(name)).trim().parse().ok()
}

fn entry(stat: &str, key: &str) -> Option<u64> {
    stat.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')?.parse().ok())
}

fn sum(stat: &str, keys: &[&str]) -> u64 {
    keys.iter().filter_map(|key| entry(stat, key)).sum()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    const MOUNT_2: &str = "29 23 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate";

    /// What is left on a machine with 10,000 bytes of memory and 5,000 of swap.
    fn total(cgroup: &str, mountinfo: &str, files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        let proc = [("proc/self/cgroup", cgroup), ("proc/self/mountinfo", mountinfo)];
        for (name, content) in proc.iter().chain(files) {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{content}\n")).unwrap();
        }
        Free { memory: 10_000, swap: 5000, both: u64::MAX }.within_cgroups(root.path()).total()
    }

    #[test]
    fn version_2_takes_the_tightest_group_above_the_process() {
        let job = [
            ("cg/slurm/job/step/memory.max", "max"),
            ("cg/slurm/job/step/memory.swap.max", "max"),
            ("cg/slurm/job/memory.max", "1000"),
            ("cg/slurm/job/memory.current", "900"),
            ("cg/slurm/job/memory.stat", "file 700\nshmem 200\ninactive_file 400\nactive_file 100"),
            ("cg/slurm/other/memory.max", "1"),
            ("memory.max", "2"),
        ];
        let with = |more: &[_]| total("0::/slurm/job/step", MOUNT_2, &[&job, more].concat());
        let no_swap = ("cg/slurm/job/memory.swap.max", "0");
        assert_eq!(with(&[]), 600 + 5000);
        assert_eq!(with(&[no_swap]), 600);
        assert_eq!(
            with(&[("cg/slurm/memory.swap.max", "50"), ("cg/slurm/memory.swap.current", "20")]),
            630
        );
        // A higher limit is the tighter one where other jobs have nearly filled it.
        let crowded = [("cg/slurm/memory.max", "8000"), ("cg/slurm/memory.current", "7900")];
        assert_eq!(with(&[no_swap, crowded[0], crowded[1]]), 100);
        assert_eq!(with(&[no_swap, ("cg/slurm/job/memory.current", "9000")]), 0);
        assert_eq!(with(&[no_swap, ("cg/slurm/job/memory.max", "99000")]), 10_000);
    }

    #[test]
    fn version_1_limits_memory_and_swap_together() {
        let mounts = [
            MOUNT_2,
            "33 32 0:30 / /cpu rw - cgroup cgroup rw,cpu",
            "36 32 0:33 / /mem rw - cgroup cgroup rw,memory",
        ];
        let stat = "active_file 1\nhierarchical_memory_limit 1000\ntotal_inactive_file 300";
        let job = [
            ("mem/memory.stat", "hierarchical_memory_limit 9223372036854771712"),
            ("mem/job/memory.stat", stat),
            ("mem/job/memory.usage_in_bytes", "700"),
            ("mem/job/memory.memsw.usage_in_bytes", "750"),
            ("mem/job/step/memory.stat", stat),
            ("mem/job/step/memory.usage_in_bytes", "310"),
            ("cg/memory.max", "1"),
        ];
        let with = |more: &[(&str, &str)]| {
            total("5:cpu:/\n4:memory:/job/step\n0::/", &mounts.join("\n"), &[&job, more].concat())
        };
        assert_eq!(with(&[]), 600 + 5000);
        assert_eq!(with(&[("mem/memory.swappiness", "0")]), 600 + 5000);
        assert_eq!(with(&[("mem/job/memory.swappiness", "0")]), 600);
        let stat = format!("{stat}\nhierarchical_memsw_limit 1200");
        assert_eq!(with(&[("mem/job/memory.stat", &stat)]), 750);
    }

    #[test]
    fn a_container_finds_its_group_at_the_mount_point() {
        let files = [("c g/memory.max", "700"), ("c g/memory.swap.max", "0")];
        let mount = |shown: &str| format!("29 23 0:26 {shown} /c\\040g ro - cgroup2 cgroup2 rw");
        assert_eq!(total("0::/", &mount("/"), &files), 700);
        assert_eq!(total("0::/pods/a:b", &mount("/pods/a:b"), &files), 700);
        // These mounts show groups that the process is not in.
        assert_eq!(total("0::/pods/ab", &mount("/pods/a"), &files), 15_000);
        assert_eq!(total("0::/../other", &mount("/"), &files), 15_000);
        assert_eq!(total("", "", &files), 15_000);
    }
}
