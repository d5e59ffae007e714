//! A URI's parts, kept as they were written: parsing, printing and resolving by RFC 3986.

use std::fmt;

use super::{default_port, escape};
use crate::ruby::core::time::pattern::Pattern;
use crate::ruby::runtime::*;

static PARTS: Pattern = Pattern::new(
    r"(?s)^(?: ([^:/?\#]+): )? (?: // (?: ([^/?\#@]*)@ )? (\[[^\]]*\] | [^:/?\#]*) (?: :(\d{0,18}))? (/[^?\#]*)? | ([^?\#]*) )
      (?: \?([^\#]*) )? (?: \#(.*) )?$",
);
static SCHEME: Pattern = Pattern::new(r"^[[:alpha:]] [-+.[:alnum:]]*$");
static ADDRESS: Pattern = Pattern::new(r"^\[ [[:xdigit:]:.]+ \]$");

#[derive(Clone, Default)]
pub struct Reference {
    pub scheme: Option<String>,
    pub userinfo: Option<String>,
    pub host: Option<String>,
    pub port: Option<i64>,
    pub path: Option<String>,
    /// Instead of a path and a query, in the likes of `mailto:`.
    pub opaque: Option<String>,
    pub query: Option<String>,
    pub fragment: Option<String>,
}

pub fn not_a_uri(text: &Value) -> Unwind {
    error("URI::InvalidURIError", format!("bad URI (is not URI?): {}", describe(text)))
}

/// Whether it holds only what every part may hold, and `others`.
fn is_made_of(part: &Option<String>, others: &str) -> bool {
    let part = part.as_deref().unwrap_or_default();
    part.chars().all(|character| {
        character.is_ascii_alphanumeric()
            || "-._~!$&'()*+,;=%".contains(character)
            || others.contains(character)
    }) && escape::has_whole_escapes(part.as_bytes())
}

impl Reference {
    pub fn parse(text: &Str) -> Result<Reference> {
        let value = Value::Str(text.clone());
        if !text.is_ascii() {
            return Err(error(
                "URI::InvalidURIError",
                format!("URI must be ascii only {}", to_s(&value.call("dump", &[])?)?),
            ));
        }
        let text = text.to_string();
        let found = PARTS.find(&text).ok_or_else(|| not_a_uri(&value))?;
        let part = |index| found.get(index).map(String::from);
        let mut uri = Reference {
            scheme: found.get(1).map(str::to_lowercase),
            userinfo: part(2),
            host: part(3),
            port: found.get(4).and_then(|digits| digits.parse().ok()),
            path: part(5).or(part(6)).or(Some(String::new())),
            opaque: None,
            query: found.get(7).map(|query| escape::loosely(query.as_bytes())),
            fragment: part(8),
        };
        if uri.scheme.is_some()
            && found.get(6).is_some_and(|path| !path.is_empty() && !path.starts_with('/'))
        {
            uri.opaque = Some(
                [uri.path.take(), uri.query.take()]
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join("?"),
            );
        }
        let is_valid = uri.has_valid_parts()
            && is_made_of(&uri.fragment, ":@/?")
            && !found.get(6).is_some_and(|path| path.starts_with("//"));
        if is_valid { Ok(uri) } else { Err(not_a_uri(&value)) }
    }

    pub fn has_valid_parts(&self) -> bool {
        let is_rooted =
            self.path.as_deref().is_none_or(|path| path.is_empty() || path.starts_with('/'));
        self.scheme.as_deref().is_none_or(|scheme| SCHEME.matches(scheme))
            && is_made_of(&self.userinfo, ":")
            && (is_made_of(&self.host, "")
                || self.host.as_deref().is_some_and(|host| ADDRESS.matches(host)))
            && is_made_of(&self.path, ":@/")
            && is_made_of(&self.opaque, ":@/?")
            && (is_rooted || self.host.is_none())
    }

    /// The user and the password.
    pub fn credentials(&self) -> [Option<String>; 2] {
        let mut parts =
            self.userinfo.iter().flat_map(|userinfo| userinfo.splitn(2, ':')).map(String::from);
        [parts.next(), parts.next()]
    }

    pub fn host_and_port(&self) -> String {
        let host = self.host.clone().unwrap_or_default();
        match self.port.filter(|_| self.port != default_port(self)) {
            Some(port) => format!("{host}:{port}"),
            None => host,
        }
    }

    pub fn normalized(self) -> Reference {
        let path = self.path.map(|path| if path.is_empty() { "/".into() } else { path });
        Reference { path, host: self.host.map(|host| host.to_lowercase()), ..self }
    }

    pub fn merge(self, other: Reference) -> Result<Reference> {
        if other.scheme.is_some() {
            return Ok(other);
        }
        if self.scheme.is_none() {
            return Err(error("URI::BadURIError", "both URI are relative"));
        }
        let base = self.path.as_deref().unwrap_or_default();
        let path = match other.path.as_deref().unwrap_or_default() {
            _ if other.host.is_some() => return Ok(Reference { scheme: self.scheme, ..other }),
            "" => {
                return Ok(Reference {
                    query: other.query.or(self.query),
                    fragment: other.fragment,
                    ..self
                });
            }
            path if path.starts_with('/') => without_dots(path),
            path => without_dots(&format!(
                "{}/{path}",
                base.rsplit_once('/').map_or("", |(folder, _)| folder)
            )),
        };
        Ok(Reference { path: Some(path), query: other.query, fragment: other.fragment, ..self })
    }
}

fn without_dots(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/').skip(1) {
        match segment {
            "." => {}
            ".." => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        kept.push("");
    }
    format!("/{}", kept.join("/"))
}

impl fmt::Display for Reference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let has_authority =
            self.host.is_some() || self.scheme.as_deref() == Some("file") && self.opaque.is_none();
        let parts = [
            ("", &self.scheme, ":"),
            ("//", &has_authority.then(String::new), ""),
            ("", &self.userinfo, "@"),
            ("", &has_authority.then(|| self.host_and_port()), ""),
            ("", &self.opaque, ""),
            ("", &self.path, ""),
            ("?", &self.query, ""),
            ("#", &self.fragment, ""),
        ];
        parts.into_iter().try_for_each(|(before, part, after)| {
            part.iter().try_for_each(|part| write!(out, "{before}{part}{after}"))
        })
    }
}
