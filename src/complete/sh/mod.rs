//! Completion in a command line.

mod arguments;
mod bash;
mod child;
mod sources;
mod spec;

use bstr::ByteSlice;

use super::files::{self, Wanted};
use super::offer::{Offer, described};
use super::word::{Quote, Word};
use super::{Scene, Site, Want};
use crate::classify::{self, effort};
use crate::system::syntax::{Aliases, Outline, OutlineWord, TokenKind, is_name_byte};

/// What is wanted at a place in a command line.
pub enum ShWant {
    Command,
    /// After these words, which begin with the command.
    Argument(Vec<Vec<u8>>),
    Path,
    /// With the `$` or `${` that begins it.
    Variable(&'static str),
    User,
    Job,
}

impl ShWant {
    pub fn describe(&self) -> String {
        match self {
            ShWant::Command => "commands".into(),
            ShWant::Argument(words) => format!("arguments of {}", words[0].as_bstr()),
            ShWant::Path => "files".into(),
            ShWant::Variable(_) => "variables".into(),
            ShWant::User => "users".into(),
            ShWant::Job => "jobs".into(),
        }
    }
}

impl Scene<'_> {
    /// `line[start..]` is sh. `lead` stands before it to make it a whole command.
    pub(super) fn sh_site<'a>(&self, line: &'a str, start: usize, lead: &str) -> Option<Site<'a>> {
        // With a letter added, the word at the cursor exists even when nothing of it is typed.
        let text = [lead, &line[start..], "x"].concat();
        let in_line = |offset: usize| (start + offset).saturating_sub(lead.len()).min(line.len());
        let outline = classify::sh_outline(text.as_bytes(), effort::PER_KEY);
        let token = outline.tokens.last()?;
        let from = in_line(token.span.start);
        match token.kind {
            TokenKind::Comment => return None,
            TokenKind::CaptureTarget => return self.target_site(line, from),
            TokenKind::Ruby if line[from..].starts_with("#{") => {
                return self.ruby_site(line, from + 2, "");
            }
            TokenKind::Ruby => return self.ruby_site(line, from, r#"[""]"#),
            TokenKind::Quoted if let Some(code) = open_interpolation(&line[from..]) => {
                return self.ruby_site(line, from + code, "");
            }
            TokenKind::Substitution if let Some(quote) = line[from..].find('`') => {
                return self.sh_site(line, from + quote + 1, "");
            }
            TokenKind::Variable if let Some(site) = variable_site(line) => return Some(site),
            _ => {}
        }
        let is_assigned = |word: &OutlineWord| {
            word.kind == TokenKind::Value && text[..word.span.start].ends_with('=')
        };
        let current =
            outline.words.iter().rfind(|word| word.span.end == text.len() && !is_assigned(word))?;
        let word = Word::sh(line, in_line(current.span.start), self.shell);
        let before = self.words_before(current, &outline, &text);
        let method = before.first().map(|name| name.to_str_lossy().into_owned());
        let is_sigil = |sigil| word.typed.starts_with(sigil) && !word.typed.contains('/');
        let (want, word) = match current.kind {
            _ if is_sigil('~') => (ShWant::User, Word::ruby(line, word.start, Quote::Code)),
            TokenKind::Command => (ShWant::Command, word),
            TokenKind::Argument if is_sigil('%') => (ShWant::Job, word),
            TokenKind::Argument => {
                let words = [before, vec![word.value.clone()]].concat();
                (ShWant::Argument(words), self.value_part(word, line))
            }
            _ => (ShWant::Path, self.value_part(word, line)),
        };
        let method = method.filter(|_| matches!(want, ShWant::Argument(_) | ShWant::Job));
        Some(Site { word, want: Want::Sh(want), method, object: None })
    }

    /// What follows `--name=`, or the last item of `NAME=a:b`, unless a file's name is like that.
    fn value_part<'a>(&self, word: Word<'a>, line: &'a str) -> Word<'a> {
        let is_name = |name: &str| name.bytes().all(|byte| is_name_byte(byte) || byte == b'-');
        let Some((name, value)) = word.typed.split_once('=').filter(|(name, _)| is_name(name))
        else {
            return word;
        };
        if !files::paths(&word.value, Wanted::Files, self.context.settings).is_empty() {
            return word;
        }
        let is_list = !name.starts_with('-') && !value.contains(['"', '\'', '\\']);
        let item = value.rsplit(':').next().filter(|_| is_list).unwrap_or(value);
        Word::sh(line, line.len() - item.len(), self.shell)
    }

    fn words_before(&self, current: &OutlineWord, outline: &Outline, text: &str) -> Vec<Vec<u8>> {
        let is_earlier = |word: &&OutlineWord| {
            word.command == current.command
                && word.span.start < current.span.start
                && matches!(word.kind, TokenKind::Command | TokenKind::Argument)
        };
        let value = |word: &OutlineWord| {
            Word::sh(&text[..word.span.end], word.span.start, self.shell).value
        };
        outline.words.iter().filter(is_earlier).map(value).collect()
    }

    pub(super) fn sh_offers(&self, want: &ShWant, typed: &[u8]) -> Result<Vec<Offer>, String> {
        let all = match want {
            ShWant::Command => return Ok(self.commands(typed)),
            ShWant::Argument(words) => return self.arguments(&self.without_alias(words), typed, 0),
            ShWant::Path => return Ok(files::paths(typed, Wanted::Files, self.context.settings)),
            ShWant::Job => self.jobs(),
            ShWant::User => {
                let home =
                    |user: Offer| Offer { word: [b"~", &user.word[..], b"/"].concat(), ..user };
                sources::users()
                    .into_iter()
                    .chain([Offer::new("", "your home")])
                    .map(home)
                    .collect()
            }
            ShWant::Variable(opening) => {
                let closing = if *opening == "${" { "}" } else { "" };
                let shared = self
                    .ruby
                    .variables()
                    .into_iter()
                    .map(String::into_bytes)
                    .filter(|name| classify::is_shared_name(name));
                let names = self.shell.variable_names().into_iter().chain(shared);
                described(
                    names.map(|name| [opening.as_bytes(), &name, closing.as_bytes()].concat()),
                    "",
                )
            }
        };
        Ok(self.narrowed(typed, all))
    }

    fn without_alias(&self, words: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let meaning = words.first().and_then(|name| self.shell.alias(name));
        let Some(meaning) = meaning.and_then(|text| shell_words::split(text.to_str().ok()?).ok())
        else {
            return words.to_vec();
        };
        meaning.into_iter().map(String::into_bytes).chain(words[1..].iter().cloned()).collect()
    }
}

fn variable_site(line: &str) -> Option<Site<'_>> {
    let before = line.trim_end_matches(|last: char| last.is_ascii() && is_name_byte(last as u8));
    let opening = ["${", "$"].into_iter().find(|opening| before.ends_with(opening))?;
    let word = Word::ruby(line, before.len() - opening.len(), Quote::Code);
    Some(Site { word, want: Want::Sh(ShWant::Variable(opening)), method: None, object: None })
}

/// Where the code begins, if quoted text ends inside a `#{`. Until it is closed, sh takes it for text.
fn open_interpolation(quoted: &str) -> Option<usize> {
    let (before, code) = quoted.rsplit_once("#{")?;
    let is_open = code.matches('}').count() <= code.matches('{').count();
    (is_open && !quoted.starts_with('\'') && !before.ends_with('\\')).then_some(before.len() + 2)
}
