//! What the targets in `fuzz/` call. Each parses its input and runs none of it.

use crate::classify::{self, Command, Context, Method, Names, Origin, Variable, effort};
use crate::config::Settings;
use crate::editor::history::import::Format;
use crate::editor::history::record;
use crate::editor::{highlight, prompt};
use crate::process::stack::on_large_stack;
use crate::system::syntax::{self, Options};

pub fn sh(text: &[u8]) {
    let parse = || {
        for options in [Options::default(), classify::sh_options(None)] {
            let _ = syntax::parse(text, options);
            let mut end = 0;
            for token in syntax::outline(text, options).tokens {
                assert!(
                    end <= token.span.start && token.span.end <= text.len(),
                    "{token:?} is out of order"
                );
                end = token.span.end;
            }
        }
        let _ = syntax::parse_template(text);
    };
    on_large_stack(|| effort::or_guess(effort::PER_KEY, parse));
}

/// Routes the text, gathers it into units and colours it, as the prompt does at every key.
pub fn routing(text: &[u8]) {
    thread_local! {
        static SETTINGS: Settings = Settings::defaults();
    }
    let each_origin = |settings: &Settings| {
        for origin in [Origin::Typed, Origin::Text, Origin::Argument] {
            let context = Context { settings, names: &ShortNames, aliases: None, origin };
            classify::is_unfinished(text, &context);
            highlight::styles(text, &context);
        }
    };
    on_large_stack(|| SETTINGS.with(each_origin));
}

pub fn regex(source: &[u8]) {
    on_large_stack(|| crate::ruby::parsers::regex(source));
}

pub fn format(template: &[u8]) {
    crate::ruby::parsers::format(template);
}

pub fn prompt(template: &[u8]) {
    let decoded = prompt::escapes::decode(template, &|_| b"fact".to_vec());
    on_large_stack(|| drop(syntax::parse_template(&decoded)));
}

/// Whatever is read, in any format, must come back the same from Fresh's own.
pub fn history(contents: &[u8]) {
    let mut entries = record::read_all(contents);
    entries.extend(
        [Format::Bash, Format::Zsh, Format::Fish]
            .into_iter()
            .flat_map(|format| format.read(contents).entries),
    );
    let mut written = Vec::new();
    entries.iter().for_each(|entry| entry.write(&mut written));
    assert_eq!(record::read_all(&written), entries);
}

/// Names of every kind, which a fuzzer finds at once: their length is what they are.
struct ShortNames;

impl Names for ShortNames {
    fn variable(&self, name: &str) -> Option<Variable> {
        (name.len() == 1).then_some(Variable::Collection)
    }

    fn command(&self, name: &[u8]) -> Option<Command> {
        matches!(name, [_, _] | [b'w']).then_some(Command::Program)
    }

    fn method(&self, name: &str) -> Option<Method> {
        (name.len() == 3).then_some(Method::Own)
    }

    fn is_shell_variable(&self, name: &str) -> bool {
        name.len() == 4
    }

    fn ruby_knows(&self, name: &str) -> bool {
        name.len() == 4
    }

    fn has_method(&self, _: &str, method: &str) -> bool {
        method.len() == 4
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    const PIECES: &str = "ls a w foo do end if then fi for in def | || & ; ( ) [ ] { } #{ $( ` \" ' \\ # ^ => ~> \
        .map <<E E = / % %- é * ? + (?< \\D{ \\0 : =1 1\t1\t/\t __END__";

    fn soup() -> impl Strategy<Value = String> {
        let pieces: Vec<&str> = PIECES.split(' ').collect();
        let piece = (prop::sample::select(pieces), prop::sample::select(&["", " ", " ", "\n"][..]));
        prop::collection::vec(piece, 0..12)
            .prop_map(|all| all.into_iter().flat_map(<[&str; 2]>::from).collect())
    }

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn the_targets_hold_on_short_inputs(text in soup()) {
            for target in [super::sh, super::routing, super::regex, super::format, super::prompt, super::history] {
                target(text.as_bytes());
            }
        }
    }
}
