//! Enumerator: a method call that waits for its block.

mod chain;
mod external;
mod generator;
mod lazy;
mod lazy_steps;
mod product;
mod sequence;
mod stage;

pub use external::Columns;
pub use sequence::Sequence;
pub use stage::{Drive, Run, Stage};

use super::container::Listing;
use super::enumerable::iterate::*;
use crate::ruby::runtime::*;

#[derive(Clone)]
struct Enumerator {
    call: Call,
    /// A number, nil, or something to call for one.
    size: Value,
    /// What `inspect` shows, where that is not `call`.
    label: Option<Call>,
}

/// A receiver, a method and its arguments.
#[derive(Clone)]
pub struct Call {
    receiver: Value,
    /// None in the label of `lazy`, which shows its source alone.
    method: Option<Sym>,
    arguments: Vec<Value>,
    keywords: bool,
}

impl Payload for Enumerator {
    fn class_name() -> &'static str {
        "Enumerator"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        for call in self.label.iter().chain([&self.call]) {
            call.arguments.iter().chain([&call.receiver]).for_each(&mut *visit);
        }
        visit(&self.size);
    }
}

impl Call {
    pub fn new(receiver: Value, method: impl Into<Sym>, args: Args) -> Call {
        Call {
            receiver,
            method: Some(method.into()),
            arguments: args.values.to_vec(),
            keywords: args.keywords,
        }
    }

    fn name(&self) -> Sym {
        self.method.unwrap_or_else(|| "each".into())
    }

    fn args(&self) -> Args<'_> {
        Args { values: &self.arguments, keywords: self.keywords, block: None }
    }

    /// Writes `method(arguments)` after `joint`.
    fn describe_method(&self, joint: &str, listing: &mut Listing) -> Result<()> {
        let Some(method) = self.method else { return Ok(()) };
        listing.text(joint).text(method.bytes());
        let (positional, keywords) = match self.arguments.as_slice() {
            [] => return Ok(()),
            [positional @ .., Value::Hash(last)]
                if !last.is_empty() && last.iter().all(|(key, _)| matches!(key, Value::Sym(_))) =>
            {
                (positional, last.iter().collect())
            }
            all => (all, Vec::new()),
        };
        listing.text("(");
        positional.iter().try_for_each(|argument| listing.item().value(argument))?;
        keywords.iter().try_for_each(|(key, value)| {
            listing.item().text(&*to_s(key)?.bytes()).text(": ").value(value)
        })?;
        listing.text(")");
        Ok(())
    }
}

impl Enumerator {
    fn over(receiver: Value, size: Value) -> Enumerator {
        Enumerator { call: Call::new(receiver, "each", Args::default()), size, label: None }
    }

    /// What `to_enum(method = :each, *arguments) { size }` describes.
    fn from_args(receiver: &Value, args: Args) -> Result<Enumerator> {
        let call = match args.split_first() {
            Some((method, rest)) => Call::new(receiver.clone(), method.to::<Sym>()?, rest),
            None => Call::new(receiver.clone(), "each", args),
        };
        Ok(Enumerator { call, size: args.block.cloned().into(), label: None })
    }

    fn into_value(self, class: &str) -> Value {
        Native::new(class_named(class), self).into()
    }
}

pub fn define() {
    let class = classes().object.define_class("Enumerator", classes().object);
    class.include(classes().enumerable);
    classes().kernel.def_raw("to_enum enum_for", |this, args| {
        Ok(Enumerator::from_args(this, args)?.into_value("Enumerator"))
    });
    class.def_raw("each", each_method);
    class.def("size", size);
    class.def("inspect", show);
    class.def_iterator("with_index", SAME_SIZE, with_index);
    class.def_iterator("each_with_index", SAME_SIZE, |this: Value, block: Block| {
        with_index(this, None, block)
    });
    class.def_iterator("with_object each_with_object", SAME_SIZE, with_object);
    chain::define(class);
    external::define(class);
    generator::define(class);
    lazy::define(class);
    product::define(class);
    sequence::define(class);
    stage::define(class);
}

/// `source.each { sink }`, with no block between an Enumerator and what it walks.
pub fn each_directly(source: &Value, sink: Sink) -> Result<Value> {
    check_stack()?;
    if let Some(stage) = source.native::<Stage>() {
        return stage.run(Args::default(), sink);
    }
    match source.native::<Enumerator>() {
        Some(this) if this.call.name().as_str() == "each" => {
            each_into(&this.call.receiver, this.call.args(), sink)
        }
        Some(this) => call_into(&this.call.receiver, this.call.name(), this.call.args(), sink),
        None => call_into(source, "each".into(), Args::default(), sink),
    }
}

fn each_method(this: &Value, args: Args) -> Result<Value> {
    let enumerator: Native<Enumerator> = this.to()?;
    if !args.values.is_empty() {
        let mut longer = Enumerator { size: Value::Nil, ..Enumerator::clone(&enumerator) };
        longer.call.arguments.extend_from_slice(args.values);
        longer.call.keywords = args.keywords;
        return each_method(
            &Native::new(this.class(), longer).into(),
            Args { block: args.block, ..Args::default() },
        );
    }
    let call = &enumerator.call;
    match args.block {
        Some(_) => call.receiver.call_with(call.name(), Args { block: args.block, ..call.args() }),
        None => Ok(this.clone()),
    }
}

fn size(this: Native<Enumerator>) -> Result<Value> {
    match (&this.size, this.call.receiver.native::<Stage>()) {
        (Value::Nil, Some(stage)) => stage.size(),
        (size, _) if size.responds_to("call")? => size.call_with("call", this.call.args()),
        (size, _) => Ok(size.clone()),
    }
}

/// `#<Class: …>`, around what `fill` writes of the payload.
fn show_as<T: Payload>(
    this: &Value,
    fill: impl FnOnce(&T, &mut Listing) -> Result<()>,
) -> Result<Str> {
    let open = format!("#<{}: ", this.class());
    Listing::of(this, [&open, ">", &format!("{open}...>")], |listing| match this.native::<T>() {
        Some(payload) => fill(&payload, listing),
        None => {
            listing.text("uninitialized");
            Ok(())
        }
    })
}

fn show(this: Value) -> Result<Str> {
    show_as(&this, |enumerator: &Enumerator, listing| {
        let call = enumerator.label.as_ref().unwrap_or(&enumerator.call);
        listing.value(&call.receiver)?;
        call.describe_method(":", listing)
    })
}

/// Gives `offset`, or 0 for nil, and then each next Integer.
fn counter_from(offset: Option<&Value>) -> Result<impl Fn() -> Result<Value> + use<>> {
    let first =
        offset.filter(|offset| !offset.is_nil()).map_or(Ok(Value::Int(0)), Value::to_integer)?;
    let upcoming = std::cell::Cell::new(first);
    Ok(move || {
        let number = upcoming.take();
        upcoming.set(super::range::successor(&number)?);
        Ok(number)
    })
}

fn with_index(this: Value, offset: Option<Value>, block: Block) -> Result<Value> {
    each_paired(&this, block, counter_from(offset.as_ref())?)
}

/// The block given to `each` owns its state, since a method such as `chunk` keeps it for later.
fn each_paired(
    this: &Value,
    block: Block,
    partner: impl Fn() -> Result<Value> + 'static,
) -> Result<Value> {
    let paired = Proc::native(-1, move |yielded| block.call(&[pack(yielded.values), partner()?]));
    this.call_with("each", Args::with_block(&[], &paired))
}

fn with_object(this: Value, memo: Value, block: Block) -> Result<Value> {
    let partner = memo.clone();
    each_paired(&this, block, move || Ok(partner.clone())).map(|_| memo)
}

/// For `initialize`, which gives the object back.
fn initialize_with(this: Object, payload: impl Payload) -> Result<Value> {
    Value::from(this.clone()).check_frozen()?;
    Ok(this.set_payload(payload).into())
}
