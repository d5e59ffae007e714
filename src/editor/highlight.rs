//! Gives each byte of a draft its style, from the same parsers that will run it.

use std::ops::Range;

use ruby_prism::{Location, Node, Visit};

use super::style::Style;
use crate::classify::ruby::{self, span};
use crate::classify::{self, Context, Language, effort};
use crate::process::stack;
use crate::system::syntax::{self, Outline, TokenKind};

/// A longer draft is shown plain, so that keys stay quick after a huge paste.
const LONGEST: usize = 32 << 10;

pub fn styles(text: &[u8], context: &Context) -> Vec<Style> {
    if text.len() > LONGEST {
        return Vec::new();
    }
    effort::within(effort::PER_KEY, || paint(text, context)).unwrap_or_default()
}

fn paint(text: &[u8], context: &Context) -> Vec<Style> {
    let regions = classify::regions(text, context);
    let others = || regions.iter().filter(|region| region.language != Language::Ruby);
    // A block stays one program when the commands inside it are blanked out.
    let mut code = text.to_vec();
    for region in others() {
        code[region.span.clone()]
            .iter_mut()
            .filter(|byte| **byte != b'\n')
            .for_each(|byte| *byte = b' ');
    }
    let mut styles = vec![Style::Plain; text.len()];
    paint_ruby(&code, &mut styles);
    for region in others() {
        let (text, styles) = (&text[region.span.clone()], &mut styles[region.span.clone()]);
        match region.language {
            Language::Fed => {
                styles.copy_from_slice(&sh_styles(&[b":", text].concat(), context)[1..])
            }
            Language::Sh => styles.copy_from_slice(&sh_styles(text, context)),
            _ => styles.fill(Style::Seam),
        }
    }
    styles
}

fn sh_styles(text: &[u8], context: &Context) -> Vec<Style> {
    let outline = syntax::outline(text, classify::sh_options(None));
    let mut styles = vec![Style::Plain; text.len()];
    for token in &outline.tokens {
        let (source, styles) = (&text[token.span.clone()], &mut styles[token.span.clone()]);
        styles.fill(match token.kind {
            TokenKind::Command if is_unknown(token.span.start, &outline, context) => Style::Unknown,
            TokenKind::Command => Style::Command,
            TokenKind::Argument if source.starts_with(b"-") => Style::Flag,
            TokenKind::Assignment | TokenKind::Variable => Style::Variable,
            TokenKind::Keyword => Style::Keyword,
            TokenKind::Operator | TokenKind::Redirect | TokenKind::Substitution => Style::Operator,
            TokenKind::Quoted => Style::String,
            TokenKind::Comment => Style::Faint,
            TokenKind::Ruby | TokenKind::CaptureOperator => Style::Seam,
            TokenKind::CaptureTarget => Style::Target,
            TokenKind::Error => Style::Unknown,
            _ => Style::Plain,
        });
        if token.kind == TokenKind::Ruby {
            let inside = match source {
                [b'#', b'{', .., b'}'] => 2..source.len() - 1,
                [b'#', b'{', ..] => 2..source.len(),
                _ => 1..source.len(),
            };
            paint_ruby(&source[inside.clone()], &mut styles[inside]);
        }
    }
    styles
}

/// A name made by a substitution cannot be judged.
fn is_unknown(offset: usize, outline: &Outline, context: &Context) -> bool {
    let word = outline.words.iter().rfind(|word| word.span.contains(&offset));
    let Some(name) = word.and_then(|word| word.literal.as_deref()) else { return false };
    let (settings, text) = (context.settings, String::from_utf8_lossy(name));
    context.names.command(name).is_none()
        && context.names.method(&text).is_none()
        && !settings
            .mixed_commands
            .iter()
            .chain(&settings.system_commands)
            .any(|listed| *listed == text)
}

fn paint_ruby(code: &[u8], styles: &mut [Style]) {
    let mut painter = Painter { code, styles };
    painter.words(0..code.len());
    if code.trim_ascii().is_empty() {
        return;
    }
    ruby::parse(code, Vec::new(), |parsed| {
        painter.visit(&parsed.node());
        parsed.comments().for_each(|comment| painter.fill(&comment.location(), Style::Faint));
    });
}

struct Painter<'a> {
    code: &'a [u8],
    styles: &'a mut [Style],
}

impl Painter<'_> {
    /// The tree has no node for a keyword, nor for what follows a syntax error, so every word gets a
    /// first style by its look.
    fn words(&mut self, range: Range<usize>) {
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        let mut at = range.start;
        for run in
            self.code.get(range).unwrap_or_default().chunk_by(|a, b| is_word(a) == is_word(b))
        {
            let style = match run[0] {
                b'A'..=b'Z' => Style::Constant,
                _ if matches!(run, b"do" | b"and" | b"or")
                    || str::from_utf8(run).is_ok_and(classify::is_ruby_keyword) =>
                {
                    Style::Keyword
                }
                first if is_word(&first) => Style::Ruby,
                _ => Style::Plain,
            };
            self.styles[at..at + run.len()].fill(style);
            at += run.len();
        }
    }

    fn fill(&mut self, location: &Location, style: Style) {
        let range = span(location);
        self.styles.iter_mut().take(range.end).skip(range.start).for_each(|slot| *slot = style);
    }

    fn node(&mut self, node: &Node) {
        use Node::*;
        let style = match node {
            StringNode { .. }
            | InterpolatedStringNode { .. }
            | XStringNode { .. }
            | InterpolatedXStringNode { .. }
            | RegularExpressionNode { .. }
            | InterpolatedRegularExpressionNode { .. } => Style::String,
            SymbolNode { .. } | IntegerNode { .. } | FloatNode { .. } | RationalNode { .. } => {
                Style::Literal
            }
            GlobalVariableReadNode { .. } | InstanceVariableReadNode { .. } => Style::Variable,
            EmbeddedStatementsNode { .. } => Style::Seam,
            _ => return,
        };
        self.fill(&node.location(), style);
        // A here-document's text lies outside its node.
        if let Some(string) = node.as_string_node() {
            self.fill(&string.content_loc(), style);
        }
        if let Some(embedded) = node.as_embedded_statements_node() {
            self.words(span(&embedded.opening_loc()).end..span(&embedded.closing_loc()).start);
        }
    }
}

impl<'pr> Visit<'pr> for Painter<'_> {
    fn visit_branch_node_enter(&mut self, node: Node<'pr>) {
        self.node(&node);
    }

    fn visit_leaf_node_enter(&mut self, node: Node<'pr>) {
        self.node(&node);
    }

    fn visit_call_node(&mut self, call: &ruby_prism::CallNode<'pr>) {
        if let Some(name) = call.message_loc().filter(|_| call.call_operator_loc().is_some()) {
            self.fill(&name, Style::Ruby);
        }
        if !stack::is_low() {
            ruby_prism::visit_call_node(self, call);
        }
    }
}
