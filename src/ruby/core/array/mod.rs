//! Array. What it has in common with Enumerable is Enumerable's code.

mod access;
mod combinations;
mod compare;
mod create;
mod edit;
mod iterate;
mod random;
mod reshape;
mod sets;
mod text;

pub use access::values_at;
pub use reshape::flatten;
pub use text::join;

use super::enumerable::iterate::has_native_each;
use crate::ruby::runtime::*;

const ADOPTED: &str = "all? any? none? one? collect map count cycle drop_while take_while filter select \
                       reject include? max min minmax sort sum uniq zip compact";

pub fn define() {
    access::define();
    combinations::define();
    compare::define();
    create::define();
    edit::define();
    iterate::define();
    random::define();
    reshape::define();
    sets::define();
    text::define();
    ADOPTED.split(' ').for_each(adopt);
}

/// Makes a method of Enumerable Array's own, which does not go through a subclass's `each`.
fn adopt(name: &str) {
    let method = classes().enumerable.methods.borrow().get(&Sym::from(name)).copied();
    let Some(&Method { body: Body::Native { arity, run }, declared_as, .. }) = method else {
        return;
    };
    let direct = move |this: &Value, args: Args| match this {
        Value::Array(array) if !has_native_each(this) => run(&array.to_vec().into(), args),
        _ => run(this, args),
    };
    let (class, body) = (classes().array, Body::Native { arity, run: Box::leak(Box::new(direct)) });
    class.add_method(Method {
        declared_as,
        ..Method::new(class, name.into(), Visibility::Public, body)
    });
}

/// An index counted from the front. None when a negative one reaches before the start.
fn position(index: i64, len: usize) -> Option<usize> {
    usize::try_from(if index < 0 { index + len as i64 } else { index }).ok()
}

/// Refuses a length before anything is allocated for it.
fn check_length(length: usize, complaint: &str) -> Result<()> {
    if length > i64::MAX as usize / 8 {
        return Err(argument_error(complaint));
    }
    check_allocation(length, size_of::<Value>())
}
