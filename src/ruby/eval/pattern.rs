//! Pattern matching.

use super::*;
use crate::ruby::compile::tree::{Match, OtherKeys, Pattern};

struct Matcher<'a> {
    frame: &'a Rc<Frame>,
    /// Whether a failure will be reported, so that its reason is worth putting into words.
    explains: bool,
    reason: String,
    /// The key that was not found, and the Hash that lacked it.
    missing_key: Option<(Sym, Hash)>,
    /// The last value asked to `deconstruct`, and its answer.
    deconstructed: Option<(Value, Array)>,
}

#[inline(never)]
pub fn case(node: &Match, frame: &Rc<Frame>) -> Result<Value> {
    let subject = eval(&node.subject, frame)?;
    let explains = node.otherwise.is_none() && node.branches.len() == 1;
    let mut matcher =
        Matcher { frame, explains, reason: String::new(), missing_key: None, deconstructed: None };
    for (pattern, body) in &node.branches {
        if matcher.matches(pattern, &subject)? {
            return eval(body, frame);
        }
    }
    if let Some(otherwise) = &node.otherwise {
        return eval(otherwise, frame);
    }
    frame.line.set(node.line);
    let message = if explains {
        format!("{}: {}", describe(&subject), matcher.reason)
    } else {
        describe(&subject)
    };
    Err(match matcher.missing_key.filter(|_| explains) {
        Some((key, hash)) => {
            error("NoMatchingPatternKeyError", message).with("key", key).with("matchee", hash)
        }
        None => error("NoMatchingPatternError", message),
    })
}

impl Matcher<'_> {
    fn fail(&mut self, reason: impl FnOnce() -> String) -> bool {
        if self.explains {
            self.reason = reason();
            self.missing_key = None;
        }
        false
    }

    fn matches(&mut self, pattern: &Pattern, value: &Value) -> Result<bool> {
        Ok(match pattern {
            Pattern::Value(node) => {
                let wanted = eval(node, self.frame)?;
                case_equals(&wanted, value)?
                    || self.fail(|| {
                        format!(
                            "{} === {} does not return true",
                            describe(&wanted),
                            describe(value)
                        )
                    })
            }
            Pattern::Bind(target) => {
                assign::store(target, value.clone(), self.frame).map(|()| true)?
            }
            Pattern::Both(parts) => {
                self.matches(&parts[0], value)? && self.matches(&parts[1], value)?
            }
            Pattern::Either(parts) => {
                self.matches(&parts[0], value)? || self.matches(&parts[1], value)?
            }
            Pattern::Guard(node, wanted) => {
                test(node, self.frame)? == *wanted
                    || self.fail(|| "guard clause does not return true".into())
            }
            Pattern::Array(patterns, rest) => match self.deconstruct(value)? {
                Some(items) => self.matches_items(patterns, *rest, &items.to_vec())?,
                None => false,
            },
            Pattern::Find(patterns) => match self.deconstruct(value)? {
                Some(items) => self.finds(patterns, &items.to_vec())?,
                None => false,
            },
            Pattern::Hash(pairs, others) => self.matches_keys(pairs, others, value)?,
        })
    }

    fn understands(&mut self, value: &Value, method: &str) -> Result<bool> {
        Ok(value.responds_to(method)?
            || self.fail(|| format!("{} does not respond to #{method}", describe(value))))
    }

    fn deconstruct(&mut self, value: &Value) -> Result<Option<Array>> {
        if let Some((_, items)) = self.deconstructed.as_ref().filter(|(known, _)| known.is(value)) {
            return Ok(Some(items.clone()));
        }
        if !self.understands(value, "deconstruct")? {
            return Ok(None);
        }
        let Value::Array(items) = value.call("deconstruct", &[])? else {
            return Err(type_error("deconstruct must return Array"));
        };
        self.deconstructed.get_or_insert_with(|| (value.clone(), items.clone()));
        Ok(Some(items))
    }

    fn matches_each(&mut self, patterns: &[Pattern], items: &[Value]) -> Result<bool> {
        patterns
            .iter()
            .zip(items)
            .try_fold(true, |so_far, (pattern, item)| Ok(so_far && self.matches(pattern, item)?))
    }

    fn fits(&mut self, items: &[Value], expected: usize, allows_more: bool) -> bool {
        let more = if allows_more { "+" } else { "" };
        items.len() == expected
            || (allows_more && items.len() > expected)
            || self.fail(|| {
                format!(
                    "{} length mismatch (given {}, expected {expected}{more})",
                    describe(&items.to_vec().into()),
                    items.len()
                )
            })
    }

    fn matches_items(
        &mut self,
        patterns: &[Pattern],
        rest: Option<usize>,
        items: &[Value],
    ) -> Result<bool> {
        if !self.fits(items, patterns.len() - usize::from(rest.is_some()), rest.is_some()) {
            return Ok(false);
        }
        let Some(rest) = rest else { return self.matches_each(patterns, items) };
        let rest_end = items.len() + 1 + rest - patterns.len();
        Ok(self.matches_each(&patterns[..rest], items)?
            && self.matches(&patterns[rest], &items[rest..rest_end].to_vec().into())?
            && self.matches_each(&patterns[rest + 1..], &items[rest_end..])?)
    }

    fn finds(&mut self, patterns: &[Pattern], items: &[Value]) -> Result<bool> {
        let [before, wanted @ .., after] = patterns else { return Ok(false) };
        if !self.fits(items, wanted.len(), true) {
            return Ok(false);
        }
        for start in 0..=items.len() - wanted.len() {
            if self.matches_each(wanted, &items[start..])? {
                return Ok(self.matches(before, &items[..start].to_vec().into())?
                    && self.matches(after, &items[start + wanted.len()..].to_vec().into())?);
            }
        }
        Ok(self.fail(|| {
            format!("{} does not match to find pattern", describe(&items.to_vec().into()))
        }))
    }

    fn matches_keys(
        &mut self,
        pairs: &[(Sym, Pattern)],
        others: &OtherKeys,
        value: &Value,
    ) -> Result<bool> {
        if !self.understands(value, "deconstruct_keys")? {
            return Ok(false);
        }
        let wants_all = matches!(others, OtherKeys::Bound(_)) || pairs.is_empty();
        let keys = (!wants_all).then(|| pairs.iter().map(|(key, _)| *key).collect::<Array>());
        let Value::Hash(hash) = value.call("deconstruct_keys", &[keys.into()])? else {
            return Err(type_error("deconstruct_keys must return Hash"));
        };
        for (key, pattern) in pairs {
            let Some(item) = hash.option(*key) else {
                self.fail(|| format!("key not found: {}", describe(&(*key).into())));
                self.missing_key = Some((*key, hash));
                return Ok(false);
            };
            if !self.matches(pattern, &item)? {
                return Ok(false);
            }
        }
        let remaining = || {
            Hash::from_pairs(
                hash.iter()
                    .filter(|(key, _)| !pairs.iter().any(|(named, _)| key.is(&(*named).into()))),
            )
        };
        match others {
            OtherKeys::Bound(target) => {
                assign::store(target, remaining()?.into(), self.frame).map(|()| true)
            }
            OtherKeys::Refused if hash.len() > pairs.len() => {
                let remaining = remaining()?.into();
                Ok(self.fail(|| {
                    format!(
                        "{}{} is not empty",
                        if pairs.is_empty() { "" } else { "rest of " },
                        describe(&remaining)
                    )
                }))
            }
            _ => Ok(true),
        }
    }
}
