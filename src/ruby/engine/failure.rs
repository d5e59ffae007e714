//! The ways a call into Ruby, or out of it, can end without a value.

use std::fmt;

use super::{Object, Place};

/// How many frames of a trace are shown.
const SHOWN_FRAMES: usize = 8;

#[derive(Clone)]
pub enum Failure {
    Raised(Box<Exception>),
    /// `exit` or `abort`.
    Exit(i32),
    /// Ctrl-C.
    Interrupt,
    /// The engine could not start, or has died.
    Fatal(String),
}

#[derive(Clone)]
pub struct Exception {
    pub class: String,
    pub message: String,
    /// The innermost frame first.
    pub trace: Vec<String>,
    /// What Ruby raised, so that the same thing can go on through Ruby's frames.
    pub original: Option<Object>,
}

impl Failure {
    /// An exception of one of Ruby's standard classes.
    pub fn new(class: &str, message: impl Into<String>) -> Failure {
        let (class, message) = (class.into(), message.into());
        Failure::Raised(Box::new(Exception { class, message, trace: Vec::new(), original: None }))
    }

    pub fn argument(message: impl Into<String>) -> Failure {
        Failure::new("ArgumentError", message)
    }
}

impl Exception {
    pub fn is_top_level_return(&self) -> bool {
        self.class == "LocalJumpError"
            && self.message == "unexpected return"
            && self.frames().count() == 1
    }

    /// The frames in the user's code.
    pub fn frames(&self) -> impl Iterator<Item = &str> {
        let is_hidden = |frame: &&str| frame.starts_with(Place::INTERNAL.file);
        self.trace.iter().map(String::as_str).filter(move |frame| !is_hidden(frame))
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.class, self.message.trim_end())?;
        for frame in self.frames().take(SHOWN_FRAMES) {
            write!(f, "\n  from {frame}")?;
        }
        match self.frames().count().saturating_sub(SHOWN_FRAMES) {
            0 => Ok(()),
            more => write!(f, "\n  ... {more} more"),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Raised(exception) => exception.fmt(f),
            Failure::Exit(status) => write!(f, "exit {status}"),
            Failure::Interrupt => f.write_str("interrupted"),
            Failure::Fatal(message) => write!(f, "fresh: {message}"),
        }
    }
}
