//! Joins the two languages: runs a routed unit in either, and gives each what it needs of the other.

mod api;
mod capture;
mod commands;
mod context;
mod engines;
mod hooks;
mod host;
mod names;
mod report;
mod run;
mod settings;
mod stage;
mod variables;
mod words;

use std::cell::{Cell, Ref, RefCell};
use std::rc::{Rc, Weak};

pub use capture::Progress;
pub use commands::CommandFamily;
pub use hooks::Event;
pub use report::{print, warn};
pub use run::Value;

use crate::classify::{Context, Origin};
use crate::config::Settings;
use crate::ruby::engine::{Failure, Object};
use crate::system::Shell;

/// Turns the backslash escapes of a prompt into text.
pub type PromptExpander = fn(&Bridge, &[u8]) -> Vec<u8>;
pub type ProgressMaker = fn(&Bridge) -> Option<Progress>;

/// Calls are re-entrant (sh runs Ruby, which runs sh), so no borrow of a field lasts across one.
pub struct Bridge {
    this: Weak<Bridge>,
    pub shell: Rc<Shell>,
    /// `$0`
    program_name: Vec<u8>,
    /// The process that made the bridge. Any other is a subshell or a pipeline stage.
    main_process: u32,
    settings: RefCell<Settings>,
    lent_settings: RefCell<settings::Lent>,
    engines: engines::Engines,
    /// The binding of the Ruby block whose command line is running.
    scope: RefCell<Option<Object>>,
    /// An exception in that line's Ruby, to go on through the block once sh has unwound.
    pending: RefCell<Option<Failure>>,
    /// The file being run, for messages.
    file: RefCell<Option<Rc<str>>>,
    line: Cell<u32>,
    /// How many command lines are running, one inside another.
    depth: Cell<usize>,
    /// The last command's process id and wait status.
    last_status: Cell<Option<(i32, i32)>>,
    is_status_new: Cell<bool>,
    /// sh's status when the command line began, to tell whether a command in it has ended since.
    status_before: Cell<(i32, i32)>,
    /// Whether Ruby may have changed its variables since the last command line.
    has_ruby_run: Cell<bool>,
    /// The last Ruby line, which a `.method` line continues.
    previous_ruby: RefCell<Vec<u8>>,
    from_shell: RefCell<variables::FromShell>,
    stored_stage: RefCell<Option<stage::Stored>>,
    commands: RefCell<commands::Commands>,
    context: RefCell<Option<context::Project>>,
    hooks: hooks::Hooks,
    pub prompt_expander: Cell<Option<PromptExpander>>,
    /// Asked at the start of each capture.
    pub capture_progress: Cell<Option<ProgressMaker>>,
}

impl Bridge {
    pub fn new(shell: Rc<Shell>, settings: Settings, program_name: Vec<u8>) -> Rc<Bridge> {
        let bridge = Rc::new_cyclic(|this| Bridge {
            this: this.clone(),
            shell,
            program_name,
            main_process: std::process::id(),
            settings: RefCell::new(settings),
            lent_settings: RefCell::default(),
            engines: Default::default(),
            scope: RefCell::default(),
            pending: RefCell::default(),
            file: RefCell::default(),
            line: Cell::new(1),
            depth: Cell::default(),
            last_status: Cell::default(),
            is_status_new: Cell::default(),
            status_before: Cell::default(),
            has_ruby_run: Cell::default(),
            previous_ruby: RefCell::default(),
            from_shell: RefCell::default(),
            stored_stage: RefCell::default(),
            commands: RefCell::default(),
            context: RefCell::default(),
            hooks: Default::default(),
            prompt_expander: Cell::default(),
            capture_progress: Cell::default(),
        });
        bridge.shell.set_host(bridge.this.clone());
        bridge.add_command(
            "engine",
            "show or choose the Ruby engine: engine [builtin | cruby]",
            engines::command,
        );
        bridge.on_engine_start(api::define);
        bridge
    }

    /// Do not keep the borrow while running Ruby, which may change a setting.
    pub fn settings(&self) -> Ref<'_, Settings> {
        self.settings.borrow()
    }

    /// Lends what the classifier needs to route lines from `origin`.
    pub fn with_context<T>(&self, origin: Origin, work: impl FnOnce(&Context) -> T) -> T {
        work(&Context {
            settings: &self.settings(),
            names: self,
            aliases: Some(&*self.shell),
            origin,
        })
    }

    fn is_in_subshell(&self) -> bool {
        std::process::id() != self.main_process
    }

    /// Forgets whatever was under way, after a panic.
    pub fn recover(&self) {
        self.shell.recover();
        self.scope.take();
        self.pending.take();
        self.stored_stage.take();
        self.depth.set(0);
        self.commands.borrow_mut().running.clear();
        self.hooks.running.take();
    }

    /// Runs the exit hooks, the EXIT trap and `at_exit`; gives the status to exit with.
    pub fn finish(&self, status: i32) -> i32 {
        let _ = self.run_hooks(Event::Exit, &[crate::ruby::engine::Data::Integer(status.into())]);
        self.shell.finish(status, |status| {
            self.engines.started().iter().fold(status, |status, engine| engine.finish(status))
        })
    }
}
