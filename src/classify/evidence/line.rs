//! A line with its two readings, each made only if a rule asks for it.

use std::cell::OnceCell;

use bstr::ByteSlice;

use super::look_up;
use crate::classify::ruby::Reading;
use crate::classify::{Context, Origin, Syntax, sh_options};
use crate::system::syntax::{self, Options, Outline, OutlineWord, TokenKind};

/// Binary operators that mean nothing to sh, so that a command would hardly be given one first.
const RUBY_ONLY_OPERATORS: &[&str] = &[
    "+", "**", "%", "==", "===", "!=", "=~", "!~", "<=", ">=", "<=>", "?", "^", "..", "...", "and",
    "or", "in",
];
/// Those that are also a redirection, a wildcard or a path.
const SHARED_OPERATORS: &[&str] = &["-", "*", "/", "<", ">", "<<", ">>"];
const ASSIGNMENTS: &[&str] =
    &["=", "+=", "-=", "*=", "/=", "%=", "**=", "||=", "&&=", "|=", "&=", "^=", "<<=", ">>="];

pub(in crate::classify) struct Line<'a> {
    pub text: &'a [u8],
    pub context: &'a Context<'a>,
    ruby: OnceCell<Reading>,
    sh: OnceCell<Outline>,
}

impl<'a> Line<'a> {
    pub fn new(text: &'a [u8], context: &'a Context<'a>) -> Line<'a> {
        Line { text, context, ruby: OnceCell::new(), sh: OnceCell::new() }
    }

    pub fn in_block(&self) -> bool {
        self.context.origin == Origin::Block
    }

    pub fn sh_wins_ties(&self) -> bool {
        self.context.origin == Origin::Argument
    }

    pub fn ruby(&self) -> &Reading {
        self.ruby.get_or_init(|| Reading::of(self.text, self.context.names))
    }

    pub fn sh(&self) -> &Outline {
        self.sh.get_or_init(|| syntax::outline(&[self.text, b"\n"].concat(), sh_options(None)))
    }

    /// Whether sh wins ties here, and the line is whole sh but for its here-documents.
    pub fn is_sh_by_right(&self) -> bool {
        let options = Options { is_final: true, ..sh_options(None) };
        self.sh_wins_ties() && (self.is_sh() || syntax::parse(self.text, options).is_ok())
    }

    pub fn sh_syntax(&self) -> Syntax {
        match &self.sh().error {
            None => Syntax::Complete,
            Some(error) if error.is_incomplete() => Syntax::Incomplete,
            Some(_) => Syntax::Invalid,
        }
    }

    pub fn is_sh(&self) -> bool {
        self.sh_syntax() == Syntax::Complete
    }

    /// Whether it is whole Ruby, or Ruby that plainly goes on: `x.each do |y|`, but not `ls *`.
    pub fn is_ruby(&self) -> bool {
        match self.ruby().syntax {
            Syntax::Complete => true,
            Syntax::Incomplete => !self.is_sh() || self.opens_ruby(),
            Syntax::Invalid => false,
        }
    }

    /// The text before any Ruby comment.
    pub fn code(&self) -> &'a [u8] {
        self.text
            .get(..self.ruby().comment.unwrap_or(self.text.len()))
            .unwrap_or(self.text)
            .trim_ascii_end()
    }

    /// Whether it ends as the first of several lines of Ruby would.
    pub fn opens_ruby(&self) -> bool {
        let code = self.code();
        let parameters = code.strip_suffix(b"|").and_then(|open| open.rfind_byte(b'|'));
        let code = parameters.map_or(code, |start| code[..start].trim_ascii_end());
        code.ends_with(b" do") || matches!(code.last(), Some(b'{' | b'[' | b'(' | b','))
    }

    /// Whether Ruby has every name that the line needs from `offset` on.
    pub fn ruby_knows_names_from(&self, offset: usize) -> bool {
        self.ruby().knows_names_from(offset, self.text, self.context.names)
    }

    pub fn text_of(&self, word: &OutlineWord) -> &'a [u8] {
        self.text.get(word.span.start..word.span.end.min(self.text.len())).unwrap_or_default()
    }

    fn words_of(&self, kind: TokenKind) -> impl Iterator<Item = &OutlineWord> {
        self.sh().words.iter().filter(move |word| word.kind == kind)
    }

    pub fn commands(&self) -> impl Iterator<Item = &OutlineWord> {
        self.words_of(TokenKind::Command)
    }

    pub fn arguments(&self) -> impl Iterator<Item = &'a [u8]> {
        self.words_of(TokenKind::Argument).map(|word| self.text_of(word))
    }

    pub fn is_known(&self, command: &OutlineWord) -> bool {
        command.literal.as_ref().is_some_and(|name| look_up(name, self.context).is_some())
    }

    pub fn runs_only_commands(&self) -> bool {
        self.commands().all(|command| self.is_known(command))
    }

    /// Whether something after a `|`, `&&` or `;` is a command.
    pub fn has_later_command(&self) -> bool {
        self.commands().skip(1).any(|command| self.is_known(command))
    }

    pub fn has_flag(&self) -> bool {
        self.arguments().any(is_flag)
    }

    pub fn has_token(&self, kind: TokenKind) -> bool {
        self.sh().tokens.iter().any(|token| token.kind == kind)
    }

    /// Whether it has what only a command line would: a flag, or `#{}` outside a Ruby string.
    pub fn has_command_marks(&self) -> bool {
        self.has_flag() || self.ruby().has_interpolation(self.text)
    }
}

pub(super) fn is_flag(word: &[u8]) -> bool {
    matches!(word, [b'-', b'-', ..])
        || matches!(word, [b'-', letter, ..] if letter.is_ascii_alphabetic())
}

/// The word that `rest` begins with, if a blank comes before it.
fn spaced_word(rest: &[u8]) -> Option<&str> {
    let word = rest.strip_prefix(b" ").or_else(|| rest.strip_prefix(b"\t"))?.trim_ascii_start();
    str::from_utf8(word.split(u8::is_ascii_whitespace).next()?).ok()
}

/// `rest` is what follows the first word, here and below.
pub(super) fn begins_with_ruby_only_operator(rest: &[u8]) -> bool {
    spaced_word(rest).is_some_and(|word| RUBY_ONLY_OPERATORS.contains(&word))
}

pub(super) fn begins_with_operator(rest: &[u8]) -> bool {
    begins_with_ruby_only_operator(rest)
        || spaced_word(rest).is_some_and(|word| SHARED_OPERATORS.contains(&word))
}

pub(in crate::classify) fn begins_with_assignment(rest: &[u8]) -> bool {
    let rest = rest.trim_ascii_start();
    ASSIGNMENTS.iter().any(|operator| {
        rest.strip_prefix(operator.as_bytes())
            .is_some_and(|value| !matches!(value, [b'=' | b'>' | b'~', ..]))
    })
}

pub(super) fn begins_with_pipe(rest: &[u8]) -> bool {
    let rest = rest.trim_ascii_start();
    rest.starts_with(b"|") && !rest.starts_with(b"||")
}
