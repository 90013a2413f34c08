//! The commands that are built in: those of the core, and those of the Standard interface.

/// The name of the interface that is built in, in lower case.
pub const STANDARD: &str = "standard";

/// Declares each command with its name and the number of values that it needs.
macro_rules! commands {
    ($($command:ident $name:literal $operands:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Command {
            $($command,)*
        }

        const COMMANDS: &[(Command, &str, usize)] = &[$((Command::$command, $name, $operands),)*];
    };
}

commands! {
    Use "Use" 0,
    Import "Import" 0,
    Define "Define" 0,
    Global "Global" 0,
    Catch "Catch" 0,
    This "This" 0,
    Arguments "Arguments" 0,
    Return "Return" 0,

    Scope "Scope" 0,
    Null "Null" 0,
    Split "Split" 0,
    Break "Break" 0,
    Else "Else" 0,
    Loop "Loop" 0,
    In "In" 1,
    Throw "Throw" 0,
    Exit "Exit" 0,
    Execute "Execute" 1,
    Meta "Meta" 0,
    Run "Run" 0,
    Call "Call" 0,
    Native "Native" 0,

    Wait "Wait" 1,
    Time "Time" 0,
    Random "Random" 0,
    Log "Log" 0,
    LogLine "Log Line" 0,
    Input "Input" 0,
    Open "Open" 1,
    Save "Save" 2,

    Add "Add" 2,
    Subtract "Subtract" 2,
    Multiply "Multiply" 2,
    Divide "Divide" 2,
    Modulus "Modulus" 2,
    Less "Less" 2,
    Greater "Greater" 2,
    LessOrEqual "Less or Equal" 2,
    GreaterOrEqual "Greater or Equal" 2,
    Equal "Equal" 2,
    Is "Is" 2,
    Not "Not" 1,
    And "And" 2,
    Or "Or" 2,
    ExclusiveOr "Exclusive Or" 2,

    List "List" 0,
    Size "Size" 1,
    At "At" 2,
    Append "Append" 2,
    Set "Set" 3,
    Insert "Insert" 3,
    Remove "Remove" 2,

    Concatenate "Concatenate" 0,
    Length "Length" 1,
    Character "Character" 2,
    Substring "Substring" 2,
}

impl Command {
    pub fn named(name: &str) -> Option<Self> {
        COMMANDS.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name)).map(|row| row.0)
    }

    pub fn name(self) -> &'static str {
        COMMANDS[self as usize].1
    }

    /// With fewer values than this, it throws.
    #[inline(always)]
    pub fn operands(self) -> usize {
        COMMANDS[self as usize].2
    }

    /// Whether it is available without `Use: Standard`.
    pub fn is_core(self) -> bool {
        self as usize <= Self::Return as usize
    }
}

/// The warning for a `Use` that has no effect.
pub fn unknown_interface(name: &str) -> String {
    format!("there is no interface named {name:?}, so this is ignored")
}
