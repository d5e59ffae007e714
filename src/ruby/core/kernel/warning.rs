//! `warn` and the Warning module.

use crate::ruby::runtime::*;

pub fn define() {
    let warning = classes().object.define_module("Warning");
    for (category, is_shown) in [
        ("deprecated", false),
        ("experimental", true),
        ("performance", false),
        ("strict_unused_block", false),
    ] {
        Value::Class(warning).set_ivar(category, is_shown);
    }
    warning.singleton().include(warning);
    warning.def("warn", write);
    warning.singleton().def("[]", |_: Value, category: Value| is_shown(&category));
    warning.singleton().def("[]=", |this: Value, category: Value, shown: bool| {
        is_shown(&category)?;
        this.set_ivar(category.to::<Sym>()?, shown);
        Ok(shown)
    });
    classes().kernel.def_function("warn", warn_of);
}

fn is_shown(category: &Value) -> Result<bool> {
    let Value::Sym(name) = category else { return Err(wrong_type(category, "Symbol")) };
    let setting = Value::Class(class_named("Warning")).find_ivar(*name);
    setting
        .map(|shown| shown.is_truthy())
        .ok_or_else(|| argument_error(format!("unknown category: {name}")))
}

fn is_silenced(keywords: &Keywords) -> Result<bool> {
    Ok(keywords.typed::<Value>("category")?.as_ref().map(is_shown).transpose()? == Some(false))
}

fn write(_: Value, message: Value, keywords: Keywords) -> Result<()> {
    if !matches!(message, Value::Str(_)) {
        return Err(wrong_type(&message, "String"));
    }
    if is_silenced(&keywords)? {
        Ok(())
    } else {
        global("$stderr")?.call("write", &[message]).map(drop)
    }
}

fn warn_of(_: Value, messages: Rest, keywords: Keywords) -> Result<()> {
    keywords.allow(&["uplevel", "category"])?;
    let messages: Array = Value::from(messages.to_vec()).call("flatten", &[])?.to()?;
    if messages.is_empty() || global("$VERBOSE")?.is_nil() || is_silenced(&keywords)? {
        return Ok(());
    }
    let text = Str::new("");
    if let Some(level) = keywords.typed::<i64>("uplevel")? {
        let level = usize::try_from(level)
            .map_err(|_| argument_error("negative level for uplevel option"))?;
        let place =
            frame::backtrace().get(level).map(|place| format!("{}:{}: ", place.file(), place.line));
        text.append(&Str::new(place.unwrap_or_default() + "warning: "))?;
    }
    for message in messages.iter() {
        let line = to_s(&message)?;
        text.append(&line)?;
        if !line.bytes().ends_with(b"\n") {
            text.append(&Str::new("\n"))?;
        }
    }
    Value::Class(class_named("Warning")).call("warn", &[text.into()]).map(drop)
}
