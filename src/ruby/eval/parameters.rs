//! Handing a call's arguments to the parameters of a method or block.

use super::*;
use crate::ruby::compile::tree::{KeywordRest, Params};
use crate::ruby::runtime::frame::Role;

pub fn bind(frame: &Rc<Frame>, args: Args) -> Result<()> {
    let params = &frame.code.params;
    if args.keywords && params.keyword_rest == KeywordRest::Refused {
        return Err(argument_error("no keywords accepted"));
    }
    let is_strict = frame.role != Role::Block;
    let (values, keywords) =
        if params.takes_keywords() { args.split_keywords() } else { (args.values, None) };
    let given_optional = match values {
        [lone]
            if !is_strict
                && spreads(params)
                && let Some(array) = lone.try_array()? =>
        {
            bind_positional(frame, &array.items())
        }
        _ => {
            if is_strict {
                check_count(params, values.len(), keywords.is_none())?;
            }
            bind_positional(frame, values)
        }
    };
    if args.keywords && params.passes_keywords.get() {
        mark_keywords(frame)?;
    }
    if let (Some(slot), Some(block)) = (params.block, args.block) {
        frame.set(slot, block.clone().into());
    }
    for (slot, target) in &params.destructured {
        assign::store(target, frame.get(*slot), frame)?;
    }
    for (index, default) in params.optional.iter().enumerate().skip(given_optional) {
        frame.set((params.required + index) as u32, eval(default, frame)?);
    }
    if params.takes_keywords() { bind_keywords(frame, keywords) } else { Ok(()) }
}

/// Whether a block takes a lone Array as its list of arguments.
fn spreads(params: &Params) -> bool {
    let named = params.required + params.optional.len() + params.post;
    named > 1 || (named == 1 && (params.has_rest || params.has_trailing_comma))
}

fn check_count(params: &Params, given: usize, lacks_keywords: bool) -> Result<()> {
    let least = params.required + params.post;
    let most = (!params.has_rest).then_some(least + params.optional.len());
    if given >= least && most.is_none_or(|most| given <= most) {
        return Ok(());
    }
    let required =
        params.keywords.iter().filter(|keyword| lacks_keywords && keyword.default.is_none());
    let names: Vec<&str> = required.map(|keyword| keyword.name.as_str()).collect();
    let note = match names.len() {
        0 => String::new(),
        count => {
            format!("; required keyword{}: {}", if count > 1 { "s" } else { "" }, names.join(", "))
        }
    };
    Err(arity_error(given, least, most, &note))
}

/// Returns how many optional parameters got an argument.
fn bind_positional(frame: &Frame, values: &[Value]) -> usize {
    let params = &frame.code.params;
    let bind_from = |first: usize, values: &[Value]| {
        (first as u32..).zip(values).for_each(|(slot, value)| frame.set(slot, value.clone()))
    };
    let spare = values.len().saturating_sub(params.required + params.post);
    let given_optional = spare.min(params.optional.len());
    let (leading, mut remaining) =
        values.split_at(values.len().min(params.required + given_optional));
    bind_from(0, leading);
    let mut next = params.required + params.optional.len();
    if params.has_rest {
        let (rest, post) = remaining.split_at(spare - given_optional);
        frame.set(next as u32, rest.to_vec().into());
        (remaining, next) = (post, next + 1);
    }
    bind_from(next, &remaining[..remaining.len().min(params.post)]);
    given_optional
}

/// For `ruby2_keywords`: the Hash that ends the rest parameter remembers that it was keywords.
fn mark_keywords(frame: &Frame) -> Result<()> {
    let params = &frame.code.params;
    let rest: Array = frame.get((params.required + params.optional.len()) as u32).to()?;
    if let Value::Hash(keywords) = rest.at(-1) {
        let marked = keywords.duplicate();
        marked.keywords_mark().set(1);
        rest.set(rest.len() - 1, marked.into())?;
    }
    Ok(())
}

fn bind_keywords(frame: &Rc<Frame>, given: Option<&Hash>) -> Result<()> {
    let params = &frame.code.params;
    let (mut missing, mut defaulted) = (Vec::new(), Vec::new());
    for keyword in &params.keywords {
        match (given.and_then(|given| given.option(keyword.name)), &keyword.default) {
            (Some(value), _) => frame.set(keyword.slot, value),
            (None, Some(default)) => defaulted.push((keyword.slot, default)),
            (None, None) => missing.push(keyword.name.into()),
        }
    }
    if !missing.is_empty() {
        return Err(keyword_error("missing", &missing));
    }
    let is_named = |key: &Value| params.keywords.iter().any(|keyword| key.is(&keyword.name.into()));
    let others = given.into_iter().flat_map(Hash::iter).filter(|(key, _)| !is_named(key));
    if let KeywordRest::Slot(slot) = params.keyword_rest {
        frame.set(slot, Hash::from_pairs(others)?.into());
    } else if given.is_some_and(|given| given.len() + defaulted.len() > params.keywords.len()) {
        return Err(keyword_error("unknown", &others.map(|(key, _)| key).collect::<Vec<_>>()));
    }
    for (slot, default) in defaulted {
        frame.set(slot, eval(default, frame)?);
    }
    Ok(())
}
