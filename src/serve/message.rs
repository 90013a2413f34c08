//! Requests and responses, as a handler sees them.

use std::borrow::Cow;
use std::ops::Range;

use hyper::header::{CONNECTION, CONTENT_TYPE, HeaderValue};
use hyper::{Method, StatusCode, Uri};
use percent_encoding::percent_decode_str;
use serde_json::json;

/// The statuses with which HTTP can end an exchange. Any other is sent as 500.
const FINAL: Range<u16> = 200..600;

pub struct Request {
    pub(super) method: Method,
    pub(super) target: Uri,
    pub body: Vec<u8>,
}

/// A status and a JSON text.
pub struct Response {
    pub status: u16,
    pub body: String,
}

impl Request {
    /// In capitals, as in `GET`.
    pub fn method(&self) -> &str {
        self.method.as_str()
    }

    /// Without the query, and still percent-encoded.
    pub fn path(&self) -> &str {
        self.target.path()
    }

    /// The percent-decoded parts of the path between its slashes. Outer slashes do not count.
    pub fn segments(&self) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let parts = self.path().trim_matches('/').split_terminator('/');
        parts.map(|part| percent_decode_str(part).into())
    }
}

impl Response {
    /// `{"error": {"code": …, "message": …}}`
    pub fn error(status: u16, code: &str, message: &str) -> Self {
        Self { status, body: json!({"error": {"code": code, "message": message}}).to_string() }
    }

    /// For a failure whose cause is none of the client's business.
    pub fn internal_error() -> Self {
        Self::error(500, "internal_error", "internal error")
    }

    pub(super) fn into_http(self, is_last: bool) -> hyper::Response<String> {
        let status =
            StatusCode::from_u16(self.status).ok().filter(|_| FINAL.contains(&self.status));
        let mut response = hyper::Response::new(self.body);
        *response.status_mut() = status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        if is_last {
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
        response
    }
}
