//! What lowering makes of `@name`.

use std::env;
use std::path::{Path, PathBuf};

use fusion_runtime::builtins::Builtin;
use fusion_runtime::{Heap, Value, json};

use super::{Address, Loader};
use crate::ir::{Assembly, Constants, Effect, Function, GlobalId, Origin};
use crate::lang::fusion::lower;
use crate::lang::fusion::resolver::{Special, Target, resolve_in_library};

#[derive(Clone, Copy)]
pub enum Reference {
    /// A user's file, or the failure to find one.
    File(GlobalId),
    Library(GlobalId),
    Builtin(&'static Builtin),
    Constant(Value),
}

impl Loader {
    /// What `@path` stands for in `file`.
    pub fn reference(&mut self, module: &mut Assembly, file: GlobalId, path: &str) -> Reference {
        if path.is_empty() {
            return Reference::File(file);
        }
        if let Some(&known) = self.files[file.index()].references.get(path) {
            return known;
        }
        let target = match self.directory(file) {
            Some(directory) => self.resolver.resolve(directory, path),
            None => resolve_in_library(path),
        };
        let reference = match target {
            Target::File(path) => Reference::File(self.global(module, Address::File(path))),
            Target::Missing(why) => Reference::File(self.global(module, Address::Missing(why))),
            Target::Stdlib(name) => self.library_reference(module, &name),
            Target::Builtin(builtin) => Reference::Builtin(builtin),
            Target::Special(special) => Reference::Constant(self.special(module, special, file)),
            Target::Host(host) => {
                let code = || lower::effect_function(Effect::Host(host));
                Reference::Constant(self.native(module, "host", Path::new(path), code))
            }
        };
        let file = &mut self.files[file.index()];
        file.references.insert(path.to_owned(), reference);
        if let Reference::File(dependency) = reference {
            file.dependencies.push(dependency);
        }
        reference
    }

    pub fn library_reference(&mut self, module: &mut Assembly, name: &str) -> Reference {
        Reference::Library(self.global(module, Address::Library(name.to_owned())))
    }

    pub fn builtin_value(&mut self, module: &mut Assembly, builtin: &'static Builtin) -> Value {
        self.native(module, builtin.name, Path::new(""), || lower::builtin_function(builtin))
    }

    /// The one function value for each `name` and `variant`, so that it equals itself.
    fn native(
        &mut self,
        module: &mut Assembly,
        name: &'static str,
        variant: &Path,
        code: impl FnOnce() -> Function,
    ) -> Value {
        *self.natives.entry((name, variant.to_owned())).or_insert_with(|| {
            Value::function(module.add_strict_function(Origin::Native(name), code()).0)
        })
    }

    fn special(&mut self, module: &mut Assembly, special: Special, file: GlobalId) -> Value {
        match special {
            Special::StartTime => self.start_time.into(),
            Special::Load => {
                let directory = self.directory(file).map(PathBuf::from).unwrap_or_default();
                self.native(module, "load", &directory, || {
                    lower::effect_function(Effect::Load(file))
                })
            }
            Special::Arguments => object_of(module.constants, &self.arguments, |heap, text| {
                json::parse(heap, text).expect("the arguments were validated")
            }),
            Special::Environment => {
                let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
                let visible = self.sees_environment.then(env::vars_os).into_iter().flatten();
                let variables: Vec<_> =
                    visible.map(|(name, value)| (text(name), text(value))).collect();
                object_of(module.constants, &variables, Heap::string)
            }
        }
    }
}

fn object_of(
    constants: &mut Constants,
    members: &[(String, String)],
    read: fn(&mut Heap, &str) -> Value,
) -> Value {
    let bytes = members.iter().map(|(name, text)| name.len() + text.len() + 1).sum();
    constants.build(bytes, |heap| {
        let member = |(name, text): &(String, String)| (heap.string(name), read(heap, text));
        let members: Vec<_> = members.iter().map(member).collect();
        heap.object(&members)
    })
}
