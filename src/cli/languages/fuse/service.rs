//! `serve`: a program's routes behind the [HTTP server](crate::serve).
//!
//! FUSE has no state that outlives a request. So each thread keeps one worker, with its own heap and
//! native code, and empties the heap after each answer.

use std::num::NonZeroUsize;
use std::time::Duration;
use std::{env, io, thread};

use fusion_runtime::{Heap, Outcome, Value};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use smallvec::SmallVec;

use super::run::Script;
use crate::cli::ending::tell;
use crate::cli::flags::values;
use crate::console;
use crate::engine::{Failure, Worker};
use crate::lang::fuse::natives::json;
use crate::lang::fuse::natives::problem::{self, Fault};
use crate::lang::fuse::typed::{Program, Route, Segment, Verb};
use crate::lang::fuse::{Task, spelling};
use crate::serve::{Handler, Limits, Request, Response, Server, Stop};

/// What a handler may take, unless `--timeout` and `--max-memory` say otherwise.
const HANDLER_TIME: Duration = Duration::from_secs(10);
const HANDLER_MEMORY: usize = 256 << 20;
/// Even on one core, one slow request should not hold up all others.
const FEWEST_THREADS: usize = 2;

/// Returns once a signal has stopped the service.
pub(super) fn serve(script: &Script, port: u16) -> Result<(), String> {
    if script.checked.routes.is_empty() {
        return Err("there is no service to serve".to_owned());
    }
    let usual = Limits::default();
    let limits = Limits {
        body: setting("FUSE_MAX_BODY", values::size)?.unwrap_or(usual.body),
        patience: setting("FUSE_CLIENT_TIMEOUT", values::seconds)?.unwrap_or(usual.patience),
        ..usual
    };
    let cores = thread::available_parallelism().map_or(1, usize::from).max(FEWEST_THREADS);
    let count =
        |text: &str| text.parse::<NonZeroUsize>().map_err(|_| "expected a positive number".into());
    let threads = setting("FUSE_THREADS", count)?.map_or(cores, usize::from);
    let host = setting("FUSE_HOST", |host| Ok(host.to_owned()))?.unwrap_or("127.0.0.1".to_owned());

    let cannot = |cause: io::Error| match cause.kind() {
        io::ErrorKind::AddrInUse => {
            format!("cannot listen on {host}:{port}: the port is already in use")
        }
        _ => format!("cannot listen on {host}:{port}: {cause}"),
    };
    let signals = Signals::new([SIGTERM, SIGINT]).map_err(cannot)?;
    let server = Server::bind(&host, port, limits).map_err(cannot)?;
    stop_at_signal(signals, server.stop()).map_err(cannot)?;
    console::print_by_lines();
    tell(format_args!("listening on http://{}", server.address().map_err(cannot)?));

    let (program, threads) =
        script.program.divided_among_handlers(threads, HANDLER_MEMORY, HANDLER_TIME);
    let served = server.run(threads, |shift| {
        program.with_worker(|worker| shift.work(&mut Routes { script, worker }))
    });
    served.map_err(|cause| format!("cannot start {threads} threads: {cause}"))
}

/// The value of an environment variable that is set and not empty.
fn setting<T>(name: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    let text = env::var_os(name).filter(|text| !text.is_empty());
    text.map(|text| {
        parse(&text.to_string_lossy()).map_err(|why| format!("{name} is {text:?}: {why}"))
    })
    .transpose()
}

/// The first signal stops the server in good order, and a second one ends the process.
fn stop_at_signal(mut signals: Signals, stop: Stop) -> io::Result<()> {
    let watch = move || {
        let mut signals = signals.forever();
        signals.next();
        stop.request();
        signals.for_each(|signal| _ = signal_hook::low_level::emulate_default_handler(signal));
    };
    thread::Builder::new().spawn(watch).map(drop)
}

struct Routes<'a> {
    script: &'a Script,
    worker: &'a mut Worker,
}

impl Handler for Routes<'_> {
    fn answer(&mut self, request: &Request) -> Response {
        let segments: SmallVec<[_; 8]> = request.segments().collect();
        let program = &*self.script.checked;
        let Some(number) =
            program.routes.iter().position(|route| fits(route, request.method(), &segments))
        else {
            return Response::error(404, "not_found", "not found");
        };
        let given = self.worker.attempt(|heap| {
            arguments(heap, program, &program.routes[number], &segments, &request.body)
        });
        let result =
            given.and_then(|given| self.script.perform(self.worker, Task::Route(number), given));
        let response =
            match result.and_then(|data| self.worker.guard(|heap| json::write(heap, data))) {
                Ok(body) => Response { status: 200, body },
                Err(failure) => self.refusal(&failure, request),
            };
        // SAFETY: the response is text, and no value is kept.
        unsafe { self.worker.reset() };
        response
    }
}

impl Routes<'_> {
    /// What the program did not mean for the client goes to standard error instead.
    fn refusal(&mut self, failure: &Failure, request: &Request) -> Response {
        let status = failure.payload().and_then(problem::status);
        let status = status.and_then(|status| status.try_into().ok()).unwrap_or(500);
        let meant = self.worker.guard(|heap| problem::for_client(heap, failure.payload()?));
        let body = meant.ok().flatten().unwrap_or_else(|| {
            let (method, path) = (request.method(), request.path());
            tell(format_args!("{method} {path} failed: {}", self.worker.error(failure)));
            Response::internal_error().body
        });
        Response { status, body }
    }
}

fn fits(route: &Route, method: &str, segments: &[impl AsRef<[u8]>]) -> bool {
    let verb = match route.verb {
        Verb::Get => "GET",
        Verb::Post => "POST",
        Verb::Put => "PUT",
        Verb::Patch => "PATCH",
        Verb::Delete => "DELETE",
    };
    verb == method
        && route.path.len() == segments.len()
        && route.path.iter().zip(segments).all(|(wanted, given)| match wanted {
            Segment::Literal(text) => text.as_bytes() == given.as_ref(),
            Segment::Parameter(_) => !given.as_ref().is_empty(),
        })
}

/// An array with a JSON value for each parameter of the route's handler.
fn arguments(
    heap: &mut Heap,
    program: &Program,
    route: &Route,
    segments: &[impl AsRef<[u8]>],
    body: &[u8],
) -> Outcome {
    let parameters = &program[route.handler].parameters;
    let mut values: SmallVec<[_; 4]> = SmallVec::from_elem(Value::NULL, parameters.len());
    for (wanted, given) in route.path.iter().zip(segments) {
        let &Segment::Parameter(position) = wanted else { continue };
        let Ok(text) = str::from_utf8(given.as_ref()) else {
            let path = heap.string(&parameters[position].name);
            return Err(Fault::InvalidValue.at(heap, path, "is not UTF-8".into()));
        };
        values[position] = spelling::value_of(heap, text, &parameters[position].ty);
    }
    if let Some((value, parameter)) =
        values.last_mut().zip(parameters.last()).filter(|_| route.has_body)
        && !(body.is_empty() && parameter.ty.is_optional())
    {
        *value = json::read(heap, body, "body")?;
    }
    Ok(heap.array(&values))
}
