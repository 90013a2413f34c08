//! Division by a constant integer above 1. It cannot overflow or divide by zero, and native code
//! does it with shifts, masks or a multiplication.

use super::sweep::{Point, Rewrite, Rules};
use crate::ir::{Division, Inst, Op, Prim};

pub const RULES: Rules = Rules { inst, ..Rules::NONE };

fn inst(_: &mut Point, inst: &Inst) -> Option<Rewrite> {
    let Op::Prim(Prim::Divide(division)) = inst.op else { return None };
    let divisor = inst.args[1].constant()?.as_int().filter(|&divisor| divisor > 1)?;
    let by_constant = Op::ByConstant(division, divisor);
    (division != Division::Ieee).then(|| Rewrite::By(by_constant, inst.args[..1].into()))
}
