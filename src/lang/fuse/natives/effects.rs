//! What a program does to the world, and what it sees of it.

use std::env;
use std::io::{self, Write};
use std::sync::{Arc, LazyLock};

use fusion_runtime::{Error, Heap, NativeFunction, Outcome, TagSet, Value};

use super::{as_text, impure, pure};
use crate::console;

/// `(line)`
pub static PRINT: NativeFunction = impure("print", TagSet::NULL, |_, operands| {
    console::print([as_text(operands[0]), "\n"].concat().as_bytes());
    Ok(Value::NULL)
});

/// `(name)`. No program can change a variable.
pub static ENV: NativeFunction =
    pure("env", TagSet::STRING.union(TagSet::NULL), |heap, operands| {
        let text = env::var_os(as_text(operands[0]));
        Ok(text.map_or(Value::NULL, |text| heap.string(&text.to_string_lossy())))
    });

/// `(level, texts…)`
pub static LOG: NativeFunction = impure("log", TagSet::NULL, log);

/// `(port)`, as text.
pub static SERVE: NativeFunction = impure("serve", TagSet::NULL.union(TagSet::ERROR), serve);

/// Offers the program's services at a port until it is told to stop, or says why it cannot.
pub type Server = Arc<dyn Fn(u16) -> Result<(), String> + Send + Sync>;

/// Chooses what `serve` does in code that runs in `heap`. Without a server, it fails.
pub fn set_server(heap: &mut Heap, server: Option<Server>) {
    *heap.cache() = server;
}

const LEVELS: [&str; 5] = ["trace", "debug", "info", "warn", "error"];
const INFO: usize = 2;

fn level_named(name: &str) -> Option<usize> {
    let name = if name.eq_ignore_ascii_case("warning") { "warn" } else { name };
    LEVELS.iter().position(|level| level.eq_ignore_ascii_case(name))
}

fn log(_: &mut Heap, operands: &[Value]) -> Outcome {
    static LEAST: LazyLock<usize> = LazyLock::new(|| match env::var("FUSE_LOG").as_deref() {
        Ok("off") => LEVELS.len(),
        chosen => chosen.ok().and_then(level_named).unwrap_or(INFO),
    });
    let level = as_text(operands[0]);
    if level_named(level).unwrap_or(INFO) >= *LEAST {
        let text: String = operands[1..].iter().map(|&part| as_text(part)).collect();
        // An entry is one line, whatever a client has put into it.
        let line =
            format!("[{}] {text}", level.to_uppercase()).replace('\n', "\\n").replace('\r', "\\r");
        console::flush();
        // With standard error closed, there is nobody left to tell.
        let _ = io::stderr().write_all((line + "\n").as_bytes());
    }
    Ok(Value::NULL)
}

fn serve(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let text = as_text(operands[0]);
    let outcome = match (heap.cache::<Option<Server>>().clone(), text.parse()) {
        (None, _) => Err("only an app or `main` can serve, under `fusion run`".to_owned()),
        (_, Err(_)) => Err(format!("the port must be a number up to 65535, not `{text}`")),
        (Some(server), Ok(port)) => heap.off_the_clock(|_| server(port)),
    };
    outcome.map(|()| Value::NULL).map_err(|complaint| Error::message(heap, &complaint))
}
