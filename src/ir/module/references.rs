//! What lowering makes of `@name`.

use std::env;
use std::path::{Path, PathBuf};

use fusion_runtime::builtins::Builtin;
use fusion_runtime::{Heap, Value, json};

use super::{Module, Origin};
use crate::ir::{Effect, Function, GlobalId, lower};
use crate::lang::fusion::loader::{self, Special, Target};

#[derive(Clone, Copy)]
pub enum Reference {
    /// A user's file, or the failure to find one.
    File(GlobalId),
    Library(GlobalId),
    Builtin(&'static Builtin),
    Constant(Value),
}

impl Module {
    /// What `@path` stands for in `file`.
    pub(in crate::ir) fn reference(&mut self, file: GlobalId, path: &str) -> Reference {
        if path.is_empty() {
            return Reference::File(file);
        }
        if let Some(known) = self.known_reference(file, path) {
            return known;
        }
        let target = match self.directory(file) {
            Some(directory) => self.settings.resolver.resolve(directory, path),
            None => loader::resolve_in_library(path),
        };
        let reference = match target {
            Target::File(path) => Reference::File(self.file_global(path)),
            Target::Missing(missing) => Reference::File(self.missing_global(missing)),
            Target::Stdlib(name) => self.library_reference(&name),
            Target::Builtin(builtin) => Reference::Builtin(builtin),
            Target::Special(special) => Reference::Constant(self.special(special, file)),
            Target::Host(host) => Reference::Constant(
                self.native("host", Path::new(path), || lower::effect_function(Effect::Host(host))),
            ),
        };
        self.remember_reference(file, path, reference);
        reference
    }

    pub(in crate::ir) fn library_reference(&mut self, name: &str) -> Reference {
        Reference::Library(self.library_global(name))
    }

    pub(in crate::ir) fn builtin_value(&mut self, builtin: &'static Builtin) -> Value {
        self.native(builtin.name, Path::new(""), || lower::builtin_function(builtin))
    }

    /// The one function value for each `name` and `variant`, so that it equals itself.
    fn native(
        &mut self,
        name: &'static str,
        variant: &Path,
        code: impl FnOnce() -> Function,
    ) -> Value {
        let key = (name, variant.to_owned());
        self.natives.get(&key).copied().unwrap_or_else(|| {
            let value = Value::function(self.add(Origin::Native(name), Some(code())).0);
            self.natives.insert(key, value);
            value
        })
    }

    fn special(&mut self, special: Special, file: GlobalId) -> Value {
        match special {
            Special::StartTime => self.settings.start_time.into(),
            Special::Load => {
                let directory = self.directory(file).map(PathBuf::from).unwrap_or_default();
                self.native("load", &directory, || lower::effect_function(Effect::Load(file)))
            }
            Special::Arguments => {
                let arguments = self.settings.arguments.clone();
                self.object_of(&arguments, |heap, text| {
                    json::parse(heap, text).expect("the arguments were validated")
                })
            }
            Special::Environment => {
                let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
                let visible =
                    self.settings.sees_environment.then(env::vars_os).into_iter().flatten();
                let variables: Vec<_> =
                    visible.map(|(name, value)| (text(name), text(value))).collect();
                self.object_of(&variables, Heap::string)
            }
        }
    }

    fn object_of(
        &mut self,
        members: &[(String, String)],
        read: fn(&mut Heap, &str) -> Value,
    ) -> Value {
        let bytes = members.iter().map(|(name, text)| name.len() + text.len() + 1).sum();
        self.constants.build(bytes, |heap| {
            let member = |(name, text): &(String, String)| (heap.string(name), read(heap, text));
            let members: Vec<_> = members.iter().map(member).collect();
            heap.object(&members)
        })
    }
}
