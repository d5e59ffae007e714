//! FileUtils: the shell's file commands as methods.

mod copying;
mod modes;

use crate::ruby::core::dir;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::file::{FilePath, names, operations};
use crate::ruby::core::io::{Writer, open_descriptor};
use crate::ruby::runtime::*;

/// A method that honours `noop:` and `verbose:`.
struct Utility {
    names: &'static str,
    /// How `verbose:` shows it.
    command: &'static str,
    arguments: usize,
    /// Its other keywords.
    options: &'static str,
    run: fn(&[Value], &Keywords) -> Result<Value>,
}

const fn utility(
    names: &'static str,
    command: &'static str,
    arguments: usize,
    options: &'static str,
    run: fn(&[Value], &Keywords) -> Result<Value>,
) -> Utility {
    Utility { names, command, arguments, options, run }
}

const UTILITIES: [Utility; 21] = [
    utility("mkdir", "mkdir", 1, "mode", |list, options| {
        each(&list[0], &|path| make(path, options))
    }),
    utility("mkdir_p makedirs mkpath", "mkdir -p", 1, "mode", |list, options| {
        each(&list[0], &|path| make_all(path, options))
    }),
    utility("rmdir", "rmdir", 1, "parents", remove_directories),
    utility("touch", "touch", 1, "mtime nocreate", |list, options| {
        each(&list[0], &|path| touch(path, options))
    }),
    utility("rm remove", "rm", 1, "force", |list, options| {
        each(&list[0], &|path| remove_file(path, options.is_set("force")))
    }),
    utility("rm_f safe_unlink", "rm -f", 1, "", |list, _| {
        each(&list[0], &|path| remove_file(path, true))
    }),
    utility("rm_r", "rm -r", 1, "force secure", |list, options| {
        each(&list[0], &|path| remove_tree(path, options.is_set("force")))
    }),
    utility("rm_rf rmtree", "rm -rf", 1, "secure", |list, _| {
        each(&list[0], &|path| remove_tree(path, true))
    }),
    utility("cp copy", "cp", 2, "preserve", copying::copy),
    utility(
        "cp_r",
        "cp -r",
        2,
        "preserve dereference_root remove_destination",
        copying::copy_recursively,
    ),
    utility("cp_lr", "cp -lr", 2, "dereference_root remove_destination", copying::link_recursively),
    utility("mv move", "mv", 2, "force secure", copying::relocate),
    utility("install", "install -c", 2, "mode owner group preserve", copying::install),
    utility("ln link", "ln", 2, "force", |list, options| {
        copying::link(list, options.is_set("force"), operations::link)
    }),
    utility("ln_s symlink", "ln -s", 2, "force", |list, options| {
        copying::link(list, options.is_set("force"), operations::symlink)
    }),
    utility("ln_sf", "ln -sf", 2, "", |list, _| copying::link(list, true, operations::symlink)),
    utility("ln_sr", "ln -sr", 2, "force", |list, options| {
        copying::link(list, options.is_set("force"), copying::relative_symlink)
    }),
    utility("chmod", "chmod", 2, "", |list, _| {
        each(&list[1], &|path| modes::change_mode(path, &list[0]))
    }),
    utility("chmod_R", "chmod -R", 2, "force", |list, options| {
        each_below(&list[1], options, &|path| modes::change_mode(path, &list[0]))
    }),
    utility("chown", "chown", 3, "", |list, _| {
        each(&list[2], &|path| modes::change_owner(path, &list[0], &list[1]))
    }),
    utility("chown_R", "chown -R", 3, "force", |list, options| {
        each_below(&list[2], options, &|path| modes::change_owner(path, &list[0], &list[1]))
    }),
];

pub fn define() {
    let module = classes().object.define_module("FileUtils");
    define_utilities(module, false, false);
    for (name, is_verbose, is_noop) in
        [("Verbose", true, false), ("NoWrite", false, true), ("DryRun", true, true)]
    {
        let variant = module.define_module(name);
        variant.include(module);
        variant.singleton().include(variant);
        define_utilities(variant, is_verbose, is_noop);
    }
    module.def_function("pwd getwd", |_: Value| names::working_directory());
    module.def_function(
        "cd chdir",
        |_: Value, path: FilePath, options: Keywords, block: Option<Block>| {
            if options.is_set("verbose") {
                announce(format!("cd {path}"))?;
            }
            dir::visit(&path, block)
        },
    );
    module.def_function(
        "compare_file identical? cmp",
        |_: Value, first: FilePath, second: FilePath| copying::has_same_content(&first, &second),
    );
    module.def_function("uptodate?", |_: Value, path: FilePath, others: Value| {
        let modified = |path: &FilePath| path.metadata().and_then(|stat| stat.modified()).ok();
        Ok(paths(&others)?.iter().all(|other| modified(other) < modified(&path)) && path.exists())
    });
}

fn define_utilities(module: Class, is_verbose: bool, is_noop: bool) {
    for utility in &UTILITIES {
        module.def_function(utility.names, move |_: Value, arguments: Rest, options: Keywords| {
            check_arity(arguments.len(), utility.arguments, Some(utility.arguments))?;
            options.allow(
                &utility.options.split(' ').chain(["noop", "verbose"]).collect::<Vec<_>>(),
            )?;
            if is_verbose || options.is_set("verbose") {
                announce(utility.describe(&arguments, &options)?)?;
            }
            if is_noop || options.is_set("noop") {
                Ok(Value::Nil)
            } else {
                (utility.run)(&arguments, &options)
            }
        });
    }
    let act = move |work: &dyn Fn() -> Result<()>| if is_noop { Ok(()) } else { work() };
    module.def_function(
        "remove_entry remove_entry_secure remove_dir",
        move |_: Value, path: FilePath, force: Option<bool>| {
            act(&|| remove_tree(&path, force == Some(true)))
        },
    );
    module.def_function("remove_file", move |_: Value, path: FilePath, force: Option<bool>| {
        act(&|| remove_file(&path, force == Some(true)))
    });
    module.def_function(
        "copy_file",
        move |_: Value, from: FilePath, to: FilePath, preserve: Option<bool>| {
            act(&|| copying::copy_file(&from, &to, preserve == Some(true)))
        },
    );
    module.def_function(
        "copy_entry",
        move |_: Value, from: FilePath, to: FilePath, flags: Rest| {
            let flag = |index: usize| flags.get(index).is_some_and(Value::is_truthy);
            act(&|| {
                copying::TreeCopy { preserves: flag(0), replaces: flag(2), links: false }.start(
                    &from,
                    &to,
                    flag(1),
                )
            })
        },
    );
    module.def_function("copy_stream", move |_: Value, from: Value, to: Value| {
        act(&|| {
            Value::from(class_named("IO"))
                .call("copy_stream", &[from.clone(), to.clone()])
                .map(drop)
        })
    });
}

impl Utility {
    fn describe(&self, arguments: &[Value], options: &Keywords) -> Result<String> {
        let mut text = self.command.to_owned();
        for (option, letter) in
            [("force", 'f'), ("preserve", 'p'), ("parents", 'p'), ("nocreate", 'c')]
        {
            if options.is_set(option) {
                text +=
                    &if text.contains('-') { letter.to_string() } else { format!(" -{letter}") };
            }
        }
        let word = |value: &Value| match value {
            Value::Int(mode) if self.arguments < 3 => Ok(format!("{mode:o}")),
            _ => Value::from(vec![value.clone()])
                .call("join", &[" ".into()])
                .and_then(|words| to_s(&words))
                .map(|words| words.to_string()),
        };
        if let Some(mode) = options.typed("mode")? {
            text += &format!(" -m {}", word(&mode)?);
        }
        let words = arguments.iter().map(word).collect::<Result<Vec<_>>>()?;
        Ok(match &words[..] {
            [user, group, list] if !group.is_empty() => format!("{text} {user}:{group} {list}"),
            [user, _, list] => format!("{text} {user} {list}"),
            _ => format!("{text} {}", words.join(" ")),
        })
    }
}

fn announce(text: String) -> Result<()> {
    Writer::new(&global("$stdout")?).line(&Str::new(text))
}

/// One path, or Arrays of them.
fn paths(list: &Value) -> Result<Vec<FilePath>> {
    Value::from(vec![list.clone()])
        .call("flatten", &[])?
        .to::<Array>()?
        .iter()
        .map(|path| path.to())
        .collect()
}

type Action<'a> = &'a dyn Fn(&FilePath) -> Result<()>;

fn each(list: &Value, act: Action) -> Result<Value> {
    let paths = paths(list)?;
    paths.iter().try_for_each(act)?;
    Ok(paths.into_iter().collect::<Array>().into())
}

fn each_below(list: &Value, options: &Keywords, act: Action) -> Result<Value> {
    fn walk(path: &FilePath, act: Action) -> Result<()> {
        act(path)?;
        entries_of(path)?.iter().try_for_each(|entry| walk(entry, act))
    }
    each(list, &|root| walk(root, &|path| forgiving(options.is_set("force"), act(path))))
}

/// What is in a directory. A link to one has nothing in it.
fn entries_of(path: &FilePath) -> Result<Vec<FilePath>> {
    check_stack().and_then(|()| poll())?;
    let is_directory = path.symlink_metadata().is_ok_and(|stat| stat.is_dir());
    Ok(if is_directory {
        dir::children(path)?.iter().map(|name| path.child(name)).collect()
    } else {
        Vec::new()
    })
}

/// With `force`, a failed system call is no error.
fn forgiving(force: bool, outcome: Result<()>) -> Result<()> {
    outcome.or_else(
        |unwind| if force && unwind.is_a("SystemCallError") { Ok(()) } else { Err(unwind) },
    )
}

fn make(path: &FilePath, options: &Keywords) -> Result<()> {
    let mode = options.typed::<i32>("mode")?;
    dir::make(path, mode)?;
    mode.map_or(Ok(()), |mode| modes::change_mode(path, &mode.into()))
}

fn make_all(path: &FilePath, options: &Keywords) -> Result<()> {
    let ends =
        (1..=path.bytes.len()).filter(|end| path.bytes.get(*end).is_none_or(|byte| *byte == b'/'));
    for directory in
        ends.map(|end| path.with(&path.bytes[..end])).filter(|directory| !directory.is_dir())
    {
        // Another process may have made it meanwhile.
        make(&directory, options).or_else(|unwind| forgiving(directory.is_dir(), Err(unwind)))?;
    }
    Ok(())
}

fn remove_directories(list: &[Value], options: &Keywords) -> Result<Value> {
    each(&list[0], &|path| {
        dir::remove(path)?;
        let parents = path.ancestors().skip(1).take_while(|_| options.is_set("parents"));
        let _ = parents.map(std::fs::remove_dir).find(std::io::Result::is_err);
        Ok(())
    })
}

fn touch(path: &FilePath, options: &Keywords) -> Result<()> {
    if !options.is_set("nocreate") && !path.exists() {
        open_descriptor(path, libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND, None)?;
    }
    let time = options.get("mtime").unwrap_or_default();
    Value::from(class_named("File"))
        .call("utime", &[time.clone(), time, path.clone().into()])
        .map(drop)
}

fn remove_file(path: &FilePath, force: bool) -> Result<()> {
    forgiving(force, std::fs::remove_file(path).at("apply2files", path))
}

/// Links are removed, never followed.
pub fn remove_tree(path: &FilePath, force: bool) -> Result<()> {
    match path.symlink_metadata() {
        Ok(stat) if stat.is_dir() => {
            let emptied = entries_of(path)
                .and_then(|entries| entries.iter().try_for_each(|entry| remove_tree(entry, force)));
            forgiving(force, emptied.and_then(|()| dir::remove(path)))
        }
        _ => remove_file(path, force),
    }
}
