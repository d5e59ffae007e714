//! `sub` and `gsub`.

use bstr::ByteSlice;

use crate::ruby::core::regexp::search::{Found, Needle, Search};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    for (name, every) in [("sub", false), ("gsub", true)] {
        class.def_raw(name, move |this, args| {
            if every && args.values.len() == 1 && args.block.is_none() {
                return enumerator_for(this, "gsub".into(), args, None);
            }
            let text: Str = this.to()?;
            Ok(substitute(&text, args, every)?.unwrap_or_else(|| text.duplicate()).into())
        });
        class.def_raw(&format!("{name}!"), move |this, args| {
            let text: Str = this.to()?;
            text.check_frozen()?;
            if every && args.values.len() == 1 && args.block.is_none() {
                return enumerator_for(this, "gsub!".into(), args, None);
            }
            substitute(&text, args, every)?
                .map_or(Ok(Value::Nil), |result| text.replace(&result).map(|()| this.clone()))
        });
    }
}

enum Replacement<'a> {
    Plain(Str),
    /// Has backslashes.
    Template(Str),
    Table(Hash),
    Block(&'a Proc),
}

impl<'a> Replacement<'a> {
    fn new(args: Args<'a>) -> Result<Replacement<'a>> {
        let text = match (args.values, args.block) {
            ([_, Value::Str(text)], _) => text.clone(),
            ([_, other], _) => match other.try_hash()? {
                Some(table) => return Ok(Replacement::Table(table)),
                None => other.to()?,
            },
            ([_], Some(block)) => return Ok(Replacement::Block(block)),
            _ => return Err(arity_error(args.values.len(), 1, Some(2), "")),
        };
        Ok(if text.bytes().contains(&b'\\') {
            Replacement::Template(text)
        } else {
            Replacement::Plain(text)
        })
    }
}

/// None if nothing matched.
fn substitute(text: &Str, args: Args, every: bool) -> Result<Option<Str>> {
    let replacement = Replacement::new(args)?;
    let search = Search::new(args.values[0].to::<Needle>()?, text)?;
    let Some(mut found) = search.find(0)? else {
        search.record(None);
        return Ok(None);
    };
    let search = search.detached();
    let mut out = Joiner::new(text.encoding(), text.len());
    let mut copied = 0;
    loop {
        poll()?;
        out.push(&search.text, copied..found.span.start.max(copied))?;
        copied = found.span.end;
        let matched = || Value::from(search.text.part(found.span.clone()));
        match &replacement {
            Replacement::Plain(plain) => out.push_all(plain)?,
            Replacement::Template(template) => expand(template, &search, &found, &mut out)?,
            Replacement::Table(table) => {
                out.push_all(&to_s(&table.fetch_or_default(&matched())?)?)?
            }
            Replacement::Block(block) => {
                search.record(Some(found.clone()));
                out.push_all(&to_s(&block.call1(&matched())?)?)?;
            }
        }
        if text.len() != search.text.len() {
            return Err(runtime_error("string modified"));
        }
        match if every { search.find(search.resume(&found))? } else { None } {
            Some(next) => found = next,
            None => break,
        }
    }
    out.push(&search.text, copied..search.text.len())?;
    search.record(Some(found));
    Ok(Some(out.finish()))
}

/// Writes the template with its references to the match filled in.
fn expand(template: &Str, search: &Search, found: &Found, out: &mut Joiner) -> Result<()> {
    let (bytes, encoding) = (template.bytes(), template.encoding());
    let has_names = search.regexp().is_some_and(|regexp| !regexp.groups().names.is_empty());
    let mut characters = encoding.characters(&bytes);
    let mut copied = 0;
    while let Some(backslash) = characters.find(|character| character.ascii() == Some(b'\\')) {
        let Some(escaped) = characters.next() else { break };
        let mut end = escaped.span().end;
        let span = match escaped.ascii() {
            Some(b'0' | b'&') => search.group(found, 0),
            Some(digit @ b'1'..=b'9') => {
                search.group(found, usize::from(digit - b'0')).filter(|_| !has_names)
            }
            Some(b'`') => Some(0..found.span.start),
            Some(b'\'') => Some(found.span.end..search.text.len()),
            Some(b'+') => {
                (1..=search.group_count()).rev().find_map(|number| search.group(found, number))
            }
            Some(b'k') if bytes[end..].starts_with(b"<") => {
                let close = characters.find(|character| character.ascii() == Some(b'>'));
                let close =
                    close.ok_or_else(|| runtime_error("invalid group name reference format"))?;
                let name = bytes[end + 1..close.offset].to_str_lossy();
                end = close.span().end;
                search.group(found, search.group_named(found, &name)?)
            }
            Some(b'\\') => {
                end = escaped.offset;
                None
            }
            _ => continue,
        };
        out.push(template, copied..backslash.offset)?;
        out.push(&search.text, span.unwrap_or_default())?;
        copied = end;
    }
    out.push(template, copied..bytes.len())
}
