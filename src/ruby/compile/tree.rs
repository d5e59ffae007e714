//! The resolved form of a program: variables are slots, names are interned, call sites have caches.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::ruby::runtime::{Class, Encoding, Method, Scope, Str, Sym, Value};

/// A method, block, class body or file.
pub struct Code {
    pub body: Node,
    pub params: Params,
    /// A name per slot. Slots that the compiler adds have names that no variable can have.
    pub names: Vec<Sym>,
    pub file: Sym,
    pub line: i32,
    /// The method or body that this is, or is written in, and how many blocks deep.
    pub label: Sym,
    pub block_depth: u32,
}

#[derive(Default)]
pub struct Params {
    /// The positional parameters fill the first slots, in this order.
    pub required: usize,
    pub optional: Vec<Node>,
    pub has_rest: bool,
    pub post: usize,
    pub keywords: Vec<KeywordParam>,
    pub keyword_rest: KeywordRest,
    pub block: Option<u32>,
    /// Parameters in parentheses, by the slot that receives the whole argument.
    pub destructured: Vec<(u32, Target)>,
    /// `|a, |`.
    pub has_trailing_comma: bool,
    /// With only plain positional parameters, how many: as many arguments go straight to their slots.
    pub plain_count: Option<usize>,
    /// Set by `ruby2_keywords`.
    pub passes_keywords: Cell<bool>,
}

pub struct KeywordParam {
    pub name: Sym,
    pub slot: u32,
    pub default: Option<Node>,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
pub enum KeywordRest {
    #[default]
    None,
    Slot(u32),
    /// `**nil`.
    Refused,
}

impl Params {
    /// Whether that many arguments can go straight to their slots.
    #[inline(always)]
    pub fn takes_exactly(&self, count: usize) -> bool {
        self.plain_count == Some(count)
    }

    pub fn takes_keywords(&self) -> bool {
        !self.keywords.is_empty() || matches!(self.keyword_rest, KeywordRest::Slot(_))
    }

    pub fn arity(&self, is_strict: bool) -> i32 {
        let needs_keywords = self.keywords.iter().any(|keyword| keyword.default.is_none());
        let least = (self.required + self.post) as i32;
        let has_optional = !self.optional.is_empty() || (self.takes_keywords() && !needs_keywords);
        if self.has_rest || (is_strict && has_optional) {
            -least - 1 - i32::from(needs_keywords)
        } else {
            least + i32::from(needs_keywords)
        }
    }
}

#[derive(Default)]
pub enum Node {
    #[default]
    Nil,
    Int(i64),
    Literal(Value),
    This,
    /// A String literal: each evaluation makes a copy.
    Text(Str),
    Interpolation(Box<[Node]>, Encoding),
    /// Evaluated the first time only.
    Once(Box<(Node, OnceCell<Value>)>),
    Array(Box<[Node]>),
    /// A pair without a key is `**value`.
    Hash(Box<[(Option<Node>, Node)]>),
    Range(Box<[Node; 2]>, bool),
    /// Only among the items of a list.
    Splat(Box<Node>),

    Local(u32),
    Outer {
        depth: u32,
        slot: u32,
    },
    SetLocal {
        depth: u32,
        slot: u32,
        value: Box<Node>,
    },
    Ivar(Sym),
    SetIvar(Sym, Box<Node>),
    Global(Sym),
    /// `$1`, `$&` and the like.
    MatchPart(MatchPart),
    ClassVariable(Sym),
    Constant(Box<ConstantRead>),
    Assign(Box<(Target, Node)>),
    Update(Box<Update>),
    /// A match that sets a variable per named group.
    MatchAssign(Box<(Node, Vec<(Sym, Target)>)>),

    Sequence(Box<[Node]>),
    If(Box<[Node; 3]>),
    And(Box<[Node; 2]>),
    Or(Box<[Node; 2]>),
    Loop(Box<Loop>),
    Case(Box<Case>),
    Match(Box<Match>),
    FlipFlop(Box<FlipFlop>),
    Begin(Box<Begin>),
    Leave(Exit, Box<Node>),
    Defined(Box<Node>),

    Call(Box<Call>),
    /// A call with a receiver and one plain argument, whose name has a fast path.
    Binary(Box<Binary>),
    Super(Box<Super>),
    Yield(Box<Arguments>, i32),
    Lambda(Rc<Code>),

    Def(Box<Def>),
    Class(Box<ClassDef>),
    Alias(Box<[Node; 2]>),
    AliasGlobal(Box<[Sym; 2]>),
    Undef(Box<[Node]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Return,
    Break,
    Next,
    Redo,
    Retry,
}

#[derive(Clone, Copy)]
pub enum MatchPart {
    Group(u32),
    Before,
    After,
    LastGroup,
}

pub struct ConstantRead {
    pub path: ConstantPath,
    /// What was found, and when and from where.
    pub cached: RefCell<Value>,
    pub cached_for: Cell<Option<(u64, &'static Scope, Option<Class>)>>,
}

pub struct ConstantPath {
    pub parent: Option<Node>,
    pub name: Sym,
    pub line: i32,
}

pub enum Target {
    Local {
        depth: u32,
        slot: u32,
    },
    Ivar(Sym),
    Global(Sym),
    ClassVariable(Sym),
    Constant(Box<ConstantPath>),
    /// `a.b` or `a[b]`.
    Call(Box<CallTarget>),
    Multiple(Box<Multiple>),
    /// An unnamed `*`.
    Nowhere,
}

pub struct CallTarget {
    pub receiver: Node,
    pub arguments: Box<[Node]>,
    pub reader: Site,
    pub writer: Site,
    pub is_safe: bool,
}

pub struct Multiple {
    pub targets: Vec<Target>,
    /// Which target is starred.
    pub rest: Option<usize>,
}

pub struct Update {
    pub target: Target,
    pub operation: Operation,
    pub value: Node,
}

pub enum Operation {
    Or,
    And,
    Call(Site),
}

pub struct Loop {
    pub condition: Node,
    pub body: Node,
    pub goes_on_while: bool,
    pub tests_first: bool,
}

pub struct Case {
    pub subject: Option<Node>,
    pub branches: Vec<(Box<[Node]>, Node)>,
    pub otherwise: Node,
}

pub struct Match {
    pub subject: Node,
    pub branches: Vec<(Pattern, Node)>,
    pub otherwise: Option<Node>,
    pub line: i32,
}

pub enum Pattern {
    Value(Node),
    Bind(Target),
    Both(Box<[Pattern; 2]>),
    Either(Box<[Pattern; 2]>),
    Guard(Node, bool),
    /// With the position of the starred item.
    Array(Vec<Pattern>, Option<usize>),
    /// The first and last items are the starred ones.
    Find(Vec<Pattern>),
    Hash(Vec<(Sym, Pattern)>, OtherKeys),
}

pub enum OtherKeys {
    Ignored,
    Refused,
    Bound(Target),
}

pub struct FlipFlop {
    pub state: (u32, u32),
    pub ends: [Node; 2],
    pub exclusive: bool,
}

pub struct Begin {
    pub body: Node,
    pub rescues: Vec<Rescue>,
    pub otherwise: Option<Node>,
    pub ensure: Option<Node>,
}

pub struct Rescue {
    pub classes: Box<[Node]>,
    pub target: Option<Target>,
    pub body: Node,
}

pub struct Site {
    pub name: Sym,
    pub line: i32,
    pub form: CallForm,
    pub operator: Option<Operator>,
    pub cached: Cell<Option<(Class, u64, &'static Method)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallForm {
    WithReceiver,
    /// May call private methods.
    OnSelf,
    /// On self, and written like a variable.
    BareName,
}

/// The methods that the evaluator does in line for built-in receivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Append,
    Index,
    SetIndex,
}

impl Operator {
    pub fn named(name: Sym) -> Option<Operator> {
        Some(match name.as_str() {
            "+" => Operator::Add,
            "-" => Operator::Subtract,
            "*" => Operator::Multiply,
            "/" => Operator::Divide,
            "%" => Operator::Modulo,
            "<" => Operator::Less,
            "<=" => Operator::LessOrEqual,
            ">" => Operator::Greater,
            ">=" => Operator::GreaterOrEqual,
            "==" => Operator::Equal,
            "!=" => Operator::NotEqual,
            "&" => Operator::And,
            "<<" => Operator::Append,
            "[]" => Operator::Index,
            "[]=" => Operator::SetIndex,
            _ => return None,
        })
    }
}

impl Site {
    pub fn new(name: Sym, line: i32, form: CallForm) -> Site {
        Site { name, line, form, operator: Operator::named(name), cached: Cell::new(None) }
    }

    #[inline(always)]
    pub fn cached_method(&self, receiver: &Value) -> Option<&'static Method> {
        let (class, epoch, method) = self.cached.get()?;
        (class == receiver.dispatch_class() && epoch == Class::method_epoch()).then_some(method)
    }
}

pub struct Call {
    pub receiver: Node,
    pub site: Site,
    pub arguments: Arguments,
    /// `arguments.plain_count()`, worked out once.
    pub plain_count: Option<u8>,
    pub is_safe: bool,
}

impl Call {
    pub fn new(receiver: Node, site: Site, arguments: Arguments, is_safe: bool) -> Call {
        Call { receiver, site, plain_count: arguments.plain_count(), arguments, is_safe }
    }
}

pub struct Binary {
    pub left: Node,
    pub right: Node,
    pub operator: Operator,
    pub site: Site,
}

#[derive(Default)]
pub struct Arguments {
    pub values: Box<[Node]>,
    /// Whether the last value is a Hash written as keywords.
    pub keywords: bool,
    pub has_splat: bool,
    pub block: BlockArgument,
}

impl Arguments {
    /// How many there are, if there are no keywords, no splat and no block.
    pub fn plain_count(&self) -> Option<u8> {
        let has_block = !matches!(self.block, BlockArgument::None);
        let is_plain = !self.keywords && !self.has_splat && !has_block;
        u8::try_from(self.values.len()).ok().filter(|_| is_plain)
    }
}

#[derive(Default)]
pub enum BlockArgument {
    #[default]
    None,
    Literal(Rc<Code>),
    Passed(Node),
}

pub struct Super {
    pub arguments: Arguments,
    /// A bare `super`, which passes on the method's own parameters.
    pub is_implicit: bool,
    pub line: i32,
}

pub struct Def {
    pub receiver: Option<Node>,
    pub code: Rc<Code>,
}

pub struct ClassDef {
    pub opening: Opening,
    pub code: Rc<Code>,
}

pub enum Opening {
    Class(ConstantPath, Option<Node>),
    Module(ConstantPath),
    Singleton(Node),
}
