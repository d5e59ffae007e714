//! "Did you mean?" for a mistyped method, variable, constant or key.

use crate::ruby::runtime::*;

const MOST_SUGGESTIONS: usize = 3;

pub fn suggestion(exception: &Value) -> Option<String> {
    let (typed, known) =
        if exception.is_a(class_named("NameError")) { names(exception)? } else { keys(exception)? };
    let typed_lower = typed.to_lowercase();
    let farthest = typed.chars().count().div_ceil(4);
    let mut near: Vec<(usize, String)> = known
        .into_iter()
        .filter(|name| *name != typed && name.len().abs_diff(typed.len()) <= farthest)
        .map(|name| (strsim::osa_distance(&typed_lower, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= farthest && *distance < typed.len())
        .collect();
    near.sort();
    near.dedup();
    let nearest = near.first()?.0;
    let best: Vec<String> = near
        .into_iter()
        .filter(|(distance, _)| *distance == nearest)
        .map(|(_, name)| name)
        .take(MOST_SUGGESTIONS)
        .collect();
    Some(format!("Did you mean?  {}", best.join("\n               ")))
}

fn names(exception: &Value) -> Option<(String, Vec<String>)> {
    let Value::Sym(name) = exception.ivar("name") else { return None };
    let receiver = exception.find_ivar("receiver".into())?;
    let mut known: Vec<Sym> = Vec::new();
    if let (Value::Class(class), false) = (&receiver, exception.is_a(class_named("NoMethodError")))
        && name.as_str().starts_with(char::is_uppercase)
    {
        for holder in class.ancestors().iter().chain([&classes().object]) {
            known.extend(holder.constants.borrow().keys());
        }
    } else {
        let variables = exception.ivar("local_variables");
        let is_on_self = !variables.is_nil() || receiver.is(&vm().main);
        let methods = receiver.dispatch_class().visible_methods(|_| true);
        known.extend(
            methods
                .iter()
                .filter(|method| is_on_self || method.visibility == Visibility::Public)
                .map(|method| method.name),
        );
        if let Value::Array(variables) = variables {
            known.extend(variables.iter().filter_map(|variable| variable.to::<Sym>().ok()));
        }
    }
    Some((name.to_string(), known.iter().map(Sym::to_string).collect()))
}

fn keys(exception: &Value) -> Option<(String, Vec<String>)> {
    const LONGEST_KEY: usize = 100;
    let Value::Hash(hash) = exception.ivar("receiver") else { return None };
    let is_text = |key: &Value| {
        matches!(key, Value::Sym(_)) || matches!(key, Value::Str(text) if text.len() <= LONGEST_KEY)
    };
    let key = exception.find_ivar("key".into()).filter(is_text)?;
    Some((
        describe(&key),
        hash.keys().iter().take(1000).filter(|key| is_text(key)).map(describe).collect(),
    ))
}
