//! Declaring native methods. A method is a plain function: its first parameter is `self`, and the
//! types of the others give its arity and its argument checks.
//!
//! ```text
//! fn center(this: Str, width: i64, padding: Option<Str>) -> Result<Str>
//! class.def("center", center);
//! ```
//!
//! In order: required parameters (any `FromValue`), optional ones (`Option<T>`), `Rest`,
//! `Keywords`, and `Block` or `Option<Block>`. It returns anything `Into<Value>`, or a `Result` of it.

use smallvec::SmallVec;

use super::method::NativeFn;
use super::*;

/// The remaining positional arguments. Without a `Keywords` parameter, keywords are the last.
pub struct Rest(pub SmallVec<[Value; 4]>);

#[derive(Clone, Default)]
pub struct Keywords(pub Option<Hash>);

#[derive(Clone)]
pub struct Block(pub Proc);

/// Gives an Enumerator's `size` from the receiver and the arguments.
pub type SizeFn = fn(&Value, &[Value]) -> Result<Value>;

impl Keywords {
    /// A keyword given as nil is `Some(Nil)`.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.0.as_ref()?.option(name)
    }

    /// Converted, with nil taken as absent.
    pub fn typed<T: FromValue>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).and_then(Value::non_nil).as_ref().map(T::from_value).transpose()
    }

    pub fn is_set(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.is_truthy())
    }

    /// Calls a method with `values` and these keywords.
    pub fn pass(
        &self,
        to: &Value,
        name: &str,
        values: &[Value],
        block: Option<&Proc>,
    ) -> Result<Value> {
        let values: Vec<Value> =
            values.iter().cloned().chain(self.0.clone().map(Value::from)).collect();
        to.call_with(name, Args { values: &values, keywords: self.0.is_some(), block })
    }

    /// Raises Ruby's "unknown keyword" for any other.
    pub fn allow(&self, names: &[&str]) -> Result<()> {
        let mut unknown = self.0.as_ref().map(Hash::keys).unwrap_or_default();
        unknown.retain(|key| !matches!(key, Value::Sym(name) if names.contains(&name.as_str())));
        if unknown.is_empty() { Ok(()) } else { Err(keyword_error("unknown", &unknown)) }
    }
}

impl std::ops::Deref for Rest {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl std::ops::Deref for Block {
    type Target = Proc;

    fn deref(&self) -> &Proc {
        &self.0
    }
}

#[derive(Clone, Copy)]
pub struct Signature {
    required: usize,
    optional: usize,
    rest: bool,
    keywords: bool,
}

impl Signature {
    const EMPTY: Signature = Signature { required: 0, optional: 0, rest: false, keywords: false };

    const fn and(self, next: Signature) -> Signature {
        Signature {
            required: self.required + next.required,
            optional: self.optional + next.optional,
            rest: self.rest || next.rest,
            keywords: self.keywords || next.keywords,
        }
    }

    const fn arity(self) -> i32 {
        if self.rest || self.keywords || self.optional > 0 { -1 } else { self.required as i32 }
    }

    #[inline]
    fn check<'a>(self, args: Args<'a>) -> Result<Unread<'a>> {
        let takes_keywords = self.keywords && args.values.len() > self.required;
        let (values, keywords) =
            if takes_keywords { args.split_keywords() } else { (args.values, None) };
        check_arity(
            values.len(),
            self.required,
            (!self.rest).then_some(self.required + self.optional),
        )?;
        Ok(Unread { values, keywords, block: args.block })
    }
}

pub struct Unread<'a> {
    values: &'a [Value],
    keywords: Option<&'a Hash>,
    block: Option<&'a Proc>,
}

pub trait Param: Sized {
    const SIGNATURE: Signature = Signature::EMPTY;

    fn take(unread: &mut Unread) -> Result<Self>;
}

impl<T: FromValue> Param for T {
    const SIGNATURE: Signature = Signature { required: 1, ..Signature::EMPTY };

    #[inline]
    fn take(unread: &mut Unread) -> Result<T> {
        T::from_value(unread.values.split_off_first().unwrap_or(&Value::Nil))
    }
}

impl<T: FromValue> Param for Option<T> {
    const SIGNATURE: Signature = Signature { optional: 1, ..Signature::EMPTY };

    #[inline]
    fn take(unread: &mut Unread) -> Result<Option<T>> {
        unread.values.split_off_first().map(T::from_value).transpose()
    }
}

impl Param for Rest {
    const SIGNATURE: Signature = Signature { rest: true, ..Signature::EMPTY };

    fn take(unread: &mut Unread) -> Result<Rest> {
        Ok(Rest(std::mem::take(&mut unread.values).iter().cloned().collect()))
    }
}

impl Param for Keywords {
    const SIGNATURE: Signature = Signature { keywords: true, ..Signature::EMPTY };

    fn take(unread: &mut Unread) -> Result<Keywords> {
        Ok(Keywords(unread.keywords.cloned()))
    }
}

impl Param for Block {
    fn take(unread: &mut Unread) -> Result<Block> {
        unread.block.cloned().map(Block).ok_or_else(no_block_error)
    }
}

impl Param for Option<Block> {
    #[inline]
    fn take(unread: &mut Unread) -> Result<Option<Block>> {
        Ok(unread.block.cloned().map(Block))
    }
}

pub trait Returned {
    fn into_result(self) -> Result<Value>;
}

impl<T: Into<Value>> Returned for T {
    #[inline]
    fn into_result(self) -> Result<Value> {
        Ok(self.into())
    }
}

impl<T: Into<Value>> Returned for Result<T> {
    #[inline]
    fn into_result(self) -> Result<Value> {
        self.map(Into::into)
    }
}

/// A function or closure that can be a method. `Types` only keeps the implementations apart.
pub trait Function<Types>: 'static {
    fn into_body(self) -> (i32, NativeFn);
}

macro_rules! function {
    ($($param:ident)*) => {
        impl<F, S: FromValue, R: Returned, $($param: Param),*> Function<(S, R, $($param),*)> for F
        where
            F: Fn(S, $($param),*) -> R + 'static,
        {
            fn into_body(self) -> (i32, NativeFn) {
                // The capture gives each method an address of its own, by which Methods compare.
                let signature = const { Signature::EMPTY$(.and($param::SIGNATURE))* };
                let run = move |this: &Value, args: Args| {
                    let _unread = &mut signature.check(args)?;
                    self(S::from_value(this)?, $($param::take(_unread)?),*).into_result()
                };
                (signature.arity(), Box::leak(Box::new(run)))
            }
        }
    };
}

function!();
function!(A);
function!(A B);
function!(A B C);
function!(A B C D);
function!(A B C D E);
function!(A B C D E G);

/// `names` holds a method's name and its aliases, with spaces between.
impl Class {
    pub fn def<T>(self, names: &str, function: impl Function<T>) {
        self.install(names, Visibility::Public, function.into_body());
    }

    pub fn def_private<T>(self, names: &str, function: impl Function<T>) {
        self.install(names, Visibility::Private, function.into_body());
    }

    /// Ruby's `module_function`: `Math.sqrt`, or on Kernel a function such as `puts`.
    pub fn def_function<T>(self, names: &str, function: impl Function<T>) {
        self.install_function(names, function.into_body());
    }

    /// For a method that passes its arguments on as they came, or reads them itself.
    pub fn def_raw(self, names: &str, run: impl Fn(&Value, Args) -> Result<Value> + 'static) {
        self.install(names, Visibility::Public, (-1, Box::leak(Box::new(run))));
    }

    pub fn def_raw_function(
        self,
        names: &str,
        run: impl Fn(&Value, Args) -> Result<Value> + 'static,
    ) {
        self.install_function(names, (-1, Box::leak(Box::new(run))));
    }

    /// A method that gives an Enumerator, through `to_enum`, when it is called without a block.
    pub fn def_iterator<T>(self, names: &str, size: Option<SizeFn>, function: impl Function<T>) {
        self.install_iterator(names, size, function.into_body());
    }

    /// Hides inherited methods, such as `new`.
    pub fn undefine(self, names: &str) {
        for name in names.split(' ') {
            self.add_method(Method::new(self, name.into(), Visibility::Public, Body::Undefined));
        }
    }

    /// For a method that must know which of its names it was called by.
    pub fn def_by_name(
        self,
        names: &str,
        arity: i32,
        run: impl Fn(Sym, &Value, Args) -> Result<Value> + Copy + 'static,
    ) {
        let mut first = None;
        for name in names.split(' ').map(Sym::from) {
            let run = Box::leak(Box::new(move |this: &Value, args: Args| run(name, this, args)));
            let method = Method::new(self, name, Visibility::Public, Body::Native { arity, run });
            self.add_method(Method { declared_as: *first.get_or_insert(name), ..method });
        }
    }

    fn install_iterator(self, names: &str, size: Option<SizeFn>, (arity, run): (i32, NativeFn)) {
        self.def_by_name(names, arity, move |name, this, args| {
            if args.block.is_some() {
                return run(this, args);
            }
            if let Ok(count) = usize::try_from(arity) {
                check_arity(args.values.len(), count, Some(count))?;
            }
            enumerator_for(this, name, args, size)
        });
    }

    fn install_function(self, names: &str, body: (i32, NativeFn)) {
        self.install(names, Visibility::Private, body);
        self.singleton().install(names, Visibility::Public, body);
    }

    fn install(self, names: &str, visibility: Visibility, (arity, run): (i32, NativeFn)) {
        for name in names.split(' ') {
            let visibility =
                if Visibility::is_always_private(name) { Visibility::Private } else { visibility };
            self.add_method(Method::new(
                self,
                name.into(),
                visibility,
                Body::Native { arity, run },
            ));
        }
    }
}

impl Visibility {
    pub const NAMED: [(&str, Visibility); 3] = [
        ("public", Visibility::Public),
        ("protected", Visibility::Protected),
        ("private", Visibility::Private),
    ];

    pub fn is_always_private(name: &str) -> bool {
        matches!(
            name,
            "initialize"
                | "initialize_copy"
                | "initialize_dup"
                | "initialize_clone"
                | "respond_to_missing?"
        )
    }
}
