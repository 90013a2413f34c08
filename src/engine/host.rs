//! The functions that an embedding host gives its programs.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use fusion_runtime::{Error, Heap, Outcome, Value, json};

type Json = serde_json::Value;

#[derive(Clone)]
pub struct HostFunction {
    pub name: String,
    function: Arc<dyn Fn(Json) -> Result<Json, Json> + Send + Sync>,
}

impl HostFunction {
    pub fn new(
        name: &str,
        function: impl Fn(Json) -> Result<Json, Json> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.to_owned(), function: Arc::new(function) }
    }

    pub fn call(&self, heap: &mut Heap, argument: Value) -> Outcome {
        let mut text = Vec::new();
        json::write(heap, argument, &mut text).map_err(|refusal| refusal.error(heap))?;
        let argument = serde_json::from_slice(&text).map_err(|cause| self.refusal(heap, &cause))?;
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| (self.function)(argument)));
        let outcome = outcome.unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            Err(serde_json::json!({"kind": "host_panic", "name": self.name, "message": message}))
        });
        let (Ok(given) | Err(given)) = &outcome;
        let value =
            json::parse(heap, &given.to_string()).map_err(|cause| self.refusal(heap, &cause))?;
        if outcome.is_ok() { Ok(value) } else { Err(Error { payload: value }) }
    }

    fn refusal(&self, heap: &mut Heap, cause: &dyn std::fmt::Display) -> Error {
        Error::message(
            heap,
            &format!("{}: cannot pass this value to or from the host: {cause}", self.name),
        )
    }
}
