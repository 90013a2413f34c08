//! Numbers, strings and tables.

use super::{Translator, Written, names};
use crate::lang::script::syntax::ast::{Expr, ExprKind, Field, Key, Number, Piece};

/// How many pieces of a string are joined at once. Lua's parser recurses for each `..`.
const PIECES_AT_ONCE: usize = 32;

impl<'a> Translator<'a> {
    pub(super) fn string(&mut self, pieces: &[Piece<'a>]) -> Written {
        let is_empty = |piece: &&Piece| matches!(piece, Piece::Bytes(bytes) if bytes.is_empty());
        let pieces: Vec<_> = pieces.iter().filter(|piece| !is_empty(piece)).collect();
        if pieces.is_empty() {
            self.out.quote(b"");
        }
        let is_long = pieces.len() > PIECES_AT_ONCE;
        for (index, group) in pieces.chunks(PIECES_AT_ONCE).enumerate() {
            self.write(if index > 0 { " .. " } else { "" });
            self.write(if is_long { "(" } else { "" });
            for (index, piece) in group.iter().enumerate() {
                self.write(if index > 0 { " .. " } else { "" });
                match piece {
                    Piece::Bytes(bytes) => self.out.quote(bytes),
                    Piece::Interpolated(value) => {
                        self.out.go_to(value.span);
                        self.open_runtime_call("tostring");
                        self.single(value)?;
                        self.write(")");
                    }
                }
            }
            self.write(if is_long { ")" } else { "" });
        }
        Ok(())
    }

    pub(super) fn format(&mut self, [template, value]: &[Expr<'a>; 2]) -> Written {
        self.open_runtime_call("format");
        self.expression(template)?;
        match &value.kind {
            // A list that is written out need not be built.
            ExprKind::Table(fields) if fields.iter().all(|it| matches!(it.key, Key::Position)) => {
                for field in fields {
                    self.write(", ");
                    self.expression(&field.value)?;
                }
            }
            _ => {
                self.write(", ");
                self.open_runtime_call("spread");
                self.expression(value)?;
                self.write(")");
            }
        }
        self.write(")");
        Ok(())
    }

    pub(super) fn table(&mut self, fields: &[Field<'a>], whole: &Expr) -> Written {
        self.write("{");
        self.separated(fields, |this, field| {
            this.out.go_to(field.span);
            this.key(&field.key, false)?;
            this.expression(&field.value)
        })?;
        self.out.go_to_end(whole.span);
        self.write("}");
        Ok(())
    }

    /// Writes a key and its `=`, inside a table's braces or as a suffix.
    pub(super) fn key(&mut self, key: &Key<'a>, is_suffix: bool) -> Written {
        match key {
            Key::Position => return Ok(()),
            Key::Name(name) if is_suffix || names::is_keyword(name) => {
                self.write(&names::member(name));
            }
            Key::Name(name) => self.write(name),
            Key::Computed(key) => self.index(key)?,
        }
        self.write(" = ");
        Ok(())
    }
}

pub(super) fn numeral(number: Number) -> String {
    match number {
        // Only a hexadecimal literal wraps around.
        Number::Integer(integer) if integer < 0 => format!("{integer:#x}"),
        Number::Integer(integer) => integer.to_string(),
        Number::Float(f64::INFINITY) => "1e999".to_owned(),
        Number::Float(float) => format!("{float:?}"),
    }
}
