//! Whatever the bytes, routing ends without a panic, and loses or invents no line.

use proptest::prelude::*;
use proptest::test_runner::{Config, TestRunner};

use super::*;

/// A few names of every kind. It can reach nothing outside, so routing through it has no effects.
struct Few;

impl Names for Few {
    fn variable(&self, name: &str) -> Option<Variable> {
        match name {
            "x" => Some(Variable::Ruby),
            "w" => Some(Variable::Collection),
            "d" => Some(Variable::Shell),
            _ => None,
        }
    }

    fn command(&self, name: &[u8]) -> Option<Command> {
        match name {
            b"ls" | b"w" | b"sleep" => Some(Command::Program),
            b"echo" | b"[" | b"alias" | b":" => Some(Command::Builtin),
            _ => None,
        }
    }

    fn method(&self, name: &str) -> Option<Method> {
        (name == "f").then_some(Method::Own)
    }

    fn is_shell_variable(&self, name: &str) -> bool {
        name == "d"
    }

    fn ruby_knows(&self, name: &str) -> bool {
        matches!(name, "File" | "sleep" | "puts")
    }

    fn has_method(&self, _variable: &str, method: &str) -> bool {
        method == "size"
    }
}

const PIECES: &str = "ls¦echo¦w¦x¦d¦f¦it¦File¦sleep¦alias¦puts¦1¦é¦ ¦ ¦ ¦ ¦\n¦\n¦\n¦\t¦\r¦if ¦then¦fi¦end¦ do¦done¦for ¦ in¦\
    case ¦esac¦def ¦while ¦{¦}¦ { ¦ }¦(¦)¦[¦]¦[[¦|¦ | ¦&&¦&¦;¦=¦ => ¦~>>¦<¦>¦<<A¦A¦#{¦#¦$¦$(¦\"¦'¦`¦\\¦/¦.¦.map¦ -l¦\
    *¦,¦:¦^¦!¦?¦%¦@¦=begin¦__END__";

fn for_any_text(check: impl Fn(&[u8], &Context) -> Result<(), TestCaseError>) {
    let pieces: Vec<Vec<u8>> = PIECES.split('¦').map(Vec::from).collect();
    let piece = prop_oneof![30 => prop::sample::select(pieces), 1 => any::<u8>().prop_map(|byte| vec![byte])];
    let texts = prop::collection::vec(piece, 0..24).prop_map(|pieces| pieces.concat());
    let origins =
        prop::sample::select(vec![Origin::Typed, Origin::Text, Origin::Argument, Origin::RubyOnly]);
    let config = Config { cases: 10_000, ..crate::seeded::config() };
    let settings = Settings::defaults();
    let outcome = TestRunner::new(config).run(&(texts, origins), |(text, origin)| {
        check(&text, &Context { settings: &settings, names: &Few, aliases: None, origin })
    });
    outcome.unwrap();
}

#[test]
fn any_line_gets_a_reason_that_fits_on_one_line() {
    for_any_text(|text, context| {
        let (_, reason) = explain(text.split(|&byte| byte == b'\n').next().unwrap(), context);
        prop_assert!(!reason.is_empty() && !reason.contains(char::is_control), "{reason:?}");
        Ok(())
    });
}

#[test]
fn units_follow_one_another_and_ruby_keeps_its_line_numbers() {
    let line_ends =
        |text: &[u8]| text.trim_ascii_end().iter().filter(|&&byte| byte == b'\n').count();
    for_any_text(|text, context| {
        let (mut input, mut next_line) = (Input::text(text), 1);
        while let Some(unit) = read_unit(&mut input, context) {
            prop_assert!(unit.line as usize >= next_line);
            next_line = unit.line as usize + line_ends(&unit.text) + 1;
            if let Action::Ruby(code) = &unit.action {
                prop_assert_eq!(line_ends(code), line_ends(&unit.text));
            }
        }
        Ok(())
    });
}

#[test]
fn any_stage_becomes_a_lambda() {
    for_any_text(|text, _| {
        let code = [b".map", text].concat();
        prop_assert!(ruby::Stage::new(&code, false).lambda.starts_with(b"->"));
        Ok(())
    });
}
