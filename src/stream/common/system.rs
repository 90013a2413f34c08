//! The system calls that the standard library lacks.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use fusion_runtime::heap::grantable;

/// A standard stream as a file, without the buffer and the lock that `std` puts around it.
pub(crate) fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

pub(crate) fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// The folder that holds `path`.
pub(in crate::stream) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[derive(Clone, Copy)]
pub(in crate::stream) enum Direction {
    Read,
    Write,
}

/// Waits up to a tenth of a second for a pipe, socket or terminal, and tells whether it is ready.
pub(in crate::stream) fn becomes_ready(file: &File, direction: Direction) -> bool {
    let events = match direction {
        Direction::Read => libc::POLLIN,
        Direction::Write => libc::POLLOUT,
    };
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one valid request. A failure counts as ready, which leaves it to
    // the read or write that follows to report.
    unsafe { libc::poll(&mut request, 1, 100) != 0 }
}

/// The command's allocator does not survive a refusal, so the system is asked first.
fn try_reserve(buffer: &mut Vec<u8>, bytes: usize) -> io::Result<()> {
    if bytes > buffer.capacity() && grantable(bytes) < bytes {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    Ok(buffer.try_reserve(bytes)?)
}

#[cfg(target_os = "linux")]
pub(in crate::stream) use linux::*;
#[cfg(not(target_os = "linux"))]
pub(in crate::stream) use portable::*;

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;

    use super::*;

    /// Lets a pipe hold several blocks, so that its two ends seldom wait for each other.
    pub fn enlarge_pipe(file: &File) {
        // SAFETY: the call takes no pointer. It fails, harmlessly, on anything but a pipe.
        unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20) };
    }

    /// Makes room for `bytes` more, in huge pages if they are many: faults on small pages would
    /// cost more than filling them.
    pub fn reserve(buffer: &mut Vec<u8>, bytes: usize) -> io::Result<()> {
        const MANY: usize = 4 << 20;
        try_reserve(buffer, bytes)?;
        if buffer.capacity() >= MANY {
            // SAFETY: the advice changes no byte. It covers every page that the buffer touches,
            // because a mapping with mixed advice would have to be copied to grow.
            unsafe {
                let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
                let before = buffer.as_ptr() as usize % page;
                let start = buffer.as_mut_ptr().wrapping_sub(before);
                libc::madvise(start.cast(), before + buffer.capacity(), libc::MADV_HUGEPAGE);
            }
        }
        Ok(())
    }

    /// A file in `folder` that has no name, and so vanishes with the process however that ends.
    pub fn create_unnamed(folder: &Path, mode: u32) -> Option<File> {
        let mut options = File::options();
        options.read(true).write(true).mode(mode).custom_flags(libc::O_TMPFILE);
        let file = options.open(folder).ok()?;
        Path::new(&handle(&file)).exists().then_some(file)
    }

    /// Gives a name to a file from [`create_unnamed`].
    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let (from, to) = (CString::new(handle(file))?, CString::new(path.as_os_str().as_bytes())?);
        let (here, follow) = (libc::AT_FDCWD, libc::AT_SYMLINK_FOLLOW);
        // SAFETY: both paths are valid C strings for the length of the call.
        match unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), follow) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod portable {
    use super::*;

    pub fn enlarge_pipe(_: &File) {}

    pub fn reserve(buffer: &mut Vec<u8>, bytes: usize) -> io::Result<()> {
        try_reserve(buffer, bytes)
    }

    pub fn create_unnamed(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
