//! The kinds of record, and the table that lets a native function name them.
//!
//! Each struct and each variant has a kind of its own, so one comparison tests for a variant, and a
//! value can be printed or encoded without its type.

use fusion_runtime::{Form, Object, Tag, Value};

use super::{as_list, as_text};
use crate::ir::Constants;
use crate::lang::fuse::typed::{EnumId, Program, StructId};

pub struct Kinds {
    structs: Vec<Form>,
    variants: Vec<Vec<Form>>,
    table: Value,
}

/// What the table says of a kind.
pub enum Description<'v> {
    /// `fields` has their names as its keys.
    Struct { name: &'v str, fields: Object },
    /// `Color.Red`, and `"Red"`.
    Variant { full_name: &'v str, name: Value },
}

const FIRST_STRUCT: usize = 4;

const fn form(kind: usize, slots: usize) -> Form {
    Form::new(Tag::Record, kind as u32, slots)
}

impl Kinds {
    pub const OK: Form = form(0, 1);
    pub const ERR: Form = form(1, 1);
    /// What a loop hands back when its function is to return. No program sees one.
    pub const RETURNED: Form = form(2, 1);
    pub(super) const ERROR: Form = form(FIRST_STRUCT + StructId::ERROR.0, 3);
    pub(super) const VALIDATION_ERROR: Form = form(FIRST_STRUCT + StructId::VALIDATION_ERROR.0, 2);
    pub(super) const VALIDATION_FIELD: Form = form(FIRST_STRUCT + StructId::VALIDATION_FIELD.0, 3);

    /// The locals that a loop hands back. No program sees one.
    pub fn bundle(slots: usize) -> Form {
        form(3, slots)
    }

    pub fn new(program: &Program, constants: &mut Constants) -> Self {
        // Two entries for each kind: the full name, and the fields or the variant's own name.
        let mut table: Vec<Value> = vec!["Ok".into(), "Ok".into(), "Err".into(), "Err".into()];
        table.resize(2 * FIRST_STRUCT, Value::NULL);
        let mut add = |entries: [Value; 2], slots| {
            table.extend(entries);
            form(table.len() / 2 - 1, slots)
        };
        let (mut structs, mut variants) = (Vec::new(), Vec::new());
        for declared in &program.structs {
            let members: Vec<_> = declared
                .fields
                .iter()
                .map(|it| (constants.string(&it.name), Value::NULL))
                .collect();
            let fields = constants.build(members.len(), |heap| heap.object(&members));
            structs.push(add([constants.string(&declared.name), fields], members.len()));
        }
        for declared in &program.enums {
            let forms = declared.variants.iter().map(|variant| {
                let names = [&format!("{}.{}", declared.name, variant.name), &variant.name];
                add(names.map(|name| constants.string(name)), variant.payload.len())
            });
            variants.push(forms.collect());
        }
        Self { structs, variants, table: constants.build(table.len(), |heap| heap.array(&table)) }
    }

    pub fn of_struct(&self, id: StructId) -> Form {
        self.structs[id.0]
    }

    pub fn of_variant(&self, id: EnumId, position: usize) -> Form {
        self.variants[id.0][position]
    }

    /// A constant, which is the first operand of the native functions that need it.
    pub fn table(&self) -> Value {
        self.table
    }
}

/// What `table` says of the kind of `value`, if that is a record.
pub fn describe<'v>(table: Value, value: Value) -> Option<Description<'v>> {
    let first = 2 * value.form()?.kind() as usize;
    let [name, detail] = [first, first + 1].map(|at| as_list(table).peek(at));
    Some(match detail.as_object() {
        Some(fields) => Description::Struct { name: as_text(name), fields },
        None => Description::Variant { full_name: as_text(name), name: detail },
    })
}
