//! Copying valid JSON text without its white space, and with its escapes in the writer's spelling.

use super::append::Append;
use crate::json::Options;
use crate::json::escape::{each_escape, write_character};
use crate::json::lexer::Lexer;
use crate::json::scanner::{Backend, Scanner, WIDTH, with_scanner};

pub fn write(out: &mut Vec<u8>, json: &[u8], backend: Backend) {
    with_scanner!(backend, |scanner| scanner.call(
        out,
        #[inline(always)]
        |out| copy(out, json, scanner)
    ));
}

/// Takes a window at a time, or its part before an escape, with a bit for each byte.
#[inline(always)]
fn copy<S: Scanner>(out: &mut Vec<u8>, json: &[u8], scanner: S) {
    let mut lexer = Lexer::new(json, Options::default(), scanner);
    let (mut at, mut starts_in_string) = (0, 0);
    while at < json.len() {
        let window = lexer.window(at);
        let backslashes = scanner.mask_equal(window, b'\\');
        let in_string = toggled_by(scanner.mask_equal(window, b'"')) ^ starts_in_string;
        let before_escape = backslashes.wrapping_sub(1) & !backslashes;
        // The padding after the text is blank, and so is dropped too.
        let kept = (in_string | !scanner.mask_blank(window)) & before_escape;
        for (&word, kept) in window.as_chunks().0.iter().zip(kept.to_le_bytes()) {
            out.append_start(&scanner.compress(word, kept), kept.count_ones() as usize);
        }
        if backslashes == 0 {
            at += WIDTH;
            starts_in_string = (in_string.cast_signed() >> (WIDTH - 1)).cast_unsigned();
        } else {
            let escapes = &json[at + backslashes.trailing_zeros() as usize..];
            at = json.len() - each_escape(escapes, |it| write_character(out, it)).len();
            starts_in_string = u32::MAX;
        }
    }
}

/// Sets each bit that has an odd number of `switches` at or below it.
#[inline(always)]
fn toggled_by(switches: u32) -> u32 {
    [1, 2, 4, 8, 16].into_iter().fold(switches, |bits, shift| bits ^ bits << shift)
}
