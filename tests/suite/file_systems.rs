//! File systems that lack some calls, for which a seccomp filter on the command stands in.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::{io, thread};

use libc::{SYS_fchmod, SYS_fdatasync, SYS_flock, SYS_fsync, SYS_linkat, c_long, sock_filter};

use crate::support::{Outcome, Sandbox};

const PLAIN: [&str; 8] = ["--stream", "-o", "out", "--errors", "bad", "-e", "@negate", "in"];

/// Runs `fusion` so that each of `calls` fails with `errno`. It inherits the filter from a thread
/// that is started for the purpose.
fn run_without(sandbox: &Sandbox, calls: &[c_long], errno: i32, args: &[&str]) -> Outcome {
    let step = |code: u32, k: u32, jf| sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for &call in calls {
        filter.push(step(libc::BPF_JMP | libc::BPF_JEQ, call as u32, 1));
        filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | errno as u32, 0));
    }
    filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let run = move || {
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        // SAFETY: the program and its filter outlive the calls.
        let is_installed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
                && libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) == 0
        };
        assert!(is_installed, "{}", io::Error::last_os_error());
        sandbox.run(args)
    };
    thread::scope(|scope| scope.spawn(run).join().unwrap())
}

#[test]
fn a_run_does_without_the_calls_that_are_missing() {
    let cases: [(&[c_long], i32); 6] = [
        (&[SYS_linkat], libc::EPERM),
        (&[SYS_fchmod], libc::EPERM),
        (&[SYS_flock], libc::ENOLCK),
        (&[SYS_fdatasync], libc::EINVAL),
        (&[SYS_linkat, SYS_fchmod, SYS_flock, SYS_fdatasync, SYS_fsync], libc::ENOSYS),
        (&[SYS_linkat, SYS_fchmod, SYS_flock, SYS_fdatasync, SYS_fsync], libc::EOPNOTSUPP),
    ];
    for (calls, errno) in cases {
        for more in [&[][..], &["--checkpoint", "state"]] {
            let sandbox = Sandbox::new();
            sandbox.write("in", "1\n2\n").write("out", "old");
            fs::set_permissions(sandbox.path("out"), Permissions::from_mode(0o600)).unwrap();
            run_without(&sandbox, calls, errno, &[&PLAIN, more].concat()).exits(0);
            assert_eq!(sandbox.read("out"), "-1\n-2\n");
            assert_eq!(sandbox.path("out").metadata().unwrap().permissions().mode() & 0o777, 0o600);
            assert_eq!(sandbox.files(), ["bad", "in", "out"]);
        }
    }
}

/// Files are synced with `fdatasync`, and folders with `fsync`.
#[test]
fn a_sync_that_fails_is_an_error() {
    for call in [SYS_fdatasync, SYS_fsync] {
        for more in [&[][..], &["--checkpoint", "state"]] {
            let (sandbox, job) = (Sandbox::new(), ["--stream", "-o", "out", "-e", "@negate", "in"]);
            let outcome =
                run_without(sandbox.write("in", "1"), &[call], libc::EIO, &[&job, more].concat());
            outcome.exits(2).says("cannot write");
        }
    }
}
