//! Writing Ruby values as JSON.

use super::{check_nesting, keywords, nesting_limit, plain_length};
use crate::ruby::core::float;
use crate::ruby::runtime::*;
use crate::ruby::stdlib::in_utf8;

/// The options in force and the depth reached. A class's own `to_json` passes it on.
#[derive(Clone, Default)]
pub struct State {
    indent: Vec<u8>,
    space: Vec<u8>,
    space_before: Vec<u8>,
    object_newline: Vec<u8>,
    array_newline: Vec<u8>,
    allows_nan: bool,
    is_ascii_only: bool,
    is_script_safe: bool,
    max_nesting: usize,
    depth: usize,
}

impl Payload for State {
    fn class_name() -> &'static str {
        "JSON::State"
    }
}

impl State {
    pub fn compact() -> State {
        State { max_nesting: 100, ..State::default() }
    }

    pub fn lenient() -> State {
        State { max_nesting: usize::MAX, allows_nan: true, ..State::default() }
    }

    pub fn pretty() -> State {
        let (indent, space, newline) = (b"  ".into(), b" ".into(), b"\n".to_vec());
        State {
            indent,
            space,
            object_newline: newline.clone(),
            array_newline: newline,
            ..State::compact()
        }
    }

    /// From a State, or from options laid over `state`.
    pub fn from(given: Option<Value>, mut state: State) -> Result<State> {
        let Some(given) = given else { return Ok(state) };
        if let Some(state) = given.native::<State>() {
            return Ok((*state).clone());
        }
        let options = keywords(Some(given))?;
        for (name, text) in [
            ("indent", &mut state.indent),
            ("space", &mut state.space),
            ("space_before", &mut state.space_before),
            ("object_nl", &mut state.object_newline),
            ("array_nl", &mut state.array_newline),
        ] {
            options.typed::<Str>(name)?.inspect(|given| *text = given.to_vec());
        }
        state.allows_nan = options.typed("allow_nan")?.unwrap_or(state.allows_nan);
        state.is_ascii_only = options.is_set("ascii_only");
        state.is_script_safe = options.is_set("script_safe") || options.is_set("escape_slash");
        state.max_nesting = nesting_limit(&options, state.max_nesting)?;
        Ok(state)
    }
}

pub fn generate(value: &Value, state: &State) -> Result<Str> {
    let mut writer = Writer { out: Vec::new(), state };
    writer.value(value, state.depth)?;
    Ok(Str::from_vec(writer.out, Encoding::UTF8))
}

/// The built-in `to_json`, which a class's own may reach by `super`.
pub fn to_json(value: &Value, state: &State) -> Result<Str> {
    let mut writer = Writer { out: Vec::new(), state };
    writer.built_in(value, state.depth)?;
    Ok(Str::from_vec(writer.out, Encoding::UTF8))
}

struct Writer<'a> {
    out: Vec<u8>,
    state: &'a State,
}

impl Writer<'_> {
    fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.out.extend_from_slice(bytes.as_ref());
    }

    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        let (known, class) = (classes(), value.dispatch_class());
        let is_plain =
            [known.string, known.integer, known.hash, known.array, known.float, known.nil]
                .contains(&class);
        if is_plain
            || matches!(value, Value::True | Value::False)
            || value.has_native_method("to_json")
        {
            return self.built_in(value, depth);
        }
        let state = Native::new(class_named("JSON::State"), State { depth, ..self.state.clone() });
        self.put(&*value.call("to_json", &[state.into()])?.to::<Str>()?.bytes());
        Ok(())
    }

    fn built_in(&mut self, value: &Value, depth: usize) -> Result<()> {
        check_allocation(self.out.len(), 2)?;
        match value {
            Value::Nil => self.put("null"),
            Value::True => self.put("true"),
            Value::False => self.put("false"),
            Value::Int(number) => self.put(itoa::Buffer::new().format(*number)),
            Value::Big(number) => self.put(number.to_string()),
            Value::Float(number) if number.get().is_finite() || self.state.allows_nan => {
                self.put(float::to_text(number.get()))
            }
            Value::Float(_) => {
                return Err(error(
                    "JSON::GeneratorError",
                    format!("{} not allowed in JSON", describe(value)),
                ));
            }
            Value::Array(items) => self.array(items, depth + 1)?,
            Value::Hash(pairs) => self.object(pairs, depth + 1)?,
            _ => self.text_of(value)?,
        }
        Ok(())
    }

    fn new_line(&mut self, newline: &[u8], depth: usize) -> Result<()> {
        self.put(newline);
        if !self.state.indent.is_empty() {
            check_allocation(self.state.indent.len(), depth)?;
            (0..depth).for_each(|_| self.put(&self.state.indent));
        }
        Ok(())
    }

    /// Ends an Array or a Hash, each of whose members is followed by a comma.
    fn close(&mut self, bracket: &str, newline: &[u8], depth: usize) -> Result<()> {
        if self.out.pop_if(|last| *last == b',').is_some() && !newline.is_empty() {
            self.new_line(newline, depth - 1)?;
        }
        self.put(bracket);
        Ok(())
    }

    fn array(&mut self, items: &Array, depth: usize) -> Result<()> {
        let state = self.state;
        check_nesting(depth, state.max_nesting)?;
        self.put("[");
        for item in items.iter() {
            self.new_line(&state.array_newline, depth)?;
            self.value(&item, depth)?;
            self.put(",");
        }
        self.close("]", &state.array_newline, depth)
    }

    fn object(&mut self, pairs: &Hash, depth: usize) -> Result<()> {
        let state = self.state;
        check_nesting(depth, state.max_nesting)?;
        self.put("{");
        for (key, value) in pairs.iter() {
            self.new_line(&state.object_newline, depth)?;
            self.text_of(&key)?;
            self.put(&state.space_before);
            self.put(":");
            self.put(&state.space);
            self.value(&value, depth)?;
            self.put(",");
        }
        self.close("}", &state.object_newline, depth)
    }

    fn text_of(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Sym(name) if name.bytes().is_ascii() => self.string(name.bytes()),
            _ => self.string(&in_utf8(to_s(value)?)?.bytes()),
        }
    }

    fn string(&mut self, bytes: &[u8]) -> Result<()> {
        let malformed =
            |_| error("JSON::GeneratorError", "source sequence is illegal/malformed utf-8");
        let mut rest = std::str::from_utf8(bytes).map_err(malformed)?;
        let &State { is_ascii_only, is_script_safe, .. } = self.state;
        self.put("\"");
        loop {
            let (plain, special) = rest.split_at(if is_ascii_only || is_script_safe {
                0
            } else {
                plain_length(rest.as_bytes())
            });
            self.put(plain);
            let mut characters = special.chars();
            let Some(character) = characters.next() else { break };
            rest = characters.as_str();
            match character {
                '"' => self.put("\\\""),
                '\\' => self.put("\\\\"),
                '\n' => self.put("\\n"),
                '\r' => self.put("\\r"),
                '\t' => self.put("\\t"),
                '\x08' => self.put("\\b"),
                '\x0c' => self.put("\\f"),
                '/' if is_script_safe => self.put("\\/"),
                '\u{2028}' | '\u{2029}' if is_script_safe => self.escape(character),
                ..' ' => self.escape(character),
                '\u{80}'.. if is_ascii_only => self.escape(character),
                _ => self.put(character.encode_utf8(&mut [0; 4])),
            }
        }
        self.put("\"");
        Ok(())
    }

    fn escape(&mut self, character: char) {
        character
            .encode_utf16(&mut [0; 2])
            .iter()
            .for_each(|unit| self.put(format!("\\u{unit:04x}")));
    }
}
