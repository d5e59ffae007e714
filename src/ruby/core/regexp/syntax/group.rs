//! Everything in parentheses, and references to groups.

use super::{Charset, Node, Parsed, Parser, Wrapper, repeat};

const WRAPPERS: [(&str, Wrapper); 5] = [
    ("=", Wrapper::Ahead),
    ("!", Wrapper::NotAhead),
    ("<=", Wrapper::Behind),
    ("<!", Wrapper::NotBehind),
    (">", Wrapper::Atomic),
];

impl Parser<'_> {
    /// After the opening parenthesis.
    pub(super) fn group(&mut self) -> Parsed<Node> {
        self.descend()?;
        let flags = self.flags;
        let node = if self.eat("?") { self.extended_group()? } else { self.plain_group()? };
        self.flags = flags;
        self.depth -= 1;
        Ok(node)
    }

    fn body(&mut self) -> Parsed<Node> {
        let body = self.choice()?;
        self.close().map(|()| body)
    }

    fn close(&mut self) -> Parsed<()> {
        if self.eat(")") { Ok(()) } else { Err("end pattern with unmatched parenthesis".into()) }
    }

    fn has_names(&self) -> bool {
        self.all_groups.as_ref().is_some_and(|groups| !groups.names.is_empty())
    }

    fn plain_group(&mut self) -> Parsed<Node> {
        if self.has_names() {
            return self.body();
        }
        self.groups.count += 1;
        Ok(Node::Capture(self.groups.count, Box::new(self.body()?)))
    }

    fn extended_group(&mut self) -> Parsed<Node> {
        if let Some((_, wrapper)) = WRAPPERS.iter().find(|(opener, _)| self.eat(opener)) {
            return Ok(Node::Group(*wrapper, Box::new(self.body()?)));
        }
        match self.peek() {
            None => Err("end pattern in group".into()),
            Some('<' | '\'') => self.named_group(),
            Some('(') => self.condition(),
            Some('~') => self.absence(),
            _ => self.options(),
        }
    }

    /// A name in angle brackets or apostrophes.
    pub(super) fn name(&mut self) -> Parsed<String> {
        let close = if self.next() == Some('<') { '>' } else { '\'' };
        let rest = || self.text[self.at..].iter().collect::<String>();
        if !self.text[self.at..].contains(&close) {
            return Err(format!("invalid group name <{}>", rest()));
        }
        self.until(close)
            .filter(|name| !name.is_empty())
            .ok_or_else(|| "group name is empty".into())
    }

    fn named_group(&mut self) -> Parsed<Node> {
        let name = self.name()?;
        if name.starts_with(|first: char| first.is_ascii_digit() || first == '-')
            || name.contains(')')
        {
            return Err(format!("invalid group name <{name}>"));
        }
        self.needs_groups = true;
        self.groups.count += 1;
        match self.groups.names.iter_mut().find(|(known, _)| *known == name) {
            Some((_, numbers)) => numbers.push(self.groups.count),
            None => self.groups.names.push((name, vec![self.groups.count])),
        }
        Ok(Node::Capture(self.groups.count, Box::new(self.body()?)))
    }

    fn options(&mut self) -> Parsed<Node> {
        let mut on = true;
        let start = self.at;
        loop {
            match self.next().ok_or("end pattern in group")? {
                ':' => return self.body(),
                // The options hold for the rest of the enclosing group, later branches included.
                ')' if self.at > start + 1 => return self.choice(),
                '-' => on = false,
                'i' => self.flags.ignore_case = on,
                'x' => self.flags.extended = on,
                'm' => self.flags.multiline = on,
                'd' if on => self.flags.charset = Charset::Default,
                'a' if on => self.flags.charset = Charset::Ascii,
                'u' if on => self.flags.charset = Charset::Unicode,
                _ => return Err("undefined group option".into()),
            }
        }
    }

    /// Any text that does not contain the body, which may end part of the way through it.
    fn absence(&mut self) -> Parsed<Node> {
        self.at += 1;
        let body = self.body()?;
        let Some(width) = body.width().filter(|width| *width > 0) else {
            self.unsupported = Some("the absent operator of a pattern with several lengths");
            return Ok(body);
        };
        let any = Node::any_character();
        let clear =
            Node::Sequence(vec![Node::Group(Wrapper::NotAhead, Box::new(body)), any.clone()]);
        Ok(Node::Sequence(vec![
            repeat(clear, 0, None, false),
            repeat(any, 0, Some(width - 1), false),
        ]))
    }

    fn condition(&mut self) -> Parsed<Node> {
        self.at += 1;
        let target = match self.peek() {
            Some('<' | '\'') => Some(self.name()?),
            _ => self.digits(10, usize::MAX).map(|number| number.to_string()),
        };
        let target = target.filter(|_| self.eat(")")).ok_or("invalid backref number/name")?;
        let group = self.referenced(&target)?[0];
        let mut branches = self.branches()?.into_iter();
        self.close()?;
        let mut branch = || Box::new(branches.next().unwrap_or(Node::Sequence(Vec::new())));
        let condition = Node::Condition { group, yes: branch(), no: branch() };
        if branches.next().is_some() {
            Err("invalid condition pattern".into())
        } else {
            Ok(condition)
        }
    }

    /// `target` is a name, or a number that may be relative.
    pub(super) fn back_reference(&mut self, target: &str) -> Parsed<Node> {
        let ignore_case = self.flags.ignore_case;
        let references = self
            .referenced(target)?
            .into_iter()
            .rev()
            .map(|group| Node::BackReference { group, ignore_case });
        Ok(super::single(references.collect()).unwrap_or_else(Node::Choice))
    }

    pub(super) fn call(&mut self, target: &str) -> Parsed<Node> {
        match self.resolve(target)?[..] {
            [group] => Ok(Node::Call(group)),
            _ => Err(format!("multiplex definition name <{target}> call")),
        }
    }

    fn referenced(&mut self, target: &str) -> Parsed<Vec<usize>> {
        if let Some(sign) = target.rfind(['+', '-']).filter(|sign| *sign > 0) {
            target[sign..].parse::<i32>().map_err(|_| format!("invalid group name <{target}>"))?;
            self.unsupported = Some("a nesting level in a back-reference");
            return self.resolve(&target[..sign]);
        }
        let groups = self.resolve(target)?;
        if groups == [0] { Err(format!("invalid group name <{target}>")) } else { Ok(groups) }
    }

    /// At least one group. The first pass cannot tell which, and its tree is not used.
    fn resolve(&mut self, target: &str) -> Parsed<Vec<usize>> {
        self.needs_groups = true;
        let Some(all) = &self.all_groups else { return Ok(vec![1]) };
        let Ok(number) = target.parse::<i32>().map(i64::from) else {
            return all
                .named(target)
                .map(<[usize]>::to_vec)
                .ok_or_else(|| format!("undefined name <{target}> reference"));
        };
        let opened = self.groups.count as i64;
        let group = match target.as_bytes()[0] {
            _ if number == 0 => return Ok(vec![0]),
            _ if self.has_names() => {
                return Err("numbered backref/call is not allowed. (use name)".into());
            }
            b'-' => opened + 1 + number,
            b'+' => opened + number,
            _ => number,
        };
        if (1..=all.count as i64).contains(&group) {
            Ok(vec![group as usize])
        } else {
            Err("invalid backref number/name".into())
        }
    }
}
