//! Runs the real binary in an empty folder.

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use tempfile::TempDir;

const FUSION: &str = env!("CARGO_BIN_EXE_fusion");

/// The values of `--engine`.
pub const ENGINES: [&str; 3] = ["interp", "jit", "auto"];

/// A folder to write files into and run `fusion` in. It is removed when dropped.
pub struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().expect("a temporary folder") }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file, and the folders on its way.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Reads a file and removes it.
    #[track_caller]
    pub fn take(&self, name: &str) -> Vec<u8> {
        let content = fs::read(self.path(name)).unwrap();
        fs::remove_file(self.path(name)).unwrap();
        content
    }

    /// The names in the folder, hidden ones too, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `fusion` with these arguments, and a pipe on each standard stream.
    pub fn command(&self, args: &[&str]) -> Command {
        self.prepare(Command::new(FUSION), args)
    }

    /// The same, started by a shell that first runs `setup`. `pre_exec` would need a real fork,
    /// which the system may refuse while other tests hold large arenas.
    pub fn command_after(&self, setup: &str, args: &[&str]) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-ec", &format!(r#"{setup}; exec "$0" "$@""#), FUSION]);
        self.prepare(shell, args)
    }

    fn prepare(&self, mut command: Command, args: &[&str]) -> Command {
        command.args(args).current_dir(self.folder.path());
        command.env_remove("FUSION_DEBUG").env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs `fusion` with empty standard input.
    pub fn run(&self, args: &[&str]) -> Outcome {
        self.feed(args, "")
    }

    /// Runs `fusion` with `stdin` on standard input.
    pub fn feed(&self, args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
        Outcome::of(&mut self.command(args), stdin)
    }

    /// The same with `--stream`.
    pub fn stream(&self, args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
        self.feed(&[&["--stream"], args].concat(), stdin)
    }
}

/// A file or folder of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `FUSION_TEST_SCALE`, which multiplies the number of random cases.
pub fn scale() -> usize {
    env::var("FUSION_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A line for each item.
pub fn lines(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// What a finished run left. The checks return it, so that they chain.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub out: Vec<u8>,
    pub err: String,
}

impl Outcome {
    /// Runs a [`Sandbox::command`] to its end.
    pub fn of(command: &mut Command, stdin: impl AsRef<[u8]>) -> Self {
        let mut child = command.spawn().expect("the binary starts");
        let (mut pipe, stdin) = (child.stdin.take().unwrap(), stdin.as_ref());
        let output = thread::scope(|scope| {
            // The write fails when the command ends without reading all of it, which it may.
            scope.spawn(move || pipe.write_all(stdin));
            child.wait_with_output().unwrap()
        });
        let err = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { status: output.status.code(), out: output.stdout, err }
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.out).into_owned()
    }

    /// The lines of standard error, each read as JSON.
    #[track_caller]
    pub fn reports(&self) -> Vec<serde_json::Value> {
        let reports: Result<_, _> = self.err.lines().map(serde_json::from_str).collect();
        reports.unwrap_or_else(|_| panic!("standard error is not all JSON: {}", self.err))
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "stdout: {}\nstderr: {}", self.stdout(), self.err);
        self
    }

    /// Checks the whole of standard output.
    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        assert_eq!(self.stdout(), expected, "stderr: {}", self.err);
        self
    }

    /// Checks that standard error holds `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no {words:?} in: {}", self.err);
        self
    }
}
