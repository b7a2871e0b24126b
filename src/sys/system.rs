//! How much memory the process can still get.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

/// Address space that large allocations leave free, because small ones cannot fail cleanly.
const HEADROOM: u64 = 4 << 20;
/// Each worker thread may make about a mebibyte of numbers between two looks.
const HEADROOM_PER_WORKER: u64 = 2 << 20;

static WORKERS: AtomicU64 = AtomicU64::new(0);

pub fn set_workers(count: usize) {
    WORKERS.store(count as u64, Relaxed);
}

fn headroom() -> u64 {
    HEADROOM + HEADROOM_PER_WORKER * WORKERS.load(Relaxed)
}

pub fn page_size() -> u64 {
    // SAFETY: sysconf only reads its argument.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as u64 }
}

/// The machine's physical memory.
pub fn physical() -> u64 {
    // SAFETY: sysconf only reads its argument.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    u64::try_from(pages).map_or(u64::MAX, |pages| pages.saturating_mul(page_size()))
}

/// The soft limits on the address space and on data, where there are any.
fn resource_limits() -> [Option<u64>; 2] {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: getrlimit writes the one local that it is given.
        unsafe { libc::getrlimit(resource, &mut limit) };
        Some(limit.rlim_cur).filter(|&limit| limit != libc::RLIM_INFINITY)
    })
}

/// The bytes that the process has mapped, has resident, and has as data; zeros without `/proc`. Pages of files do not
/// count as resident, since the system drops them when it needs the room.
fn usage() -> [u64; 3] {
    let text = read_to_string("/proc/self/statm").unwrap_or_default();
    let field = |index: usize| text.split(' ').nth(index).and_then(|pages| pages.parse::<u64>().ok());
    let [mapped, resident, of_files, data] = [0, 1, 2, 5].map(|index| field(index).unwrap_or(0) * page_size());
    [mapped, resident.saturating_sub(of_files), data]
}

#[cfg(feature = "replay")]
pub fn resident() -> u64 {
    usage()[1]
}

/// What `ulimit -v` and `ulimit -d` leave, less the headroom; `None` if neither is set.
pub fn address_room() -> Option<u64> {
    let limits = Some(resource_limits()).filter(|limits| *limits != [None; 2])?;
    let [mapped, _, data] = usage();
    limits
        .into_iter()
        .zip([mapped, data])
        .filter_map(|(limit, used)| Some(limit?.saturating_sub(used + headroom())))
        .min()
}

/// The second in which the cgroup was last read.
static SECOND: AtomicU64 = AtomicU64::new(0);
static CEILING: AtomicU64 = AtomicU64::new(0);
static LAST_AVAILABLE: AtomicU64 = AtomicU64::new(0);

fn second() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs())
}

/// The least of physical memory, the cgroup's limit and the resource limits, less what the process uses.
pub fn available() -> u64 {
    // Reading the cgroup takes as long as a product of thousands of terms, so it is done once a second.
    let second = second();
    if SECOND.swap(second, Relaxed) != second || CEILING.load(Relaxed) == 0 {
        CEILING.store(physical().min(cgroup_limit(Path::new("/")).unwrap_or(u64::MAX)), Relaxed);
    }
    let bytes = CEILING.load(Relaxed).saturating_sub(usage()[1]).min(address_room().unwrap_or(u64::MAX));
    LAST_AVAILABLE.store(bytes, Relaxed);
    bytes
}

/// The lesser of physical memory and the cgroup's limit, if [`available`] has read that. It allocates nothing.
pub fn ceiling() -> u64 {
    Some(CEILING.load(Relaxed)).filter(|&bytes| bytes > 0).unwrap_or_else(physical)
}

/// Bytes that can be counted on with no file read: a sliver of what was [`available`] within this second.
pub fn surely_available() -> u64 {
    const SLIVERS: u64 = 1 << 10;
    if SECOND.load(Relaxed) == second() && !is_confined() { LAST_AVAILABLE.load(Relaxed) / SLIVERS } else { 0 }
}

/// The least memory limit of our cgroup and those above it, in version 1 or 2. In a container the
/// mount is the cgroup itself, which the walk upwards reaches too.
fn cgroup_limit(root: &Path) -> Option<u64> {
    let memberships = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group: &Path| read_to_string(root.join(mount).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// Whether the system would map `bytes` more right now, and the headroom. No page is touched.
pub fn can_map(bytes: u64) -> bool {
    let len = bytes.saturating_add(headroom()) as usize;
    // SAFETY: a fresh private mapping, which nothing else sees, is unmapped at once.
    unsafe {
        let (access, flags) = (libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let start = libc::mmap(std::ptr::null_mut(), len, access, flags, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, len) == 0
    }
}

/// The lesser of `ulimit -v` and `ulimit -d`. It allocates nothing.
pub fn address_limit() -> Option<u64> {
    resource_limits().into_iter().flatten().min()
}

/// Whether allocations can fail while physical memory is left.
pub fn is_confined() -> bool {
    resource_limits() != [None; 2]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_cgroup_counts() {
        let root = std::env::temp_dir().join(format!("polymix-cgroup-{}", std::process::id()));
        let write = |path: &str, text: &str| {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), text).unwrap();
        };
        write("proc/self/cgroup", "0::/jobs/42\n");
        write("sys/fs/cgroup/jobs/42/memory.max", "max\n");
        assert_eq!(cgroup_limit(&root), None);
        write("sys/fs/cgroup/jobs/memory.max", "5000\n");
        assert_eq!(cgroup_limit(&root), Some(5000));
        write("proc/self/cgroup", "5:cpu:/\n4:blkio,memory:/outside/the/container\n0::/\n");
        write("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
        assert_eq!(cgroup_limit(&root), Some(7000));
        std::fs::remove_dir_all(&root).unwrap();
    }
}
