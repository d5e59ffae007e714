//! The text that tells of an exception that nothing rescued.

use crate::ruby::runtime::*;

/// A runaway recursion's trace is cut to this many lines.
const LONGEST_TRACE: usize = 100;

pub fn define() {
    let exception = classes().exception;
    exception.def("detailed_message", |this: Value, keywords: Keywords| {
        plain_only(&keywords).and_then(|()| detailed_message(&this))
    });
    exception.def("full_message", |this: Value, keywords: Keywords| {
        plain_only(&keywords).and_then(|()| full_message(&this))
    });
}

fn plain_only(keywords: &Keywords) -> Result<()> {
    let is_reversed = keywords.get("order").is_some_and(|order| order.is(&Value::sym("bottom")));
    if keywords.is_set("highlight") || is_reversed {
        Err(unsupported("a highlighted or reversed error message"))
    } else {
        Ok(())
    }
}

fn detailed_message(exception: &Value) -> Result<String> {
    let (class, message) = (exception.class(), to_s(&exception.call("message", &[])?)?.to_string());
    let (first, others) = message.split_at(message.find('\n').unwrap_or(message.len()));
    let text = match class.name() {
        Some(name) if message.is_empty() && &*name == "RuntimeError" => {
            "unhandled exception".into()
        }
        _ if message.is_empty() => class.to_string(),
        Some(name) => format!("{first} ({name}){others}"),
        None => message,
    };
    Ok(text + &super::suggestion(exception).map(|hint| format!("\n{hint}")).unwrap_or_default())
}

/// With the exception's causes after it.
pub fn full_message(exception: &Value) -> Result<String> {
    let mut reported: Vec<Value> = Vec::new();
    let mut parts = Vec::new();
    let mut next = Some(exception.clone());
    while let Some(exception) =
        next.filter(|exception| !reported.iter().any(|known| known.is(exception)))
    {
        parts.push(describe_one(&exception)?);
        next = exception.ivar("cause").non_nil();
        reported.push(exception);
    }
    Ok(parts.join("\n"))
}

fn describe_one(exception: &Value) -> Result<String> {
    let trace = exception.call("backtrace", &[])?.try_array()?.unwrap_or_default();
    let place = trace.get(0).map_or_else(|| global("$0"), Ok)?;
    let options = [Hash::from_pairs([(Value::sym("highlight"), false.into())])?.into()];
    let message = exception
        .call_with("detailed_message", Args { values: &options, keywords: true, block: None })?;
    let mut text = format!("{}: {}", to_s(&place)?, to_s(&message)?);
    for line in trace.iter().take(LONGEST_TRACE).skip(1) {
        text += &format!("\n\tfrom {}", to_s(&line)?);
    }
    if trace.len() > LONGEST_TRACE {
        text += &format!("\n\t ... {} levels...", trace.len() - LONGEST_TRACE);
    }
    Ok(text)
}
