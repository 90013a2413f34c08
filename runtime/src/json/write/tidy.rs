//! Copying valid JSON text without its white space, and with its escapes in the writer's spelling.

use crate::json::Options;
use crate::json::escape::{read_escape, write_character};
use crate::json::lexer::Lexer;
use crate::json::scanner::{Backend, Scanner, WIDTH, with_scanner};

pub fn write(out: &mut Vec<u8>, json: &[u8], backend: Backend) {
    with_scanner!(backend, |scanner| scanner.call(
        #[inline(always)]
        || copy(out, Lexer::new(json, Options::default(), scanner))
    ));
}

#[inline(always)]
fn copy<S: Scanner>(out: &mut Vec<u8>, mut lexer: Lexer<'_, S>) {
    let mut at = 0;
    loop {
        at = lexer.space(at);
        let Some(&byte) = lexer.text().get(at) else { return };
        out.push(byte);
        at += 1;
        if byte == b'"' {
            at = copy_rest_of_string(out, &mut lexer, at);
        }
    }
}

#[inline(always)]
fn copy_rest_of_string<S: Scanner>(
    out: &mut Vec<u8>,
    lexer: &mut Lexer<'_, S>,
    mut at: usize,
) -> usize {
    let scanner = lexer.scanner;
    loop {
        let window = lexer.window(at);
        out.extend_from_slice(window);
        let Some(plain) = scanner.find_escaped(window) else {
            at += WIDTH;
            continue;
        };
        out.truncate(out.len() - WIDTH + plain);
        at += plain;
        if lexer.byte(at) != b'\\' {
            out.push(b'"');
            return at + 1;
        }
        let (character, length) = read_escape(&lexer.text()[at..]);
        write_character(out, character);
        at += length;
    }
}
