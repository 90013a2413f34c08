//! One call of a procedure: reading its arguments, and blaming them.

use std::fmt::Display;

use super::describe::{describe, describe_all};
use crate::ion::{self, Datum, Decimal, ExceptionKind, Sexp, Struct, Timestamp, Type};
use crate::{Array, Error, Heap, Value};

pub struct Call<'c> {
    pub heap: &'c mut Heap,
    /// The procedure that its errors name.
    pub name: &'c str,
    pub arguments: &'c [Value],
}

/// A list, sexp or struct. A null one is empty.
#[derive(Clone, Copy)]
pub enum Collection {
    Sequence(Sequence),
    Struct(Struct),
}

/// A list or sexp. A null one is empty.
#[derive(Clone, Copy)]
pub enum Sequence {
    List(Array),
    Sexp(Sexp),
}

impl Sequence {
    #[inline]
    fn of(datum: Datum) -> Option<Self> {
        match datum {
            Datum::List(list) => Some(Self::List(list)),
            Datum::Sexp(sexp) => Some(Self::Sexp(sexp)),
            Datum::Null(Type::List) => Some(Self::List(Array::new(Value::EMPTY_ARRAY))),
            Datum::Null(Type::Sexp) => Some(Self::Sexp(Sexp::new(Value::EMPTY_SEXP))),
            _ => None,
        }
    }
}

impl Call<'_> {
    #[inline]
    pub fn datum<'v>(&self, at: usize) -> Datum<'v> {
        Datum::of(self.arguments[at])
    }

    /// Whether an argument is the null of this type.
    #[inline]
    pub fn is_null(&self, at: usize, of: Type) -> bool {
        matches!(self.datum(at), Datum::Null(its) if its == of)
    }

    /// What `pick` finds in an argument, or else the error that it is not what is `expected`.
    #[inline]
    pub fn read<'v, T>(
        &mut self,
        at: usize,
        expected: &str,
        pick: impl FnOnce(Datum<'v>) -> Option<T>,
    ) -> Result<T, Error> {
        pick(self.datum(at)).ok_or_else(|| self.wrong(at, expected))
    }

    /// An int that fits 32 bits.
    #[inline]
    pub fn int(&mut self, at: usize) -> Result<i64, Error> {
        let int = ion::bare(self.arguments[at]).as_int();
        int.filter(|&int| i32::try_from(int).is_ok()).ok_or_else(|| self.wrong(at, "a 32-bit int"))
    }

    /// The position that an argument stands for, if it is an int and not negative.
    #[inline]
    pub fn position(&self, at: usize) -> Option<usize> {
        ion::bare(self.arguments[at]).as_int()?.try_into().ok()
    }

    #[inline]
    pub fn decimal(&mut self, at: usize) -> Result<Decimal, Error> {
        Decimal::of(ion::bare(self.arguments[at])).ok_or_else(|| self.wrong(at, "a decimal"))
    }

    #[inline]
    pub fn timestamp(&mut self, at: usize) -> Result<Timestamp, Error> {
        Timestamp::of(ion::bare(self.arguments[at])).ok_or_else(|| self.wrong(at, "a timestamp"))
    }

    #[inline]
    pub fn string<'v>(&mut self, at: usize) -> Result<&'v str, Error> {
        ion::bare(self.arguments[at]).as_str().ok_or_else(|| self.wrong(at, "a string"))
    }

    /// The text of a string or symbol.
    #[inline]
    pub fn text<'v>(&mut self, at: usize) -> Result<&'v str, Error> {
        ion::text_of(self.arguments[at]).ok_or_else(|| self.wrong(at, "a string or symbol"))
    }

    /// The same, as a string value.
    #[inline]
    pub fn text_value(&mut self, at: usize) -> Result<Value, Error> {
        self.text(at).map(|_| ion::symbol_as_string(ion::bare(self.arguments[at])))
    }

    #[inline]
    pub fn list(&mut self, at: usize) -> Result<Array, Error> {
        self.read(at, "a list", |datum| match Sequence::of(datum)? {
            Sequence::List(list) => Some(list),
            Sequence::Sexp(_) => None,
        })
    }

    #[inline]
    pub fn sexp(&mut self, at: usize) -> Result<Sexp, Error> {
        self.read(at, "a sexp", |datum| match Sequence::of(datum)? {
            Sequence::Sexp(sexp) => Some(sexp),
            Sequence::List(_) => None,
        })
    }

    #[inline]
    pub fn sequence(&mut self, at: usize) -> Result<Sequence, Error> {
        self.read(at, "a list or sexp", Sequence::of)
    }

    #[inline]
    pub fn structure(&mut self, at: usize) -> Result<Struct, Error> {
        match self.datum(at) {
            Datum::Struct(structure) => Ok(structure),
            Datum::Null(Type::Struct) => Ok(Struct::new(self.heap.object(&[]))),
            _ => Err(self.wrong(at, "a struct")),
        }
    }

    #[inline]
    pub fn collection(&mut self, at: usize) -> Result<Collection, Error> {
        match self.datum(at) {
            Datum::Struct(structure) => Ok(Collection::Struct(structure)),
            Datum::Null(Type::Struct) => self.structure(at).map(Collection::Struct),
            other => Sequence::of(other)
                .map(Collection::Sequence)
                .ok_or_else(|| self.wrong(at, "a list, sexp or struct")),
        }
    }

    /// The argument error for an argument that is not what is `expected`.
    #[cold]
    pub fn wrong(&mut self, at: usize, expected: impl Display) -> Error {
        let got = describe(self.heap, self.arguments[at]);
        let place = match self.arguments.len() {
            1 => String::new(),
            _ => format!(" as argument {}", at + 1),
        };
        self.fail(ExceptionKind::Argument, format_args!("expected {expected}{place}, got {got}"))
    }

    /// The error for arguments that do not go together, which shows them all.
    #[cold]
    pub fn refuse(&mut self, kind: ExceptionKind, cause: &str) -> Error {
        let given = describe_all(self.heap, self.arguments);
        self.fail(kind, format_args!("{cause}, given {given}"))
    }

    #[cold]
    pub fn fail(&mut self, kind: ExceptionKind, complaint: impl Display) -> Error {
        ion::exception(self.heap, kind, &format!("{}: {complaint}", self.name))
    }
}
