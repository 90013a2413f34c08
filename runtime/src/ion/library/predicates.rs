//! The procedures that tell what a value is.

use super::call::Call;
use super::general::mutable_form;
use super::{Procedure, procedures};
use crate::ion::{self, Datum, ExceptionKind, Type, forms};
use crate::{Outcome, Tag};

pub const TABLE: &[Procedure] = procedures! {
    "is_blob" (1) -> BOOL: |call| has_type(call, &[Type::Blob]);
    "is_bool" (1) -> BOOL: |call| has_type(call, &[Type::Bool]);
    "is_clob" (1) -> BOOL: |call| has_type(call, &[Type::Clob]);
    "is_collection" (1) -> BOOL: |call| has_type(call, &[Type::List, Type::Sexp, Type::Struct]);
    "is_decimal" (1) -> BOOL: |call| has_type(call, &[Type::Decimal]);
    "is_float" (1) -> BOOL: |call| has_type(call, &[Type::Float]);
    "is_int" (1) -> BOOL: |call| has_type(call, &[Type::Int]);
    "is_list" (1) -> BOOL: |call| has_type(call, &[Type::List]);
    "is_null_null" (1) -> BOOL: |call| has_type(call, &[Type::Null]);
    "is_sequence" (1) -> BOOL: |call| has_type(call, &[Type::List, Type::Sexp]);
    "is_sexp" (1) -> BOOL: |call| has_type(call, &[Type::Sexp]);
    "is_string" (1) -> BOOL: |call| has_type(call, &[Type::String]);
    "is_struct" (1) -> BOOL: |call| has_type(call, &[Type::Struct]);
    "is_symbol" (1) -> BOOL: |call| has_type(call, &[Type::Symbol]);
    "is_timestamp" (1) -> BOOL: |call| has_type(call, &[Type::Timestamp]);

    "is_null" (1) -> BOOL: |call| Ok(matches!(call.datum(0), Datum::Null(_)).into());
    "is_eof" (1) -> BOOL: |call| Ok(call.arguments[0].has_form(forms::EOF).into());
    "is_iterator" (1) -> BOOL: |call| Ok(call.arguments[0].has_form(forms::ITERATOR).into());
    "is_pair" (1) -> BOOL: |call| has_tag(call, Tag::Pair);
    "is_procedure" (1) -> BOOL: |call| has_tag(call, Tag::Function);
    "is_void" (1) -> BOOL: |call| has_tag(call, Tag::Void);

    "is_true" (1) -> BOOL: |call| has_tag(call, Tag::True);
    "is_false" (1) -> BOOL: |call| has_tag(call, Tag::False);
    "is_truthy" (1) -> BOOL: |call| Ok(ion::is_truthy(call.arguments[0]).into());
    "is_untruthy" (1) -> BOOL: not;
    "not" (1) -> BOOL: not;

    "is_mutable_list" (1) -> BOOL: |call| has_mutability(call, Type::List, true);
    "is_immutable_list" (1) -> BOOL: |call| has_mutability(call, Type::List, false);
    "is_stretchy_list" (1) -> BOOL: is_stretchy_list;
    "is_mutable_struct" (1) -> BOOL: |call| has_mutability(call, Type::Struct, true);
    "is_immutable_struct" (1) -> BOOL: |call| has_mutability(call, Type::Struct, false);

    "is_exn" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Exn);
    "is_error_exn" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Error);
    "is_assertion_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Assertion);
    "is_check_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Check);
    "is_syntax_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Syntax);
    "is_unbound_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Unbound);
    "is_contract_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Contract);
    "is_argument_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Argument);
    "is_arity_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Arity);
    "is_result_error" (1) -> BOOL: |call| is_exception(call, ExceptionKind::Result);
};

#[inline]
fn has_type(call: &mut Call, types: &[Type]) -> Outcome {
    Ok(call.datum(0).ion_type().is_some_and(|its| types.contains(&its)).into())
}

#[inline]
fn has_tag(call: &mut Call, tag: Tag) -> Outcome {
    Ok((ion::bare(call.arguments[0]).tag() == tag).into())
}

fn not(call: &mut Call) -> Outcome {
    Ok((!ion::is_truthy(call.arguments[0])).into())
}

fn has_mutability(call: &mut Call, of: Type, is_mutable: bool) -> Outcome {
    let found = (call.datum(0).ion_type(), mutable_form(call.arguments[0]).is_some());
    Ok((found == (Some(of), is_mutable)).into())
}

fn is_stretchy_list(call: &mut Call) -> Outcome {
    Ok(ion::bare(call.arguments[0]).has_form(forms::STRETCHY_LIST).into())
}

fn is_exception(call: &mut Call, kind: ExceptionKind) -> Outcome {
    Ok(matches!(call.datum(0), Datum::Exception(it) if it.kind.is_a(kind)).into())
}
