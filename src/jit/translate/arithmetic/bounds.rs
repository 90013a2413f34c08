//! How large an integer can be. Where the operands are small enough, nothing can overflow.

use crate::ir::{Division, Prim};

#[derive(Clone, Copy)]
pub struct Bounds {
    pub least: i64,
    pub most: i64,
}

impl Bounds {
    pub const ANY: Self = Self { least: i64::MIN, most: i64::MAX };
    /// What a guard lets through. The product of two sums of such numbers still fits a word.
    pub const SMALL: Self = Self { least: 0, most: (1 << 30) - 1 };
    pub const LENGTH: Self = Self { least: 0, most: u32::MAX as i64 };

    pub fn exactly(number: i64) -> Self {
        Self { least: number, most: number }
    }

    pub fn or(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn is_within(self, other: Self) -> bool {
        other.least <= self.least && self.most <= other.most
    }

    /// Those of an integer result, or nothing if it may overflow or is not worked out here.
    pub fn of_result(prim: Prim, operands: &[Self]) -> Option<Self> {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let at_corners = |combine: fn(i64, i64) -> Option<i64>| {
            let corners =
                [left.least, left.most].map(|l| [right.least, right.most].map(|r| combine(l, r)));
            let mut results = corners.into_iter().flatten().map(|result| result.map(Self::exactly));
            let first = results.next()??;
            results.try_fold(first, |all, result| Some(all.or(result?)))
        };
        match prim {
            Prim::Add => at_corners(i64::checked_add),
            Prim::Subtract => at_corners(i64::checked_sub),
            Prim::Multiply => at_corners(i64::checked_mul),
            Prim::Negate => at_corners(|number, _| number.checked_neg()),
            Prim::Divide(Division::Modulo) if right.least >= 0 => {
                Some(Self { least: 0, most: (right.most - 1).max(0) })
            }
            Prim::Divide(Division::Remainder) if right.least >= 0 => {
                let most = (right.most - 1).max(0);
                Some(Self { least: if left.least < 0 { -most } else { 0 }, most })
            }
            Prim::Divide(Division::Truncated) if right.least > 0 => at_corners(i64::checked_div),
            Prim::Divide(_) if right.least > 0 => at_corners(i64::checked_div_euclid),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_within_its_bounds() {
        type Exact = fn(i128, i128) -> Option<i128>;
        let operations: [(Prim, Exact); 8] = [
            (Prim::Add, i128::checked_add),
            (Prim::Subtract, i128::checked_sub),
            (Prim::Multiply, i128::checked_mul),
            (Prim::Negate, |number, _| Some(-number)),
            (Prim::Divide(Division::Quotient), i128::checked_div_euclid),
            (Prim::Divide(Division::Modulo), i128::checked_rem_euclid),
            (Prim::Divide(Division::Truncated), i128::checked_div),
            (Prim::Divide(Division::Remainder), i128::checked_rem),
        ];
        let (mut random, mut checked) = (fastrand::Rng::with_seed(1), 0);
        for (prim, exact) in operations.into_iter().cycle().take(20_000) {
            let mut number = || Bounds::exactly(random.i64(..) >> random.u32(..64));
            let operands = [(); 2].map(|()| number().or(number()));
            let [left, right] = operands.map(|it| i128::from(random.i64(it.least..=it.most)));
            if let Some((bounds, result)) =
                Bounds::of_result(prim, &operands).zip(exact(left, right))
            {
                assert!((bounds.least.into()..=bounds.most.into()).contains(&result), "{prim:?}");
                checked += 1;
            }
        }
        assert!(checked > 10_000);
    }
}
