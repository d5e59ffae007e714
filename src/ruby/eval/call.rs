//! Call sites: finding the method, through the site's cache, and `super` and `yield`.

use std::mem::{ManuallyDrop, forget, replace};

use super::arguments::{Values, evaluate, with_block};
use super::*;
use crate::ruby::compile::tree::{
    Arguments, BlockArgument, Call, CallForm, KeywordRest, Site, Super,
};
use crate::ruby::runtime::frame::Role;

#[inline(always)]
pub fn call(call: &Call, frame: &Rc<Frame>) -> Result<Value> {
    type Caller = fn(&Call, &Rc<Frame>) -> Result<Value>;
    static BY_COUNT: [Caller; 5] = [
        call_plainly::<0>,
        call_plainly::<1>,
        call_plainly::<2>,
        call_plainly::<3>,
        call_plainly::<4>,
    ];
    match call.plain_count.and_then(|count| BY_COUNT.get(usize::from(count))) {
        Some(caller) => caller(call, frame),
        None => call_in_full(call, frame),
    }
}

/// Arguments that are dropped as cheaply as `Value::discard` does it.
struct Few<const N: usize>(ManuallyDrop<[Value; N]>);

impl<const N: usize> Drop for Few<N> {
    #[inline(always)]
    fn drop(&mut self) {
        for value in &mut *self.0 {
            value.clear();
        }
    }
}

#[inline(never)]
fn call_plainly<const N: usize>(call: &Call, frame: &Rc<Frame>) -> Result<Value> {
    let mut held = None;
    let Some(receiver) = receiver(call, frame, &mut held)? else { return Ok(Value::Nil) };
    let mut few = Few(ManuallyDrop::new([const { Value::Nil }; N]));
    let values = &mut *few.0;
    for (value, node) in values.iter_mut().zip(&call.arguments.values[..N]) {
        forget(replace(value, argument(node, frame)?));
    }
    frame.line.set(call.site.line);
    let Some(method) = call.site.cached_method(receiver) else {
        return look_up(&call.site, receiver, Args::new(values), frame);
    };
    match &method.body {
        Body::Code { code, scope } if code.params.takes_exactly(N) => {
            invoke::hand_over(method, code, scope, receiver, values)
        }
        _ => method.invoke(receiver, Args::new(values)),
    }
}

#[inline(never)]
fn call_in_full(call: &Call, frame: &Rc<Frame>) -> Result<Value> {
    let mut held = None;
    let Some(receiver) = receiver(call, frame, &mut held)? else { return Ok(Value::Nil) };
    let (values, keywords) = evaluate(&call.arguments, frame)?;
    with_block(&call.arguments.block, frame, &mut |block| {
        dispatch(&call.site, receiver, Args { values: &values, keywords, block }, frame)
    })
}

/// None where `&.` skips the call. `held` keeps a receiver other than self alive.
#[inline(always)]
fn receiver<'a>(
    call: &Call,
    frame: &'a Rc<Frame>,
    held: &'a mut Option<Value>,
) -> Result<Option<&'a Value>> {
    let receiver = match &call.receiver {
        Node::This => &frame.this,
        node => held.insert(operand(node, frame)?),
    };
    Ok(Some(receiver).filter(|receiver| !(call.is_safe && receiver.is_nil())))
}

#[inline(always)]
pub fn dispatch(site: &Site, receiver: &Value, args: Args, frame: &Frame) -> Result<Value> {
    frame.line.set(site.line);
    match site.cached_method(receiver) {
        Some(method) => method.invoke(receiver, args),
        None => look_up(site, receiver, args, frame),
    }
}

#[inline(never)]
fn look_up(site: &Site, receiver: &Value, args: Args, frame: &Frame) -> Result<Value> {
    let class = receiver.dispatch_class();
    let Some(method) = class.find_method(site.name) else {
        let why = if site.form == CallForm::BareName { Missing::Name } else { Missing::Method };
        return receiver.call_missing(site.name, args, why);
    };
    if !may_call(method, site, frame) {
        return receiver.call_missing(site.name, args, Missing::Hidden(method.visibility));
    }
    // Whether a protected method may be called depends on the caller as well.
    if method.visibility != Visibility::Protected {
        site.cached.set(Some((class, Class::method_epoch(), method)));
    }
    method.invoke(receiver, args)
}

pub fn may_call(method: &Method, site: &Site, frame: &Frame) -> bool {
    match method.visibility {
        _ if site.form != CallForm::WithReceiver => true,
        Visibility::Public => true,
        Visibility::Protected => frame.this.is_a(method.home.real()),
        Visibility::Private => false,
    }
}

#[inline(never)]
pub fn yield_to_block(arguments: &Arguments, line: i32, frame: &Rc<Frame>) -> Result<Value> {
    let call = |args: Args| {
        frame.line.set(line);
        frame.home().block.as_ref().ok_or_else(no_block_error)?.call_with(args)
    };
    if arguments.plain_count() == Some(1) {
        return call(Args::new(&[argument(&arguments.values[0], frame)?]));
    }
    let (values, keywords) = evaluate(arguments, frame)?;
    call(Args { values: &values, keywords, block: None })
}

#[inline(never)]
pub fn call_super(call: &Super, frame: &Rc<Frame>) -> Result<Value> {
    frame.line.set(call.line);
    let current =
        frame.context.method.ok_or_else(|| runtime_error("super called outside of method"))?;
    let (values, keywords) = if call.is_implicit {
        own_arguments(current, frame.home())?
    } else {
        evaluate(&call.arguments, frame)?
    };
    let this = &frame.this;
    if !current.home.is_module() && !this.is_a(current.home) {
        let message = format!(
            "self has wrong type to call super in this context: {} (expected {})",
            this.class(),
            current.home
        );
        return Err(type_error(message));
    }
    let inherited = matches!(call.arguments.block, BlockArgument::None)
        .then(|| frame.home().block.as_ref())
        .flatten();
    with_block(&call.arguments.block, frame, &mut |block| {
        let args = Args { values: &values, keywords, block: block.or(inherited) };
        match this.dispatch_class().find_super_method(current) {
            Some(method) => method.invoke(this, args),
            None => this.call_missing(current.original_name, args, Missing::Super),
        }
    })
}

/// The present values of the method's parameters, for a bare `super`.
fn own_arguments(method: &Method, home: &Frame) -> Result<(Values, bool)> {
    if home.role != Role::Method || !matches!(method.body, Body::Code { .. }) {
        return Err(runtime_error(
            "implicit argument passing of super from method defined by define_method() is not supported. Specify all arguments explicitly.",
        ));
    }
    let params = &home.code.params;
    let rest = params.required + params.optional.len();
    let mut values = Values::new();
    for slot in 0..rest + usize::from(params.has_rest) + params.post {
        match home.get(slot as u32) {
            Value::Array(items) if params.has_rest && slot == rest => values.extend(items.to_vec()),
            value => values.push(value),
        }
    }
    let keywords = match params.keyword_rest {
        KeywordRest::Slot(slot) => home.get(slot).to::<Hash>()?.duplicate(),
        _ => Hash::new(),
    };
    for keyword in &params.keywords {
        keywords.insert(keyword.name.into(), home.get(keyword.slot))?;
    }
    let is_marked = params.passes_keywords.get()
        && matches!(values.last(), Some(Value::Hash(last)) if last.keywords_mark().get() != 0);
    let has_keywords = !keywords.is_empty();
    values.extend(has_keywords.then(|| keywords.into()));
    Ok((values, has_keywords || is_marked))
}
