//! Copying, moving, installing and linking.

use std::fs::{self, File, Metadata};
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::os::unix::fs::{self as unix, FileTypeExt, MetadataExt};

use nix::fcntl::AT_FDCWD;
use nix::sys::stat::{UtimensatFlags, utimensat};
use nix::sys::time::TimeSpec;

use super::{entries_of, forgiving, make_all, modes, paths, remove_file, remove_tree};
use crate::ruby::core::dir;
use crate::ruby::core::errno::{OrErrno, errno_error};
use crate::ruby::core::file::{FilePath, Stat, is_same_file, names, operations};
use crate::ruby::core::io::open_descriptor;
use crate::ruby::runtime::*;

/// Ctrl-C is heard between pieces of this size.
const PIECE: u64 = 16 << 20;

type Transfer<'a> = &'a dyn Fn(&FilePath, &FilePath) -> Result<()>;

/// Pairs each source with its place in or as the destination.
fn each_pair(arguments: &[Value], act: Transfer) -> Result<Value> {
    let destination: FilePath = arguments[1].to()?;
    let is_into = arguments[0].try_array()?.is_some() || destination.is_dir();
    for source in paths(&arguments[0])? {
        act(
            &source,
            &if is_into {
                destination.child(names::basename(&source.bytes))
            } else {
                destination.clone()
            },
        )?;
    }
    Ok(Value::Nil)
}

fn check_distinct(from: &FilePath, to: &FilePath) -> Result<()> {
    match (from.metadata(), to.metadata()) {
        (Ok(first), Ok(second)) if is_same_file(&first, &second) => {
            Err(argument_error(format!("same file: {from} and {to}")))
        }
        _ => Ok(()),
    }
}

fn open(path: &FilePath) -> Result<File> {
    open_descriptor(path, libc::O_RDONLY, None).map(File::from)
}

pub fn copy_file(from: &FilePath, to: &FilePath, preserves: bool) -> Result<()> {
    check_distinct(from, to)?;
    let source = open(from)?;
    let stat = source.metadata().about(from)?;
    if stat.is_dir() {
        return Err(errno_error(libc::EISDIR, format_args!(" - {from}")));
    }
    let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC;
    let mut target = File::from(open_descriptor(to, flags, Some(stat.mode().into()))?);
    while std::io::copy(&mut (&source).take(PIECE), &mut target).about(to)? > 0 {
        poll()?;
    }
    if preserves { preserve(&stat, to) } else { Ok(()) }
}

fn preserve(stat: &Metadata, path: &FilePath) -> Result<()> {
    copy_times(stat, path)?;
    // A copy that cannot keep its owner must not keep the set-id bits.
    let kept = if unix::lchown(path, Some(stat.uid()), Some(stat.gid())).is_ok() {
        0o7777
    } else {
        0o1777
    };
    modes::change_mode(path, &(stat.mode() & kept).into())
}

fn copy_times(stat: &Metadata, path: &FilePath) -> Result<()> {
    let (accessed, modified) = (
        TimeSpec::new(stat.atime(), stat.atime_nsec()),
        TimeSpec::new(stat.mtime(), stat.mtime_nsec()),
    );
    utimensat(AT_FDCWD, &**path, &accessed, &modified, UtimensatFlags::NoFollowSymlink)
        .at("apply2files", path)
}

pub struct TreeCopy {
    pub preserves: bool,
    /// Whether a file in the way is removed first.
    pub replaces: bool,
    /// Whether files are hard-linked instead.
    pub links: bool,
}

impl TreeCopy {
    pub fn start(&self, from: &FilePath, to: &FilePath, follows_root: bool) -> Result<()> {
        check_distinct(from, to)?;
        let source = &if follows_root { names::real(from)? } else { from.clone() };
        let is_directory = Stat::of_link(source)?.is_dir();
        let parent = to.with(names::dirname(&to.bytes)).canonicalize();
        if is_directory
            && parent.is_ok_and(|parent| {
                source.canonicalize().is_ok_and(|source| parent.starts_with(source))
            })
        {
            return Err(argument_error(format!("cannot copy directory {from} to itself {to}")));
        }
        self.copy(source, to)
    }

    fn copy(&self, from: &FilePath, to: &FilePath) -> Result<()> {
        let stat = Stat::of_link(from)?;
        if self.replaces && (to.is_file() || to.is_symlink()) {
            remove_file(to, false)?;
        }
        match stat.file_type() {
            kind if kind.is_dir() => {
                let entries = entries_of(from)?;
                if !to.is_dir() {
                    dir::make(to, None)?;
                }
                entries.iter().try_for_each(|entry| {
                    self.copy(entry, &to.child(names::basename(&entry.bytes)))
                })?;
            }
            _ if self.links => operations::link(from, to).map(drop)?,
            kind if kind.is_symlink() => {
                operations::symlink(&operations::read_link(from)?, to).map(drop)?
            }
            kind if kind.is_file() => copy_file(from, to, false)?,
            kind if kind.is_fifo() => {
                nix::unistd::mkfifo(&**to, operations::permissions(stat.mode() as i32)).about(to)?
            }
            _ => return Err(runtime_error(format!("cannot handle device file or socket: {from}"))),
        }
        if self.preserves { preserve(&stat, to) } else { Ok(()) }
    }
}

pub fn copy(arguments: &[Value], options: &Keywords) -> Result<Value> {
    each_pair(arguments, &|from, to| copy_file(from, to, options.is_set("preserve")))
}

fn copy_trees(arguments: &[Value], options: &Keywords, links: bool) -> Result<Value> {
    let how = TreeCopy {
        preserves: options.is_set("preserve"),
        replaces: options.is_set("remove_destination"),
        links,
    };
    let follows_root = options.get("dereference_root").is_none_or(|follows| follows.is_truthy());
    each_pair(arguments, &|from, to| how.start(from, to, follows_root))
}

pub fn copy_recursively(arguments: &[Value], options: &Keywords) -> Result<Value> {
    copy_trees(arguments, options, false)
}

pub fn link_recursively(arguments: &[Value], options: &Keywords) -> Result<Value> {
    copy_trees(arguments, options, true)
}

pub fn relocate(arguments: &[Value], options: &Keywords) -> Result<Value> {
    each_pair(arguments, &|from, to| forgiving(options.is_set("force"), move_entry(from, to)))
        .map(|_| Value::Int(0))
}

fn move_entry(from: &FilePath, to: &FilePath) -> Result<()> {
    check_distinct(from, to)?;
    if to.symlink_metadata().is_ok_and(|stat| stat.is_dir()) {
        return Err(errno_error(libc::EEXIST, format_args!(" - {to}")));
    }
    match fs::rename(from, to) {
        Err(failure) if failure.kind() == ErrorKind::CrossesDevices => {
            TreeCopy { preserves: true, replaces: true, links: false }.start(from, to, false)?;
            remove_tree(from, false)
        }
        outcome => outcome.at("rb_file_s_rename", format_args!("({from}, {to})")),
    }
}

pub fn install(arguments: &[Value], options: &Keywords) -> Result<Value> {
    each_pair(arguments, &|from, to| {
        check_distinct(from, to)?;
        let stat = Stat::of(from, "rb_file_s_stat")?;
        if to.exists() && has_same_content(from, to)? {
            return Ok(());
        }
        remove_file(to, true)?;
        let is_into = to.bytes.ends_with(b"/");
        let to = &if is_into { to.child(names::basename(&from.bytes)) } else { to.clone() };
        make_all(&to.with(names::dirname(&to.bytes)), &Keywords::default())?;
        copy_file(from, to, false)?;
        if options.is_set("preserve") {
            copy_times(&stat, to)?;
        }
        let option = |name: &str| options.get(name).unwrap_or_default();
        modes::change_owner(to, &option("owner"), &option("group"))?;
        option("mode").non_nil().map_or(Ok(()), |mode| modes::change_mode(to, &mode))
    })
}

pub fn link(
    arguments: &[Value],
    force: bool,
    make: fn(&FilePath, &FilePath) -> Result<i32>,
) -> Result<Value> {
    let each = each_pair(arguments, &|target, name| {
        if force {
            remove_file(name, true)?;
        }
        make(target, name).map(drop)
    });
    each.map(|_| Value::Int(0))
}

pub fn relative_symlink(target: &FilePath, name: &FilePath) -> Result<i32> {
    let directory = names::real(&name.with(names::dirname(&name.bytes)))?;
    let target = names::real(target).or_else(|_| names::absolute(target, None, false))?;
    operations::symlink(&crate::ruby::stdlib::pathname::relative(&target, &directory)?, name)
}

pub fn has_same_content(first: &FilePath, second: &FilePath) -> Result<bool> {
    if Stat::of(first, "rb_file_s_size")?.len() != Stat::of(second, "rb_file_s_size")?.len() {
        return Ok(false);
    }
    let (mut left, mut right) = (BufReader::new(open(first)?), BufReader::new(open(second)?));
    loop {
        poll()?;
        let (ours, theirs) = (left.fill_buf().about(first)?, right.fill_buf().about(second)?);
        let count = ours.len().min(theirs.len());
        if count == 0 || ours[..count] != theirs[..count] {
            return Ok(ours == theirs);
        }
        left.consume(count);
        right.consume(count);
    }
}
