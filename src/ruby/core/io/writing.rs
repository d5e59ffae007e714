//! `puts`, `print` and the other output methods, which serve anything that has `write`.

use std::slice::from_ref;

use super::{Io, standard};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("puts", |this: Value, rest: Rest| Writer::new(&this).puts(&rest));
    class.def("print", |this: Value, rest: Rest| Writer::new(&this).print(&rest));
    class.def("printf", |this: Value, rest: Rest| Writer::new(&this).printf(&rest));
    class.def("putc", putc);
    class.def("<<", |this: Value, value: Value| {
        Writer::new(&this).write(&value).map(|()| this.clone())
    });
}

pub struct Writer<'a> {
    target: &'a Value,
    /// Set when `write` is IO's own, so that the call can be skipped.
    direct: Option<Native<Io>>,
}

impl<'a> Writer<'a> {
    #[inline]
    pub fn new(target: &'a Value) -> Writer<'a> {
        let direct = target.native().filter(|_| target.has_native_method(standard::state().write));
        Writer { target, direct }
    }

    pub fn write(&self, value: &Value) -> Result<()> {
        match &self.direct {
            Some(io) => io.write(&to_s(value)?, b"").map(drop),
            None => self.target.call(standard::state().write, from_ref(value)).map(drop),
        }
    }

    /// Writes `text`, and a line end unless it has one.
    #[inline]
    pub fn line(&self, text: &Str) -> Result<()> {
        let has_ending = text.bytes().last() == Some(&b'\n');
        if let Some(io) = &self.direct {
            return io.write(text, if has_ending { b"" } else { b"\n" }).map(drop);
        }
        self.write(&text.clone().into())?;
        if has_ending { Ok(()) } else { self.write(&"\n".into()) }
    }

    pub fn puts(&self, values: &[Value]) -> Result<()> {
        if values.is_empty() {
            return self.write(&"\n".into());
        }
        values.iter().try_for_each(|value| self.put(value))
    }

    fn put(&self, value: &Value) -> Result<()> {
        let Some(array) = value.try_array()? else { return self.line(&to_s(value)?) };
        let each = || array.iter().try_for_each(|item| poll().and_then(|()| self.put(&item)));
        match guard_recursion("puts", value, None, each)? {
            Some(()) => Ok(()),
            None => self.line(&Str::new("[...]")),
        }
    }

    pub fn print(&self, values: &[Value]) -> Result<()> {
        if values.is_empty() {
            self.write(&last_line())?;
        }
        let between = if values.len() > 1 { global("$,")?.non_nil() } else { None };
        for (index, value) in values.iter().enumerate() {
            if let Some(between) = between.as_ref().filter(|_| index > 0) {
                self.write(between)?;
            }
            self.write(value)?;
        }
        global("$\\")?.non_nil().map_or(Ok(()), |ending| self.write(&ending))
    }

    pub fn printf(&self, values: &[Value]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        self.write(&Value::Class(classes().kernel).call("format", values)?)
    }
}

fn putc(this: Value, character: Value) -> Result<Value> {
    let text = match &character {
        Value::Str(_) => character.call("chr", &[])?,
        _ => Str::encoded(&[character.to::<i64>()? as u8], Encoding::BINARY).into(),
    };
    Writer::new(&this).write(&text)?;
    Ok(character)
}
