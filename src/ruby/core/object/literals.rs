//! `nil`, `true`, `false` and the top-level object.

use crate::ruby::runtime::*;

pub fn define() {
    let known = classes();
    for (class, name, text) in [
        (known.nil, "nil", ""),
        (known.true_class, "true", "true"),
        (known.false_class, "false", "false"),
    ] {
        let text = Value::from(Str::encoded(text.as_bytes(), Encoding::ASCII)).frozen();
        class.singleton().undefine("new");
        class.def("to_s", move |_: Value| text.clone());
        class.def("inspect", move |_: Value| Str::encoded(name.as_bytes(), Encoding::ASCII));
        class.def("&", |this: bool, other: bool| this & other);
        class.def("|", |this: bool, other: bool| this | other);
        class.def("^", |this: bool, other: bool| this ^ other);
    }
    known.nil.def("to_a", |_: Value| Array::default());
    known.nil.def("to_h", |_: Value| Hash::new());
    known.nil.def("to_i", |_: Value| 0);
    known.nil.def("to_f", |_: Value| 0.0);
    known.nil.def("=~", |_: Value, _: Value| ());

    let Ok(main) = vm().main.singleton_class() else { return };
    main.def("to_s inspect", |_: Value| "main");
    for name in ["include", "public", "private", "define_method", "ruby2_keywords"] {
        main.def_private(name, move |_: Value, values: Rest, block: Option<Block>| {
            Value::Class(classes().object)
                .call_with(name, Args { values: &values, keywords: false, block: block.as_deref() })
        });
    }
    main.def_private("using", |_: Value, _: Value| Err::<(), _>(unsupported("a refinement")));
}
