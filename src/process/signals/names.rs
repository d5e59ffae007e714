//! What signals are called.

use std::ffi::CStr;

use nix::sys::signal::Signal;

fn realtime() -> std::ops::Range<i32> {
    #[cfg(target_os = "linux")]
    return libc::SIGRTMIN()..libc::SIGRTMAX() + 1;
    #[cfg(not(target_os = "linux"))]
    return 0..0;
}

/// A signal's name without `SIG`.
pub fn name(signal: i32) -> Option<String> {
    let range = realtime();
    if !range.contains(&signal) {
        return Signal::try_from(signal).ok().map(|signal| signal.as_str()[3..].to_owned());
    }
    Some(match (signal - range.start, range.end - 1 - signal) {
        (0, _) => "RTMIN".into(),
        (_, 0) => "RTMAX".into(),
        (above, below) if above <= below => format!("RTMIN+{above}"),
        (_, below) => format!("RTMAX-{below}"),
    })
}

/// Every signal, by number and name.
pub fn all() -> impl Iterator<Item = (i32, String)> {
    (1..=64).filter_map(|signal| Some((signal, name(signal)?)))
}

/// The signal with this name, in either case and with or without `SIG`.
pub fn named(text: &[u8]) -> Option<i32> {
    let upper = text.to_ascii_uppercase();
    let wanted = upper.strip_prefix(b"SIG").unwrap_or(&upper);
    all().find(|(_, name)| name.as_bytes() == wanted).map(|(signal, _)| signal)
}

/// Such as "Segmentation fault".
pub fn description(signal: i32) -> String {
    // SAFETY: the result is null or a C string, which is copied before the next call.
    let text = unsafe { libc::strsignal(signal).as_ref().map(|text| CStr::from_ptr(text)) };
    text.map_or_else(|| format!("Signal {signal}"), |text| text.to_string_lossy().into_owned())
}
