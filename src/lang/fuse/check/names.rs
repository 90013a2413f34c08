//! What the names of a module stand for: its declarations, its imports, and then the prelude.

use std::collections::{HashMap, HashSet};

use super::prelude::{self, Generic, Intrinsic};
use super::{BAD_IMPORT, Checker, DUPLICATE_NAME, UNKNOWN_NAME};
use crate::lang::fuse::modules::Target;
use crate::lang::fuse::syntax::ast::{Binds, Name};
use crate::lang::fuse::typed::{BuiltIn, ConfigId, EnumId, FileId, FunctionId, Type};
use crate::source::spelling::nearest;

/// Whatever has a name, other than a variable.
#[derive(Clone, PartialEq)]
pub enum Item {
    Module(Target),
    Type(Type),
    Generic(Generic),
    Variant(EnumId, usize),
    Function(FunctionId),
    Intrinsic(Intrinsic),
    Config(ConfigId),
    Setting(ConfigId, usize),
    Service,
    /// What a name stands for once an error has been reported about it.
    Broken,
}

impl Item {
    pub fn description(&self) -> &'static str {
        match self {
            Self::Module(_) => "a module",
            Self::Type(_) | Self::Generic(_) => "a type",
            Self::Variant(..) => "a variant",
            Self::Intrinsic(Intrinsic::None) | Self::Setting(..) | Self::Broken => "a value",
            Self::Function(_) | Self::Intrinsic(_) => "a function",
            Self::Config(_) => "a config",
            Self::Service => "a service",
        }
    }
}

#[derive(Default)]
pub struct Namespace<'a> {
    /// Other modules see these, unless they are private.
    pub declared: HashMap<&'a str, Item>,
    imported: HashMap<&'a str, Item>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_name(&mut self, name: &'a Name, item: Item) {
        if self.namespaces[self.file.0].declared.contains_key(&*name.text) {
            return self.report_duplicate(name);
        }
        self.namespaces[self.file.0].declared.insert(&name.text, item);
    }

    pub(super) fn report_duplicate(&mut self, name: &Name) {
        self.report(DUPLICATE_NAME, name.span, format!("`{}` is declared twice", name.text));
    }

    pub(super) fn require_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) {
        let mut seen = HashSet::new();
        for name in names.into_iter().filter(|name| !seen.insert(&name.text)) {
            self.report_duplicate(name);
        }
    }

    pub(super) fn bind_imports(&mut self) {
        for (index, module) in self.modules.files.iter().enumerate() {
            self.file = FileId(index);
            for (import, target) in module.syntax.imports.iter().zip(&module.imports) {
                let module = target.clone().map(Item::Module).unwrap_or_else(|cause| {
                    self.report(BAD_IMPORT, import.path.span, cause);
                    Item::Broken
                });
                match &import.binds {
                    Binds::Module(name) => self.bind_import(name, module),
                    Binds::Members(names) => names.iter().for_each(|name| {
                        let item = self.member(&module, name);
                        self.bind_import(name, item);
                    }),
                }
            }
        }
    }

    fn bind_import(&mut self, name: &'a Name, item: Item) {
        let Namespace { declared, imported } = &mut self.namespaces[self.file.0];
        let earlier = match declared.get(&*name.text) {
            Some(earlier) => earlier,
            None => imported.entry(&name.text).or_insert_with(|| item.clone()),
        };
        if *earlier != item && item != Item::Broken {
            let message = format!("`{}` already names {} here", name.text, earlier.description());
            self.report(DUPLICATE_NAME, name.span, message);
        }
    }

    pub(super) fn lookup(&mut self, name: &str) -> Option<Item> {
        self.lookup_or_project(name, |checker, name| {
            let Namespace { declared, imported } = &checker.namespaces[checker.file.0];
            declared.get(name).or(imported.get(name)).cloned().or_else(|| prelude::lookup(name))
        })
    }

    /// Follows names with dots between them. `kind` is what the first is called if it is unknown.
    pub(super) fn resolve<'n>(
        &mut self,
        path: impl IntoIterator<Item = &'n Name>,
        kind: &str,
    ) -> Item {
        let mut path = path.into_iter();
        let first = path.next().expect("a path has a name");
        let item = self.lookup(&first.text).unwrap_or_else(|| self.unknown(first, kind, &[]));
        path.fold(item, |item, name| self.member(&item, name))
    }

    pub(super) fn unknown(&mut self, name: &Name, kind: &str, variables: &[&str]) -> Item {
        let text = &*name.text;
        self.report(UNKNOWN_NAME, name.span, format!("unknown {kind} `{text}`"));
        let Namespace { declared, imported } = &self.namespaces[self.file.0];
        let visible = || declared.iter().chain(imported);
        let has_it = |item: &Item| self.member_names(item).contains(&text);
        let owner = visible().filter(|(_, item)| has_it(item)).map(|(owner, _)| owner).min();
        let names = visible().map(|(name, _)| *name).chain(variables.iter().copied());
        let hint = match owner {
            Some(owner) => Some(format!("did you mean `{owner}.{text}`?")),
            None => suggestion(text, names.chain(prelude::names().map(|name| name as _))),
        };
        self.advise(hint);
        Item::Broken
    }

    /// What `owner.name` stands for.
    pub(super) fn member(&mut self, owner: &Item, name: &Name) -> Item {
        let text = &*name.text;
        if let Some(item) = self.find_member(owner, text) {
            if name.is_private()
                && matches!(*owner, Item::Module(it) if it != Target::File(self.file))
            {
                self.report(BAD_IMPORT, name.span, format!("`{text}` is private to its module"));
            }
            return item;
        }
        let message = match owner {
            Item::Module(Target::File(file)) => {
                format!("{} declares no `{text}`", self.program[*file].name)
            }
            Item::Type(ty @ Type::Enum(_)) => format!("{} has no variant `{text}`", self.shown(ty)),
            Item::Config(id) => format!("`{}` has no field `{text}`", self.program[*id].name),
            Item::Module(_) => format!("this standard module has no `{text}`"),
            Item::Type(ty) => format!("the type {} has no `{text}`", self.shown(ty)),
            _ => format!("{} has no `{text}`", owner.description()),
        };
        self.report(UNKNOWN_NAME, name.span, message);
        self.advise(suggestion(text, self.member_names(owner)));
        Item::Broken
    }

    fn find_member(&mut self, owner: &Item, name: &str) -> Option<Item> {
        let built_in = |it| (name == "try").then_some(Item::Intrinsic(Intrinsic::BuiltIn(it)));
        match *owner {
            Item::Module(Target::File(file)) => self.lookup_or_project(name, |checker, name| {
                checker.namespaces[file.0].declared.get(name).cloned()
            }),
            Item::Module(Target::Standard(module)) => prelude::member(module, name),
            Item::Type(Type::Enum(id)) => Some(Item::Variant(id, self.variant_named(id, name)?)),
            Item::Type(Type::Int) => built_in(BuiltIn::ParseInt),
            Item::Type(Type::Float) => built_in(BuiltIn::ParseFloat),
            Item::Config(id) => {
                let mut settings = self.program[id].settings.iter();
                Some(Item::Setting(id, settings.position(|setting| setting.field.name == name)?))
            }
            Item::Broken => Some(Item::Broken),
            _ => None,
        }
    }

    pub(super) fn variant_named(&self, id: EnumId, name: &str) -> Option<usize> {
        self.program[id].variants.iter().position(|variant| variant.name == name)
    }

    fn member_names(&self, owner: &Item) -> Vec<&str> {
        match *owner {
            Item::Module(Target::File(file)) => {
                self.namespaces[file.0].declared.keys().copied().collect()
            }
            Item::Module(Target::Standard(module)) => prelude::member_names(module),
            Item::Type(Type::Enum(id)) => {
                self.program[id].variants.iter().map(|it| &*it.name).collect()
            }
            Item::Config(id) => {
                self.program[id].settings.iter().map(|it| &*it.field.name).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// A hint, if `name` looks like a slip for one of `candidates`.
pub fn suggestion<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<String> {
    let others = candidates.into_iter().filter(|candidate| *candidate != name);
    nearest(name, others).map(|meant| format!("did you mean `{meant}`?"))
}
