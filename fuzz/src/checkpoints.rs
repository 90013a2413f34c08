//! A checkpoint with a wrong checksum is refused and costs no output. One with a right checksum
//! may say anything, and is refused or resumed without a panic.
//!
//! The input is a checkpoint without its trailer, for the job of the fixtures in `tests/fixtures`.

use std::fs::{self, File};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use fusion::{Program, Stream};
use sha2::{Digest, Sha256};

use crate::framing::FORMATS;
use crate::generator::Dice;

static PROGRAM: LazyLock<Program> = LazyLock::new(|| Program::compile("@add").unwrap());

/// An input for each format, of the size that the fixtures name.
const INPUTS: [&str; 6] = [
    "1\n2\n3\n4\n5\n",
    "1 [\n2]\n34\n",
    "[1,2,3,4]\n",
    "a\r\nb\n\ncd\né",
    "a\n1\n\"2\n\"\n3",
    "a\tb\n1\t2\n3\n",
];
const PARTIAL: &str = ".out.partial";

pub fn check(dice: &mut Dice, content: &[u8]) {
    // A checkpoint names files to read, and those must stay within this directory.
    if content.contains(&b'/') || content.windows(2).any(|pair| pair == br"\u") {
        return;
    }
    let mut stream = Stream::new(&PROGRAM).fold(&0.into()).threads(1).largest_block(4);
    let (format, mut content) = (dice.below(FORMATS.len() + 1), content.to_vec());
    if let Some(&(name, format)) = FORMATS.get(format) {
        stream = stream.input_format(format);
        insert_after(&mut content, br#""flags":{"#, &format!(r#""from":"{name}","#));
    }
    let is_damaged = dice.one_in(4);
    let mut checkpoint = sealed(content);
    if is_damaged {
        let at = (dice.below(256) << 8 | dice.below(256)) % checkpoint.len();
        match dice.below(9) {
            8 => checkpoint.truncate(at),
            bit => checkpoint[at] ^= 1 << bit,
        }
    }
    set_up(&INPUTS[format % INPUTS.len()].as_bytes()[..10], &checkpoint);

    let [input, output, path] = ["in", "out", "job"].map(AsRef::as_ref);
    let ending = stream.run_files(input, output, &mut Vec::new(), Some(path));
    assert_eq!(ending.is_ok(), !path.exists(), "only a job that ends drops its checkpoint");
    if is_damaged {
        assert!(ending.is_err());
        assert_eq!(fs::read(PARTIAL).unwrap(), b"kept");
    }
}

fn insert_after(content: &mut Vec<u8>, marker: &[u8], text: &str) {
    if let Some(start) = content.windows(marker.len()).position(|window| window == marker) {
        let at = start + marker.len();
        content.splice(at..at, text.bytes());
    }
}

fn sealed(mut content: Vec<u8>) -> Vec<u8> {
    let hash: String = Sha256::digest(&content).iter().map(|byte| format!("{byte:02x}")).collect();
    content.extend(format!("\n{hash}\n").bytes());
    content
}

fn set_up(input: &[u8], checkpoint: &[u8]) {
    for (name, bytes) in [("in", input), ("job", checkpoint), (PARTIAL, b"kept")] {
        fs::write(name, bytes).unwrap();
    }
    let modified = SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000);
    File::open("in").unwrap().set_modified(modified).unwrap();
}
