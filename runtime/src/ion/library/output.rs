//! Values as text or Ion binary, without a port.

use super::Procedure;

pub const TABLE: &[Procedure] = &[];
