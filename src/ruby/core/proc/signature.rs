//! Describing the parameters of a method or block.

use std::rc::Rc;

use crate::ruby::compile::tree::{Code, KeywordRest};
use crate::ruby::runtime::*;

/// The kind, as `parameters` names it, and the name.
pub type Parameter = (&'static str, Option<Sym>);

/// Native code has only its arity to go by.
pub fn of(code: Option<&Rc<Code>>, arity: i32, is_strict: bool) -> Vec<Parameter> {
    let Some(code) = code else {
        let required =
            std::iter::repeat_n(("req", None), if arity < 0 { -arity - 1 } else { arity } as usize);
        return required.chain((arity < 0).then_some(("rest", None))).collect();
    };
    let params = &code.params;
    let name =
        |slot: u32| Some(code.names[slot as usize]).filter(|name| !name.bytes().starts_with(b"%"));
    let required = if is_strict { "req" } else { "opt" };
    let counts = [
        (required, params.required),
        ("opt", params.optional.len()),
        ("rest", params.has_rest.into()),
        (required, params.post),
    ];
    let kinds = counts.into_iter().flat_map(|(kind, count)| std::iter::repeat_n(kind, count));
    let mut all: Vec<Parameter> = kinds.zip(0..).map(|(kind, slot)| (kind, name(slot))).collect();
    for (kind, is_required) in [("keyreq", true), ("key", false)] {
        all.extend(
            params
                .keywords
                .iter()
                .filter(|keyword| keyword.default.is_none() == is_required)
                .map(|keyword| (kind, Some(keyword.name))),
        );
    }
    match params.keyword_rest {
        KeywordRest::Slot(slot) => all.push(("keyrest", name(slot))),
        KeywordRest::Refused => all.push(("nokey", None)),
        KeywordRest::None => {
            all.extend(params.passes_keywords.get().then(|| ("keyrest", Some("**".into()))))
        }
    }
    all.extend(params.block.map(|slot| ("block", name(slot))));
    all
}

pub fn to_array(parameters: &[Parameter]) -> Array {
    let describe = |(kind, name): &Parameter| match name {
        None if *kind != "opt" => Array::new(vec![Value::sym(kind)]),
        _ => Array::pair(Value::sym(kind), *name),
    };
    parameters.iter().map(describe).collect()
}

/// As `Method#inspect` lists them.
pub fn to_text(parameters: &[Parameter]) -> String {
    let show = |(kind, name): &Parameter| {
        let bare = name.map_or("", Sym::as_str).trim_start_matches(['*', '&']);
        match *kind {
            "req" => name.map_or("_", Sym::as_str).to_string(),
            "opt" => format!("{bare}=..."),
            "rest" => format!("*{bare}"),
            "keyreq" => format!("{bare}:"),
            "key" => format!("{bare}: ..."),
            "keyrest" => format!("**{bare}"),
            "nokey" => "**nil".into(),
            _ => format!("&{bare}"),
        }
    };
    parameters.iter().map(show).collect::<Vec<_>>().join(", ").replace("*, **, &", "...")
}
