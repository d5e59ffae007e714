//! The loop: read a unit, run it, show its value.

use super::guard::surviving_panics;
use crate::bridge::{Bridge, Event, Value, print};
use crate::classify::ruby::Reading;
use crate::classify::{self, Action, Input, Origin, Unit};
use crate::ruby::engine::{Data, text_from};
use crate::system::Unwind;

/// Which values of Ruby lines are shown.
#[derive(Clone, Copy)]
pub enum Results<'a> {
    Hidden,
    /// All but nil, assignments, definitions and a command's success, as `=> value` on standard output.
    Plain,
    /// Every one, inspected and given to this function.
    Prompt(&'a dyn Fn(&[u8])),
}

/// How one source of lines is run.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub origin: Origin,
    pub results: Results<'a>,
    /// Whether a syntax error ends the input, as it does a script.
    pub stops_at_syntax_error: bool,
    /// Whether the shell exits after it, so that its last program may take the shell's place.
    pub is_final: bool,
}

impl Lines<'_> {
    pub fn run(&self, bridge: &Bridge, input: &mut Input) -> Result<(), Unwind> {
        loop {
            let read =
                || bridge.with_context(self.origin, |context| classify::read_unit(input, context));
            // After a panic in reading, nothing tells where the next unit begins.
            let Some(unit) = surviving_panics(bridge, read).flatten() else {
                return bridge.shell.handle_signals();
            };
            if !surviving_panics(bridge, || self.step(bridge, unit, input)).unwrap_or(Ok(true))? {
                return Ok(());
            }
        }
    }

    /// Whether to go on.
    fn step(&self, bridge: &Bridge, unit: Unit, input: &mut Input) -> Result<bool, Unwind> {
        let is_broken = unit.is_broken();
        if bridge.shell.option(b"verbose") {
            let _ = crate::process::fd::write_all(2, &[&unit.text[..], b"\n"].concat());
        }
        let is_command = matches!(unit.action, Action::Command(_));
        if !is_broken && !is_command && bridge.shell.only_checks_syntax() {
            return Ok(true);
        }
        if !matches!(unit.action, Action::Nothing) && !bridge.is_in_file() {
            bridge.run_hooks(Event::Command, &[Data::text(&unit.text)])?;
        }
        if let Some(value) = bridge.run_unit(unit, self.is_final && input.is_exhausted())? {
            self.show(bridge, &value)?;
        }
        if is_broken && !self.stops_at_syntax_error {
            input.skip_broken_construct();
        }
        Ok(!(is_broken && self.stops_at_syntax_error))
    }

    fn show(&self, bridge: &Bridge, value: &Value) -> Result<(), Unwind> {
        let is_hidden = match self.results {
            Results::Hidden => true,
            Results::Plain => match value.data {
                Data::Nil => true,
                Data::Bool(_) if classify::is_branch_with_commands(&value.code) => true,
                _ => Reading::ends_in_binding(&value.code),
            },
            Results::Prompt(_) => false,
        };
        if is_hidden || Reading::ends_in_semicolon(&value.code) {
            return Ok(());
        }
        let inspected = text_from(&*value.engine, &value.data, "inspect")
            .and_then(|text| value.engine.flush().map(|()| text));
        let status = match (inspected, self.results) {
            (Err(failure), _) => bridge.report(failure)?,
            (Ok(text), Results::Prompt(show)) => {
                show(&text);
                return Ok(());
            }
            (Ok(text), _) => print(&[b"=> ", &text[..], b"\n"].concat()),
        };
        if status > 128 { Err(Unwind::Exit(status)) } else { bridge.conclude(status) }
    }
}
