//! Built-ins that list, resume, wait for and let go of jobs.

use super::{Builtin, Call};
use crate::process::child::Pid;
use crate::process::{pump, wait};
use crate::system::jobs::{Detail, Job, State};
use crate::system::options::Opt;
use crate::system::{Outcome, Shell, Unwind, decimal, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "jobs",
        usage: "[-lprs] [JOB...]",
        help: "Lists background and stopped jobs.\n\
               -l     with process ids\n\
               -p     only process ids\n\
               -r -s  only running, or stopped ones\n\
               A JOB is %N, %+ (the current one), %- (the one before), %START or %?TEXT.",
        run: jobs,
    },
    Builtin { name: "fg", usage: "[JOB]", help: "Resumes a job in the foreground.", run: fg },
    Builtin {
        name: "bg",
        usage: "[JOB...]",
        help: "Resumes stopped jobs in the background.",
        run: bg,
    },
    Builtin {
        name: "wait",
        usage: "[-n] [-p NAME] [JOB | PID...]",
        help: "Waits for jobs, by default all, and gives the status of the last one named.\n\
               -n  only for the next to finish\n\
               -p  put its process id in NAME",
        run: wait,
    },
    Builtin {
        name: "disown",
        usage: "[-ahr] [JOB | PID...]",
        help: "Lets jobs outlive the shell, and forgets them.\n-a  all\n-r  the running ones\n-h  keep listing them",
        run: disown,
    },
];

pub(super) fn job_named(call: &Call, name: &[u8]) -> Result<usize, Unwind> {
    call.shell.job_named(name).map_err(|reason| {
        if name.is_empty() { call.fail(reason) } else { call.fail_on(name, reason) }
    })
}

/// Acts on each job named, by default on the current one.
fn each_job(call: &Call, act: &dyn Fn(usize) -> Result<(), Unwind>) -> Outcome {
    call.shell.poll_jobs();
    let by_pid = |name| {
        call.shell.job_numbers(|job| parse_number(name).is_some_and(|pid| job.contains(pid))).pop()
    };
    match call.arguments {
        [] => act(job_named(call, b"")?).map(|()| 0),
        _ => call.each(|name| act(by_pid(name).map_or_else(|| job_named(call, name), Ok)?)),
    }
}

fn jobs(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("lnprs")?, call.shell);
    let show =
        |number| match flags.last_of(b"lp") {
            Some(b'p') => call
                .print_lines(shell.with_job(number, |job| job.first_pid().map(decimal)).flatten())
                .map(drop),
            form => call
                .print(shell.describe_job(
                    number,
                    if form.is_some() { Detail::WithPid } else { Detail::Plain },
                ))
                .map(drop),
        };
    let is_wanted = |job: &Job| match flags.last_of(b"nrs") {
        Some(b'n') => !job.is_reported,
        Some(b'r') => job.state() == State::Running,
        Some(_) => matches!(job.state(), State::Stopped(_)),
        None => job.is_own || job.state() != State::Done,
    };
    shell.poll_jobs();
    let status = match call.arguments {
        [] => shell.job_numbers(is_wanted).into_iter().try_for_each(show).map(|()| 0),
        _ => each_job(call, &show),
    };
    shell.retire_jobs(|job| job.is_reported && job.state() == State::Done);
    status
}

fn require_job_control(call: &mut Call) -> Result<(), Unwind> {
    call.options("")?;
    if call.shell.is(Opt::Monitor) && !call.shell.flow.is_tethered.get() {
        Ok(())
    } else {
        Err(call.fail("no job control"))
    }
}

fn fg(call: &mut Call) -> Outcome {
    require_job_control(call)?;
    call.shell.poll_jobs();
    let number = job_named(call, call.optional_operand()?.unwrap_or_default())?;
    let Some(job) = call.shell.take_job(number) else { return Ok(1) };
    // The job is out of the table, so it must be resumed even if its name cannot be written.
    let _ = call.print_line(&job.command);
    call.relay(call.shell.resume_in_foreground(job))
}

fn bg(call: &mut Call) -> Outcome {
    require_job_control(call)?;
    each_job(call, &|number| {
        let resumed = call.shell.with_job(number, |job| {
            (job.state() != State::Done)
                .then(|| job.resume())
                .map(|()| (job.last_pid(), job.command.clone()))
        });
        let (pid, command) = resumed.flatten().ok_or_else(|| call.fail("job has terminated"))?;
        call.shell.jobs.last_started.set(pid);
        call.print_line(
            [format!("[{number}]{} ", call.shell.job_mark(number)).as_bytes(), &command, b" &"]
                .concat(),
        )
    })
}

fn disown(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("ahr")?, call.shell);
    let release = |number| {
        shell.with_job(number, |job| job.survives_hang_up = true);
        if !flags.has(b'h')
            && let Some(job) = shell.take_job(number).filter(|job| job.is_own)
        {
            shell.adopt(job);
        }
        Ok(())
    };
    if call.arguments.is_empty() && flags.last_of(b"ar").is_some() {
        return shell
            .job_numbers(|job| !flags.has(b'r') || job.state() == State::Running)
            .into_iter()
            .try_for_each(release)
            .map(|()| 0);
    }
    each_job(call, &release)
}

/// Waits until `check` gives something. A trapped signal ends the wait with its own status.
fn wait_until<T>(shell: &Shell, check: &dyn Fn() -> Option<T>) -> Result<T, Unwind> {
    loop {
        let ended = wait::after_child_event(|| {
            shell.poll_jobs();
            let signal = shell.pending_signal().filter(|&signal| signal != libc::SIGCHLD);
            let signal = signal.or(pump::is_refused().then_some(libc::SIGPIPE));
            check().map(Ok).or(signal.map(|signal| Err(Unwind::Abort(128 + signal))))
        });
        if let Some(ended) = ended {
            return ended;
        }
    }
}

/// The process that an operand of `wait` names. `None`, after a message, if it is no child.
fn child_named(call: &Call, name: &[u8]) -> Result<Option<Pid>, Unwind> {
    if name.starts_with(b"%") {
        let number = Unwind::forgive(job_named(call, name))?;
        return Ok(number.and_then(|number| {
            call.shell.with_job(number, |job| job.last_pid().filter(|_| job.is_own))?
        }));
    }
    let pid =
        parse_number(name).ok_or_else(|| call.fail_on(name, "not a pid or valid job spec"))?;
    let is_child = call.shell.fate_of(pid).is_some();
    if !is_child {
        call.fail_on(name, "not a child of this shell");
    }
    Ok(is_child.then_some(pid))
}

/// Waits for the first of `children` that ends or stops.
fn wait_for_any(shell: &Shell, children: &[Pid]) -> Result<(Option<Pid>, i32), Unwind> {
    if children.is_empty() {
        return Ok((None, 127));
    }
    let ended = |&pid: &Pid| match shell.fate_of(pid) {
        Some((State::Running, _)) => None,
        fate => Some((pid, fate.map_or(127, |(_, status)| status))),
    };
    let (pid, status) = wait_until(shell, &|| children.iter().find_map(ended))?;
    shell.retire_jobs(|job| job.contains(pid) && job.state() == State::Done);
    Ok((Some(pid), status))
}

fn wait(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("fnp:")?, call.shell);
    let named =
        call.arguments.iter().map(|name| child_named(call, name)).collect::<Result<Vec<_>, _>>()?;
    let (pid, status) = match (flags.has(b'n'), &named[..]) {
        (false, []) => return wait_for_all(shell),
        (false, _) => {
            named.iter().try_fold((None, 0), |_, child| wait_for_any(shell, child.as_slice()))?
        }
        (true, []) => {
            let is_awaited = |job: &&Job| job.is_own && !matches!(job.state(), State::Stopped(_));
            let children: Vec<_> = shell
                .jobs
                .table
                .borrow()
                .iter()
                .filter(is_awaited)
                .filter_map(Job::last_pid)
                .collect();
            wait_for_any(shell, &children)?
        }
        (true, _) => wait_for_any(shell, &named.into_iter().flatten().collect::<Vec<_>>())?,
    };
    if let Some((name, pid)) = flags.value(b'p').zip(pid) {
        shell.assign(&shell.place_named(name)?, decimal(pid), false)?;
    }
    Ok(status)
}

fn wait_for_all(shell: &Shell) -> Outcome {
    wait_until(shell, &|| {
        shell
            .job_numbers(|job| job.is_own && job.state() == State::Running)
            .is_empty()
            .then_some(())
    })?;
    if !shell.is_at_prompt() {
        shell.retire_jobs(|job| job.state() == State::Done);
    }
    Ok(0)
}
