//! What routing may ask about the names in scope. Answering never runs the user's code.

/// The kinds of variable that routing tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// sh wrote it last.
    Shell,
    /// Ruby wrote it last, and it holds an Array or a Hash.
    Collection,
    Ruby,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Alias,
    Function,
    Builtin,
    /// Made with `Fresh.command`.
    User,
    /// A program on PATH, or a path to a file.
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The user defined it at the top level.
    Own,
    /// The object given to `Fresh.context=` has it.
    Context,
}

/// `variable`, `command`, `method` and `is_shell_variable` are asked of ordinary command lines,
/// so they must not start Ruby.
pub trait Names {
    fn variable(&self, name: &str) -> Option<Variable>;
    fn command(&self, name: &[u8]) -> Option<Command>;
    fn method(&self, name: &str) -> Option<Method>;
    /// Whether sh has a variable of this name, in any case.
    fn is_shell_variable(&self, name: &str) -> bool;
    /// Whether Ruby has this top-level method, `Constant` or `$global`.
    fn ruby_knows(&self, name: &str) -> bool;
    /// Whether the class of the value in `variable` has the method.
    fn has_method(&self, variable: &str, method: &str) -> bool;
}

/// Words that only Ruby's grammar has, or that mean Ruby's own thing inside a Ruby block.
pub(super) const RUBY_KEYWORDS: &[&str] = &[
    "BEGIN",
    "END",
    "__FILE__",
    "__LINE__",
    "__dir__",
    "__method__",
    "alias",
    "begin",
    "break",
    "class",
    "def",
    "defined?",
    "else",
    "elsif",
    "end",
    "ensure",
    "false",
    "in",
    "module",
    "next",
    "nil",
    "not",
    "redo",
    "rescue",
    "retry",
    "return",
    "self",
    "super",
    "then",
    "true",
    "undef",
    "unless",
    "when",
    "yield",
];

/// Words that open a construct in both grammars.
pub(super) const SHARED_KEYWORDS: &[&str] = &["case", "for", "if", "until", "while"];

pub(super) const SH_KEYWORDS: &[&str] =
    &["coproc", "do", "done", "elif", "esac", "fi", "function", "select", "time"];

/// Ruby's functions and the methods of every object that could be a program's name as well. They are
/// listed so that a line can be routed to a program without starting Ruby.
pub(super) const KERNEL_METHODS: &[&str] = &[
    "abort",
    "autoload",
    "binding",
    "caller",
    "catch",
    "clone",
    "display",
    "dup",
    "eval",
    "exec",
    "exit",
    "extend",
    "fail",
    "fork",
    "format",
    "freeze",
    "gem",
    "gets",
    "hash",
    "include",
    "inspect",
    "lambda",
    "load",
    "loop",
    "method",
    "methods",
    "open",
    "p",
    "pp",
    "print",
    "printf",
    "private",
    "proc",
    "protected",
    "public",
    "putc",
    "puts",
    "raise",
    "rand",
    "readline",
    "readlines",
    "select",
    "send",
    "sleep",
    "spawn",
    "sprintf",
    "srand",
    "system",
    "table",
    "tap",
    "test",
    "throw",
    "trap",
    "using",
    "warn",
];

pub fn is_ruby_keyword(name: &str) -> bool {
    ruby_keywords().any(|keyword| keyword == name)
}

pub fn ruby_keywords() -> impl Iterator<Item = &'static str> {
    RUBY_KEYWORDS.iter().chain(SHARED_KEYWORDS).copied()
}

/// The length of the identifier that `text` begins with.
pub(super) fn identifier_length(text: &[u8]) -> usize {
    if text.first().is_some_and(u8::is_ascii_digit) {
        return 0;
    }
    text.iter().take_while(|&&byte| is_identifier_byte(byte)).count()
}

pub(super) fn is_identifier_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// Splits the leading identifier, which may be empty, from the rest.
pub(super) fn split_identifier(text: &[u8]) -> (&str, &[u8]) {
    let (name, rest) = text.split_at(identifier_length(text));
    str::from_utf8(name).map_or(("", text), |name| (name, rest))
}

/// Whether `name` can be a variable in both languages.
pub fn is_shared_name(name: &[u8]) -> bool {
    let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    matches!(name, [b'a'..=b'z', ..] | [b'_', b'a'..=b'z', ..]) && name.iter().all(allowed)
}
