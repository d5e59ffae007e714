//! Ruby's values and object model, and the API that native methods are written against.
//!
//! Never hold a `RefCell` borrow (`items()`, `modify()`) across anything that can run
//! Ruby code: a call, a block, a conversion, or hashing and comparing an object.

mod array;
mod call;
mod class;
mod constants;
mod convert;
mod encoding;
mod error;
pub mod frame;
pub mod gc;
mod globals;
mod hash;
mod header;
mod joiner;
mod locals;
mod lookahead;
mod method;
mod native;
mod object;
mod positions;
mod proc;
mod protocol;
mod range;
mod storage;
mod string;
mod symbol;
mod value;
mod vm;

pub use array::{Array, append};
pub use call::Args;
pub use class::{Class, ClassKind, Layout};
pub use constants::{Constant, Scope, Source, class_named};
pub use convert::{FromValue, Nullable};
pub use encoding::{Character, Encoding, Scheme};
pub use error::*;
pub use frame::{last_line, last_match, set_last_line, set_last_match};
pub use globals::*;
pub use hash::Hash;
pub use joiner::Joiner;
pub use method::{Body, Method, Visibility};
pub use native::{Block, Keywords, Rest, SizeFn};
pub use object::{Native, Object, Payload};
pub use proc::{Proc, ProcBody};
pub use protocol::*;
pub use range::Range;
pub use storage::{Bytes, Content, Span};
pub use string::{Str, incompatible_encodings};
pub use symbol::Sym;
pub use value::{Real, Value};
pub use vm::{
    check_allocation, check_headroom, check_stack, classes, operators_redefined, out_of_memory,
    poll, stack_overflow, vm,
};
