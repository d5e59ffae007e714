//! Find: every path below some directories, parents first.

use crate::ruby::core::dir;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::file::FilePath;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().object.define_module("Find");
    module.def_raw_function("find", |this, args| {
        let Some(block) = args.block else {
            return enumerator_for(this, "find".into(), args, None);
        };
        let (roots, keywords) = args.split_keywords();
        let roots = roots.iter().map(Value::to).collect::<Result<_>>()?;
        walk(roots, &Keywords(keywords.cloned()), &|path| block.call1(&path.clone().into()))
            .map(Value::from)
    });
    module.def_function("prune", |_: Value| {
        Value::from(classes().kernel).call("throw", &[Value::sym("prune")])
    });
}

pub fn walk(
    mut waiting: Vec<FilePath>,
    keywords: &Keywords,
    visit: &dyn Fn(&FilePath) -> Result<Value>,
) -> Result<()> {
    keywords.allow(&["ignore_error"])?;
    let is_strict = keywords.get("ignore_error").is_some_and(|ignores| !ignores.is_truthy());
    waiting.iter().try_for_each(|root| root.metadata().about(root).map(drop))?;
    waiting.reverse();
    while let Some(path) = waiting.pop() {
        let is_kept = Proc::scoped(-1, &mut |_| visit(&path).map(|_| Value::True), &mut |block| {
            Value::from(classes().kernel)
                .call_with("catch", Args::with_block(&[Value::sym("prune")], block))
        })?;
        if is_kept.is_truthy() && path.symlink_metadata().is_ok_and(|stat| stat.is_dir()) {
            let mut names = dir::children(&path)
                .or_else(|unwind| if is_strict { Err(unwind) } else { Ok(Vec::new()) })?;
            names.sort_unstable();
            waiting.extend(names.iter().rev().map(|name| path.child(name)));
        }
    }
    Ok(())
}
