//! YAML, under Psych's names and with its YAML 1.1 types.

mod emit;
mod load;
mod represent;
mod scalar;

use load::{Permissions, documents};

use crate::ruby::runtime::*;

type Policy = fn(&Keywords) -> Result<Permissions>;

pub fn extend_core() {
    classes().object.def("to_yaml", |this: Value, options: Option<Hash>| dump(&[this], options));
}

pub fn define() {
    let psych = classes().object.define_module("Psych");
    classes().object.set_constant("YAML", psych);
    let exception = psych.define_class("Exception", class_named("RuntimeError"));
    psych.define_class("DisallowedClass", exception);
    let bad_alias = psych.define_class("BadAlias", exception);
    psych.define_class("AliasesNotEnabled", bad_alias);
    psych.define_class("AnchorNotDefined", bad_alias);
    let syntax_error = psych.define_class("SyntaxError", exception);
    for name in ["file", "line", "column", "problem"] {
        syntax_error.def(name, move |this: Value| this.ivar(name));
    }
    let meta = psych.singleton();
    let policies: [(&str, Policy); 3] = [
        ("load", |options| Permissions::restricted(options, &[classes().symbol])),
        ("safe_load", |options| Permissions::restricted(options, &[])),
        ("unsafe_load", |_| Ok(Permissions::ALL)),
    ];
    for (name, policy) in policies {
        meta.def(name, move |_: Value, source: Value, options: Keywords| {
            first_document(&source, options.get("filename").unwrap_or_default(), policy, &options)
        });
        meta.def(&format!("{name}_file"), move |_: Value, path: Value, options: Keywords| {
            first_document(
                &Value::Class(class_named("File")).call("read", std::slice::from_ref(&path))?,
                path,
                policy,
                &options,
            )
        });
    }
    meta.def("load_stream", load_stream);
    meta.def("dump safe_dump", dump_to);
    meta.def("dump_stream", |_: Value, values: Rest| dump(&values, None));
}

fn first_document(
    source: &Value,
    file: Value,
    policy: Policy,
    options: &Keywords,
) -> Result<Value> {
    options.allow(&[
        "permitted_classes",
        "permitted_symbols",
        "aliases",
        "filename",
        "fallback",
        "symbolize_names",
        "freeze",
    ])?;
    let first = documents(source, &file, policy(options)?, options, 1)?.pop();
    Ok(first.or(options.get("fallback")).unwrap_or_default())
}

fn load_stream(_: Value, source: Value, options: Keywords, block: Option<Block>) -> Result<Value> {
    let all = documents(
        &source,
        &options.get("filename").unwrap_or_default(),
        Permissions::ALL,
        &options,
        usize::MAX,
    )?;
    match block {
        Some(block) => {
            all.iter().try_for_each(|document| block.call1(document).map(drop)).map(Value::from)
        }
        None => Ok(all.into()),
    }
}

fn dump(values: &[Value], options: Option<Hash>) -> Result<String> {
    let options = Keywords(options);
    let width = options
        .typed::<i64>("line_width")?
        .map_or(80, |width| usize::try_from(width).unwrap_or(usize::MAX));
    let step =
        options.typed::<i64>("indentation")?.filter(|step| (2..10).contains(step)).unwrap_or(2)
            as usize;
    let document = |value| {
        emit::document(&represent::tree(value, options.is_set("stringify_names"))?, step, width)
    };
    values.iter().map(document).collect()
}

fn dump_to(_: Value, value: Value, out: Option<Value>, options: Option<Hash>) -> Result<Value> {
    match out.and_then(Value::non_nil) {
        Some(Value::Hash(options)) => dump(&[value], Some(options)).map(Value::from),
        Some(out) => out.call("write", &[dump(&[value], options)?.into()]).map(|_| out),
        None => dump(&[value], options).map(Value::from),
    }
}
