//! Ruby values as the words of a command: `#{}`.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::Bridge;
use crate::classify::IMPLICIT_PREFIX;
use crate::classify::ruby::implicit_parameters;
use crate::ruby::engine::{Answer, Data, Engine, Failure, Kind, text_from};
use crate::system::Bytes;
use crate::system::syntax::is_name;

/// A word for each element of an Array, none for nil, and one for anything else.
pub(super) fn words(engine: &dyn Engine, value: Data) -> Answer<Vec<Bytes>> {
    let mut words = Vec::new();
    match value.exported() {
        // A subclass, or one nested too deeply to export.
        Data::Object(list) if list.kind == Kind::Array => {
            add_words(
                engine,
                list.call("flatten", &[])
                    .and_then(|flat| engine.call(&flat, "to_a", &[]))?
                    .exported(),
                &mut words,
            )?;
        }
        value => add_words(engine, value, &mut words)?,
    }
    Ok(words)
}

fn add_words(engine: &dyn Engine, value: Data, words: &mut Vec<Bytes>) -> Answer<()> {
    match value {
        Data::Nil => {}
        Data::List(items) => {
            items.into_iter().try_for_each(|item| add_words(engine, item, words))?
        }
        Data::Text(text) => words.push(text),
        Data::Integer(number) => words.push(number.to_string().into_bytes()),
        // Its source is what grep and sed understand.
        Data::Regexp(source) => words.push(source.into_bytes()),
        Data::Object(list) if list.kind == Kind::Array => {
            return Err(Failure::argument("an Array that holds itself cannot be made into words"));
        }
        other => words.push(text_from(engine, &other, "to_s")?),
    }
    Ok(())
}

impl Bridge {
    /// `None` leaves a quoted `#{name}` as text when Ruby has no such name: it may be a tmux format.
    pub(super) fn interpolate(&self, code: &[u8], is_quoted: bool) -> Answer<Option<Vec<Bytes>>> {
        let engine = self.scope_engine()?;
        let code = self.with_implicit_parameters(code);
        if is_name(&code) {
            let scope = self.scope.borrow().clone();
            if let Some(value) = engine.local(scope.as_ref(), &code.to_str_lossy()) {
                return words(&*engine, value).map(Some);
            }
            if is_quoted
                && !self.evaluate(&*engine, &[b"defined?(", &*code, b")"].concat())?.is_truthy()
            {
                return Ok(None);
            }
        }
        words(&*engine, self.evaluate(&*engine, &code)?).map(Some)
    }

    /// Points `it` and `_1` at the variables that carry them out of the block around the line.
    pub(super) fn with_implicit_parameters<'a>(&self, code: &'a [u8]) -> Cow<'a, [u8]> {
        let mut code = Cow::from(code);
        let Some(scope) = self.scope.borrow().clone() else { return code };
        for name in implicit_parameters(&code).into_iter().rev() {
            let carrier = format!("{IMPLICIT_PREFIX}{}", code[name.clone()].as_bstr());
            if scope.engine.local(Some(&scope), &carrier).is_some() {
                code.to_mut().splice(name, carrier.into_bytes());
            }
        }
        code
    }
}
