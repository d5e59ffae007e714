//! The tree that the parser builds and the executor walks.

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

pub type Text = Rc<[u8]>;
/// Byte offsets into the parsed text.
pub type Span = std::ops::Range<usize>;

/// A piece of the source, kept to show jobs and functions as they were typed.
#[derive(Clone, Debug, Default)]
pub struct Excerpt {
    pub(super) source: Rc<OnceCell<Vec<u8>>>,
    pub span: Span,
}

impl Excerpt {
    pub fn text(&self) -> &[u8] {
        let source = self.source.get().and_then(|source| source.get(self.span.clone()));
        source.unwrap_or_default().trim_ascii()
    }
}

#[derive(Debug, Default)]
pub struct Script {
    pub list: List,
    pub capture: Option<Capture>,
}

impl Script {
    /// The Ruby code of the last stage, when the script ends in one.
    pub fn last_ruby_stage(&self) -> Option<&[u8]> {
        let item = self.list.last().filter(|item| !item.background)?;
        let pipeline = item.rest.last().map_or(&item.first, |(_, pipeline)| pipeline);
        match &pipeline.stages.last()?.kind {
            CommandKind::Ruby(code) => Some(code),
            _ => None,
        }
    }
}

/// `=> target`, `=>> target`, `~> target` or `~>> target`.
#[derive(Clone, Debug)]
pub struct Capture {
    pub as_lines: bool,
    pub append: bool,
    pub target: Text,
}

pub type List = Vec<Item>;

/// Pipelines joined by `&&` and `||`.
#[derive(Debug)]
pub struct Item {
    pub first: Pipeline,
    pub rest: Vec<(Connector, Pipeline)>,
    pub background: bool,
    pub source: Excerpt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connector {
    And,
    Or,
}

#[derive(Debug)]
pub struct Pipeline {
    pub negated: bool,
    pub timed: Option<TimeFormat>,
    /// Empty only after a lone `time` or `!`.
    pub stages: Vec<Command>,
    pub source: Excerpt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeFormat {
    Default,
    Posix,
}

#[derive(Debug)]
pub struct Command {
    pub kind: CommandKind,
    pub redirects: Vec<Redirect>,
    pub line: u32,
    pub source: Excerpt,
}

#[derive(Debug)]
pub enum CommandKind {
    Simple(Simple),
    Group(List),
    Subshell(List),
    If {
        branches: Vec<(List, List)>,
        otherwise: Option<List>,
    },
    While {
        until: bool,
        condition: List,
        body: List,
    },
    For(ForEach),
    Select(ForEach),
    ArithmeticFor(Box<ArithmeticFor>),
    Case {
        subject: Word,
        arms: Vec<CaseArm>,
    },
    Arithmetic(Expression),
    Condition(Condition),
    Function(Rc<Function>),
    /// A `.method` stage.
    Ruby(Text),
    /// A captured line inside a larger command.
    Capture(Script),
}

#[derive(Debug, Default)]
pub struct Simple {
    pub assignments: Vec<Assignment>,
    pub words: Vec<Word>,
}

#[derive(Debug)]
pub struct ForEach {
    pub name: Text,
    /// `None` stands for `"$@"`.
    pub words: Option<Vec<Word>>,
    pub body: List,
}

#[derive(Debug)]
pub struct ArithmeticFor {
    pub start: Expression,
    pub condition: Expression,
    pub step: Expression,
    pub body: List,
}

#[derive(Debug)]
pub struct CaseArm {
    pub patterns: Vec<Word>,
    pub body: List,
    pub then: AfterArm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AfterArm {
    Stop,
    FallThrough,
    KeepMatching,
}

#[derive(Debug)]
pub struct Function {
    pub name: Text,
    pub body: Command,
}

/// The inside of `[[ ]]`.
#[derive(Debug)]
pub enum Condition {
    NotEmpty(Word),
    Unary(u8, Word),
    Binary(Word, Comparison, Word),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Same,
    Different,
    Before,
    After,
    Matches,
    /// Holds when comparing the two numbers gives (or, if false, does not give) this order.
    Number(std::cmp::Ordering, bool),
    Newer,
    Older,
    SameFile,
}

#[derive(Debug)]
pub struct Assignment {
    pub name: Text,
    pub subscript: Option<Expression>,
    pub append: bool,
    pub value: Assigned,
}

#[derive(Debug)]
pub enum Assigned {
    Scalar(Word),
    Array(Vec<Element>),
}

#[derive(Debug)]
pub struct Element {
    pub key: Option<Word>,
    pub append: bool,
    pub value: Word,
}

#[derive(Debug)]
pub struct Redirect {
    pub descriptor: Descriptor,
    pub kind: RedirectKind,
    pub target: Word,
}

#[derive(Debug)]
pub enum Descriptor {
    Default,
    Number(i32),
    /// `{name}>file`
    Variable(Text),
}

#[derive(Debug)]
pub enum RedirectKind {
    Read,
    Write,
    Clobber,
    Append,
    ReadWrite,
    CopyInput,
    CopyOutput,
    WriteBoth,
    AppendBoth,
    HereString,
    /// The body is filled in when the parser reaches the end of the line.
    HereDocument(Rc<OnceCell<Word>>),
}

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub parts: Vec<Part>,
    pub span: Span,
    /// One unquoted piece of text that no expansion can change.
    pub is_plain: bool,
}

impl Word {
    pub fn new(parts: Vec<Part>, span: Span) -> Self {
        let is_plain = matches!(&parts[..], [Part::Literal(text)]
            if **text == *b"[" || !text.iter().any(|byte| b"*?[{~(".contains(byte)));
        Self { parts, span, is_plain }
    }

    /// The text of a word that has neither quotes nor substitutions.
    pub fn unquoted(&self) -> Option<&[u8]> {
        match &self.parts[..] {
            [Part::Literal(text)] => Some(text),
            _ => None,
        }
    }

    /// The text, without its quotes, of a word that has no substitutions.
    pub fn literal(&self) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        append_literal(&self.parts, &mut text).then_some(text)
    }

    /// Whether expanding the word might run a command.
    pub fn runs_commands(&self) -> bool {
        self.parts.iter().any(Part::runs_commands)
    }
}

impl Part {
    fn runs_commands(&self) -> bool {
        match self {
            Self::Literal(_) | Self::Quoted(_) | Self::Invalid(_) => false,
            Self::DoubleQuoted(inner) => inner.iter().any(Self::runs_commands),
            Self::Arithmetic(expression) => expression.word.runs_commands(),
            Self::Parameter(parameter) => {
                parameter.operation.runs_commands()
                    || matches!(&parameter.subscript, Some(Subscript::One(inner)) if inner.word.runs_commands())
            }
            _ => true,
        }
    }
}

impl Operation {
    fn runs_commands(&self) -> bool {
        match self {
            Self::Value | Self::Length | Self::Keys | Self::Names { .. } => false,
            Self::Test { word, .. }
            | Self::Trim { pattern: word, .. }
            | Self::ChangeCase { pattern: word, .. } => word.runs_commands(),
            Self::Replace { pattern, replacement, .. } => {
                pattern.runs_commands() || replacement.runs_commands()
            }
            Self::Slice { offset, length } => {
                [offset].into_iter().chain(length).any(|size| size.word.runs_commands())
            }
            Self::Transform(letter) => *letter == b'P',
        }
    }
}

fn append_literal(parts: &[Part], text: &mut Vec<u8>) -> bool {
    parts.iter().all(|part| match part {
        Part::Literal(piece) | Part::Quoted(piece) => {
            text.extend_from_slice(piece);
            true
        }
        Part::DoubleQuoted(inner) => append_literal(inner, text),
        _ => false,
    })
}

#[derive(Clone, Debug)]
pub enum Part {
    /// Unquoted text, in which braces, tildes and wildcards count.
    Literal(Text),
    Quoted(Text),
    DoubleQuoted(Rc<[Part]>),
    Parameter(Rc<Parameter>),
    Command(Rc<List>),
    /// Parsed when it runs, as in bash.
    Backquoted(Text),
    Arithmetic(Rc<Expression>),
    /// `<(list)`, or `>(list)` when `writable`.
    Process {
        list: Rc<List>,
        writable: bool,
    },
    /// `#{code}`
    Ruby(Text),
    /// `name=(...)` as an argument of `declare` and its kin.
    Array(Rc<Assignment>),
    /// A mistake that is reported only if the word is expanded.
    Invalid(Rc<str>),
}

/// Arithmetic, or a subscript that may turn out to be a key.
#[derive(Debug, Default)]
pub struct Expression {
    pub word: Word,
    /// The evaluator's compiled form of an expression without substitutions.
    pub compiled: OnceCell<Box<dyn Any>>,
}

impl From<Word> for Expression {
    fn from(word: Word) -> Self {
        Self { word, compiled: OnceCell::new() }
    }
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Text,
    pub subscript: Option<Subscript>,
    /// `${!name}`
    pub indirect: bool,
    pub braced: bool,
    pub operation: Operation,
}

impl Parameter {
    pub fn named(name: Text) -> Self {
        Self { name, subscript: None, indirect: false, braced: false, operation: Operation::Value }
    }
}

#[derive(Debug)]
pub enum Subscript {
    /// `[@]`, or `[*]` when `joined`.
    All {
        joined: bool,
    },
    One(Expression),
}

#[derive(Debug)]
pub enum Operation {
    Value,
    Length,
    /// `${!name[@]}`
    Keys,
    /// `${!prefix@}`, or `${!prefix*}` when `joined`.
    Names {
        joined: bool,
    },
    Test {
        action: TestAction,
        or_empty: bool,
        word: Word,
    },
    Trim {
        suffix: bool,
        longest: bool,
        pattern: Word,
    },
    Replace {
        scope: ReplaceScope,
        pattern: Word,
        replacement: Word,
    },
    Slice {
        offset: Expression,
        length: Option<Expression>,
    },
    ChangeCase {
        to: LetterCase,
        all: bool,
        pattern: Word,
    },
    /// `${name@Q}` and the like.
    Transform(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestAction {
    Default,
    Assign,
    Fail,
    Alternative,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplaceScope {
    First,
    All,
    Prefix,
    Suffix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LetterCase {
    Upper,
    Lower,
    Opposite,
}
