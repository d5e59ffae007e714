//! Interrupting running code when a time has passed, by a timer signal rather than a thread.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use libc::SIGALRM;

use crate::process::calls;
use crate::process::signals::{self, Disposition};
use crate::ruby::core::errno::OrErrno;
use crate::ruby::runtime::*;

/// The signal repeats, in case it came just before a call that then blocked.
const REPEAT: Duration = Duration::from_millis(20);

struct Deadline {
    /// None once it has fired.
    due: Option<Instant>,
    expire: Rc<dyn Fn() -> Unwind>,
}

thread_local! {
    static DEADLINES: RefCell<Vec<Deadline>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work`, which unwinds with what `expire` gives once `limit` has passed.
pub fn within(
    limit: Duration,
    expire: Rc<dyn Fn() -> Unwind>,
    work: &mut dyn FnMut() -> Result<Value>,
) -> Result<Value> {
    let (before, depth) = (signals::disposition(SIGALRM), DEADLINES.with_borrow(Vec::len));
    signals::set(SIGALRM, Disposition::Catch).or_errno()?;
    DEADLINES.with_borrow_mut(|all| {
        all.push(Deadline { due: Instant::now().checked_add(limit), expire })
    });
    let outcome = arm().and_then(|()| work());
    DEADLINES.with_borrow_mut(|all| all.truncate(depth));
    arm()?;
    if depth == 0 {
        signals::take(SIGALRM);
    }
    signals::set(SIGALRM, before).or_errno().and(outcome)
}

fn arm() -> Result<()> {
    let soonest = DEADLINES.with_borrow(|all| all.iter().filter_map(|deadline| deadline.due).min());
    let delay =
        soonest.map(|due| due.saturating_duration_since(Instant::now()) + Duration::from_micros(1));
    calls::set_alarm(delay.unwrap_or_default(), REPEAT).or_errno()
}

pub(super) fn check() -> Result<()> {
    if DEADLINES.with_borrow(Vec::is_empty) || !signals::take(SIGALRM) {
        return Ok(());
    }
    let now = Instant::now();
    let expired = DEADLINES.with_borrow_mut(|all| {
        all.iter_mut().find_map(|deadline| {
            deadline.due.take_if(|due| *due <= now).map(|_| deadline.expire.clone())
        })
    });
    arm()?;
    expired.map_or(Ok(()), |expire| Err(expire()))
}
