//! What running code asks of the front end. The prelude writes each as `($name argument ...)`.

#[derive(Clone, Copy)]
pub enum Question {
    /// `()`: the thunk that runs the script.
    CompileScript,
    /// `(text)`: the thunk that runs an entry of the REPL.
    CompileEntry,
    /// `(number)`: the thunk of a form that has waited for its turn.
    CompileDeferred,
    /// `(datum namespace)`: its thunk.
    CompileDatum,
    /// `(path directory namespace)`: the thunk that runs a file.
    CompileFile,
    /// `(datum namespace)`: the datum, if it expands.
    Expand,
    /// `(module)`: a list of the thunks that have to run before its variables are used.
    Instantiate,
    /// `(variable ... value ...)`, with as many of each.
    Define,
    /// `(procedure)`: keeps it as the one that a stream applies.
    Serve,
    /// `(language)`: a list of a new namespace and the number of that module.
    MakeNamespace,
    /// `(path directory)`: makes that file the current input.
    OpenFile,
}

impl Question {
    /// In the order of their numbers.
    const ALL: [(&str, Self); 11] = [
        ("compile_script", Self::CompileScript),
        ("compile_entry", Self::CompileEntry),
        ("compile_deferred", Self::CompileDeferred),
        ("compile_datum", Self::CompileDatum),
        ("compile_file", Self::CompileFile),
        ("expand", Self::Expand),
        ("instantiate", Self::Instantiate),
        ("define", Self::Define),
        ("serve", Self::Serve),
        ("make_namespace", Self::MakeNamespace),
        ("open_file", Self::OpenFile),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|&(its, _)| its == name).map(|(_, question)| question)
    }

    pub fn numbered(number: u32) -> Self {
        Self::ALL[number as usize].1
    }
}
