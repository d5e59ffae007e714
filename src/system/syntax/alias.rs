//! Alias expansion, which rewrites the text just ahead of the parser.

use super::ast::Text;
use super::parser::{Parsed, Parser, is_delimiter};

/// Aliases that name each other twice over grow exponentially.
const MAX_EXPANSIONS_PER_WORD: usize = 10_000;

#[derive(Default)]
pub(super) struct AliasState {
    /// The aliases being read, each with the offset at which its text ends.
    active: Vec<(Text, usize)>,
    /// The ends of aliases that finish with a blank: the word after one may be an alias too.
    chained: Vec<usize>,
    expansions: usize,
}

impl Parser<'_> {
    /// Expands the word at the position for as long as it is an alias.
    pub(super) fn expand_aliases(&mut self) -> Parsed<bool> {
        let mut expanded = false;
        while self.expand_alias()? {
            expanded = true;
            self.skip_blanks()?;
        }
        Ok(expanded)
    }

    /// Expands an argument if it follows an alias that ends with a blank.
    pub(super) fn expand_chained_alias(&mut self) -> Parsed<()> {
        let (position, waiting) = (self.position, self.aliases.chained.len());
        self.aliases.chained.retain(|&end| end > position);
        if self.aliases.chained.len() < waiting {
            self.expand_aliases()?;
        }
        Ok(())
    }

    fn expand_alias(&mut self) -> Parsed<bool> {
        let Some(table) = self.options.aliases else { return Ok(false) };
        let length = self.run_length(0, |byte| !is_delimiter(byte));
        let word = self.position..self.position + length;
        let Some(value) = table.alias(&self.text[word.clone()]) else { return Ok(false) };
        let name: Text = self.text[word.clone()].into();
        let state = &mut self.aliases;
        state.active.retain(|(_, end)| *end > word.start);
        state.chained.retain(|&end| end > word.start);
        if state.active.iter().any(|(active, _)| *active == name) {
            return Ok(false);
        }
        state.expansions = if state.active.is_empty() { 0 } else { state.expansions + 1 };
        if state.expansions > MAX_EXPANSIONS_PER_WORD {
            let limit = MAX_EXPANSIONS_PER_WORD;
            return Err(self.past_limit(format!("an alias expands to over {limit} others")));
        }
        for end in state.active.iter_mut().map(|(_, end)| end).chain(&mut state.chained) {
            *end = (*end).max(word.end) - length + value.len();
        }
        let end = word.start + value.len();
        state.active.push((name, end));
        if value.ends_with(b" ") || value.ends_with(b"\t") {
            state.chained.push(end);
        }
        self.text.splice(word, value.iter().copied());
        Ok(true)
    }
}
