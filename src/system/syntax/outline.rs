//! A flat description of a line, valid or not, for routing, highlighting and completion.

use super::ast::{Span, Word};
use super::parser::Parser;
use super::{ErrorKind, Options, SyntaxError, TextLines};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// Between tokens; never reported.
    Blank,
    Command,
    Argument,
    /// The `name=` of an assignment, or a loop's variable.
    Assignment,
    /// Any other word: an assigned value, a loop's item, a pattern, an operand.
    Value,
    Keyword,
    Operator,
    Redirect,
    RedirectTarget,
    Quoted,
    Variable,
    /// Arithmetic, backquoted text, or the brackets of `$( )` and `<( )`.
    Substitution,
    Comment,
    /// `#{...}` with its braces, or a `.method` stage.
    Ruby,
    CaptureOperator,
    CaptureTarget,
    /// The token at which a syntax error was found.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// A whole word, which may consist of several tokens.
#[derive(Clone, Debug)]
pub struct OutlineWord {
    /// `Command`, `Argument`, `Assignment`, `Value` or `RedirectTarget`.
    pub kind: TokenKind,
    /// An unfinished word runs to the end of the text.
    pub span: Span,
    /// The same for all words of one simple command.
    pub command: usize,
    /// The text without its quotes, if the word is finished and has no substitutions.
    pub literal: Option<Vec<u8>>,
}

#[derive(Debug, Default)]
pub struct Outline {
    /// In order and without overlap.
    pub tokens: Vec<Token>,
    /// In the order they begin, so a word comes before the words nested in it.
    pub words: Vec<OutlineWord>,
    /// The first error. Tokens and words carry on after it.
    pub error: Option<SyntaxError>,
}

#[derive(Default)]
pub(super) struct Recorder {
    /// The offsets at which the kind of token changes.
    marks: Vec<(usize, TokenKind)>,
    words: Vec<OutlineWord>,
    commands: usize,
    current_command: usize,
}

const UNFINISHED: usize = usize::MAX;

/// Describes `text` as typed: aliases are not expanded.
pub fn outline(text: &[u8], options: Options) -> Outline {
    let mut lines = TextLines::new(text);
    let mut parser = Parser::new(&mut lines, Options { aliases: None, ..options });
    parser.recorder = Some(Recorder::default());
    let mut first_error = None;
    while let Err(error) = parser.whole_script() {
        let can_resume = error.kind == ErrorKind::Invalid && parser.skip_error();
        first_error.get_or_insert(error);
        if !can_resume {
            break;
        }
    }
    let mut recorder = parser.recorder.take().unwrap_or_default();
    recorder.finish_words(text.len());
    Outline {
        tokens: recorder.tokens(text.len()),
        words: recorder.words,
        error: first_error.map(|error| error.locate(text, options.lines_before)),
    }
}

impl Recorder {
    fn finish_words(&mut self, end: usize) {
        let unfinished = self.words.iter_mut().filter(|word| word.span.end == UNFINISHED);
        unfinished.for_each(|word| word.span.end = end);
    }

    fn tokens(&self, length: usize) -> Vec<Token> {
        let ends = self.marks.iter().skip(1).map(|&(offset, _)| offset).chain([length]);
        let spans = self.marks.iter().zip(ends);
        spans
            .filter(|&(&(start, kind), end)| kind != TokenKind::Blank && start < end)
            .map(|(&(start, kind), end)| Token { kind, span: start..end })
            .collect()
    }
}

impl Parser<'_> {
    /// Begins a token of `kind` at the position, and returns the kind it interrupts.
    pub(super) fn mark(&mut self, kind: TokenKind) -> TokenKind {
        if let Some(recorder) = &mut self.recorder {
            recorder.marks.push((self.position, kind));
        }
        std::mem::replace(&mut self.token_kind, kind)
    }

    pub(super) fn begin_command(&mut self) -> usize {
        let Some(recorder) = &mut self.recorder else { return 0 };
        recorder.commands += 1;
        std::mem::replace(&mut recorder.current_command, recorder.commands)
    }

    pub(super) fn end_command(&mut self, outer: usize) {
        if let Some(recorder) = &mut self.recorder {
            recorder.current_command = outer;
        }
    }

    pub(super) fn begin_word(&mut self, kind: TokenKind) -> usize {
        let Some(recorder) = &mut self.recorder else { return 0 };
        let (span, command) = (self.position..UNFINISHED, recorder.current_command);
        recorder.words.push(OutlineWord { kind, span, command, literal: None });
        recorder.words.len() - 1
    }

    pub(super) fn end_word(&mut self, index: usize, word: &Word) {
        if let Some(recorder) = &mut self.recorder {
            recorder.words[index].span.end = self.position;
            recorder.words[index].literal = word.literal();
        }
    }

    /// Records the assignment that ends here, ahead of the words of its value.
    pub(super) fn record_assignment(&mut self, start: usize) {
        let Some(recorder) = &mut self.recorder else { return };
        let index = recorder.words.partition_point(|word| word.span.start < start);
        let (span, command) = (start..self.position, recorder.current_command);
        let word = OutlineWord { kind: TokenKind::Assignment, span, command, literal: None };
        recorder.words.insert(index, word);
    }

    /// Steps over the token that caused an error. False if there is nothing after it.
    fn skip_error(&mut self) -> bool {
        if let Some(recorder) = &mut self.recorder {
            let last_error = recorder.marks.iter().rfind(|mark| mark.1 == TokenKind::Error);
            let resumed = last_error.map_or(0, |mark| mark.0);
            let recent = recorder.words.iter_mut().rev().take_while(|w| w.span.start >= resumed);
            recent.for_each(|word| word.span.end = word.span.end.min(self.position));
        }
        self.end_command(0);
        self.documents.clear();
        self.mark(TokenKind::Blank);
        let length = self.token_length();
        self.advance_as(TokenKind::Error, length);
        self.peek().is_some()
    }
}
