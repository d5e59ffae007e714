//! Calling a method by name.

use smallvec::SmallVec;

use super::*;

#[derive(Clone, Copy, Default)]
pub struct Args<'a> {
    pub values: &'a [Value],
    /// Whether the last value is a non-empty Hash that was passed as keywords.
    pub keywords: bool,
    pub block: Option<&'a Proc>,
}

impl<'a> Args<'a> {
    #[inline]
    pub fn new(values: &'a [Value]) -> Args<'a> {
        Args { values, keywords: false, block: None }
    }

    pub fn with_block(values: &'a [Value], block: &'a Proc) -> Args<'a> {
        Args { values, keywords: false, block: Some(block) }
    }

    /// The positional values and the keywords.
    #[inline]
    pub fn split_keywords(self) -> (&'a [Value], Option<&'a Hash>) {
        match self.values {
            [positional @ .., Value::Hash(keywords)] if self.keywords => {
                (positional, Some(keywords))
            }
            values => (values, None),
        }
    }

    /// The first value, and the arguments without it.
    pub fn split_first(self) -> Option<(&'a Value, Args<'a>)> {
        let (first, values) = self.values.split_first()?;
        Some((
            first,
            Args { values, keywords: self.keywords && !values.is_empty(), block: self.block },
        ))
    }
}

impl Value {
    /// Calls a method, private ones too.
    #[inline]
    pub fn call(&self, name: impl Into<Sym>, values: &[Value]) -> Result<Value> {
        self.send(name.into(), Args::new(values))
    }

    #[inline]
    pub fn call_with(&self, name: impl Into<Sym>, args: Args) -> Result<Value> {
        self.send(name.into(), args)
    }

    fn send(&self, name: Sym, args: Args) -> Result<Value> {
        check_stack()?;
        match self.dispatch_class().find_method(name) {
            Some(method) => method.invoke(self, args),
            None => self.call_missing(name, args, Missing::Method),
        }
    }

    pub fn call_public(&self, name: Sym, args: Args) -> Result<Value> {
        check_stack()?;
        match self.dispatch_class().find_method(name) {
            Some(method) if method.visibility == Visibility::Public => method.invoke(self, args),
            Some(method) => self.call_missing(name, args, Missing::Hidden(method.visibility)),
            None => self.call_missing(name, args, Missing::Method),
        }
    }

    pub fn call_missing(&self, name: Sym, args: Args, why: Missing) -> Result<Value> {
        let Some(handler) = self.overriding_method("method_missing") else {
            return Err(no_method_error(self, name, args.values, why));
        };
        vm().missing.set(why);
        let mut values = SmallVec::<[Value; 4]>::new();
        values.push(name.into());
        values.extend(args.values.iter().cloned());
        handler.invoke(self, Args { values: &values, ..args })
    }

    /// The method, unless it is the one every object has from Kernel or BasicObject.
    fn overriding_method(&self, name: &str) -> Option<&'static Method> {
        let known = classes();
        let is_default = |method: &Method| {
            method.is_native()
                && (method.owner == known.kernel || method.owner == known.basic_object)
        };
        self.dispatch_class().find_method(name.into()).filter(|method| !is_default(method))
    }

    /// Whether `name` is still the native method, so a fast path may stand in for calling it.
    pub fn has_native_method(&self, name: impl Into<Sym>) -> bool {
        self.dispatch_class().find_method(name.into()).is_some_and(Method::is_native)
    }

    /// Asks as Ruby's own methods do, honouring `respond_to?` and `respond_to_missing?`.
    pub fn responds_to(&self, name: impl Into<Sym>) -> Result<bool> {
        let name = name.into();
        match self.overriding_method("respond_to?") {
            Some(custom) => Ok(custom.invoke(self, Args::new(&[name.into()]))?.is_truthy()),
            None => self.has_method(name, false),
        }
    }

    /// What `Kernel#respond_to?` answers.
    pub fn has_method(&self, name: Sym, include_private: bool) -> Result<bool> {
        let method = self.dispatch_class().find_method(name);
        if method.is_some_and(|method| include_private || method.visibility == Visibility::Public) {
            return Ok(true);
        }
        Ok(self.claims_missing(name, include_private)?.unwrap_or(false))
    }

    fn claims_missing(&self, name: Sym, include_private: bool) -> Result<Option<bool>> {
        let Some(custom) = self.overriding_method("respond_to_missing?") else { return Ok(None) };
        Ok(Some(
            custom.invoke(self, Args::new(&[name.into(), include_private.into()]))?.is_truthy(),
        ))
    }

    /// Calls the method if the value has it, by any means. Conversions are built on this.
    pub fn try_call(&self, name: impl Into<Sym>, values: &[Value]) -> Result<Option<Value>> {
        self.send_if_understood(name.into(), Args::new(values))
    }

    fn send_if_understood(&self, name: Sym, args: Args) -> Result<Option<Value>> {
        if let Some(custom) = self.overriding_method("respond_to?") {
            let question = [name.into(), true.into()];
            let count = if custom.arity() == 1 { 1 } else { 2 };
            if !custom.invoke(self, Args::new(&question[..count]))?.is_truthy() {
                return Ok(None);
            }
        }
        if let Some(method) = self.dispatch_class().find_method(name) {
            check_stack()?;
            return method.invoke(self, args).map(Some);
        }
        let claimed = self.claims_missing(name, true)?;
        if claimed == Some(false) || self.overriding_method("method_missing").is_none() {
            return Ok(None);
        }
        match self.call_missing(name, args, Missing::Method) {
            Err(unwind) if claimed.is_none() && unwind.is_a("NoMethodError") => Ok(None),
            result => result.map(Some),
        }
    }
}
