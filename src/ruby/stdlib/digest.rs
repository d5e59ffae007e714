//! Digest: MD5, SHA-1 and SHA-2.

use std::cell::RefCell;

use super::base64;
use crate::ruby::runtime::*;

const CHUNK: i64 = 1 << 16;

trait Algorithm {
    fn absorb(&mut self, bytes: &[u8]);
    fn result(&self) -> Vec<u8>;
    fn copy(&self) -> Box<dyn Algorithm>;
    fn blank(&self) -> Box<dyn Algorithm>;
}

impl<T: sha2::Digest + Clone + 'static> Algorithm for T {
    fn absorb(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }

    fn result(&self) -> Vec<u8> {
        self.clone().finalize().to_vec()
    }

    fn copy(&self) -> Box<dyn Algorithm> {
        Box::new(self.clone())
    }

    fn blank(&self) -> Box<dyn Algorithm> {
        Box::new(T::new())
    }
}

struct Digest(RefCell<Box<dyn Algorithm>>);

impl Payload for Digest {
    fn class_name() -> &'static str {
        "Digest::Base"
    }
}

type This = Native<Digest>;
type Notation = fn(&[u8]) -> Str;

pub fn define() {
    let module = classes().object.define_module("Digest");
    let base = module.define_class("Base", classes().object);
    base.include(module.define_module("Instance"));
    let algorithms: [(&str, i64, Box<dyn Algorithm>); 5] = [
        ("MD5", 64, Box::new(md5::Md5::default())),
        ("SHA1", 64, Box::new(sha1::Sha1::default())),
        ("SHA256", 64, Box::new(sha2::Sha256::default())),
        ("SHA384", 128, Box::new(sha2::Sha384::default())),
        ("SHA512", 128, Box::new(sha2::Sha512::default())),
    ];
    for (name, block_length, algorithm) in algorithms {
        let class = module.define_class(name, base);
        class.def("initialize", move |this: Object| {
            this.set_payload(Digest(algorithm.blank().into()))
        });
        class.def("block_length", move |_: Value| block_length);
    }
    module.set_constant("SHA2", class_named("Digest::SHA256"));
    module.def_function("hexencode", |_: Value, data: Str| hexadecimal(&data.bytes()));
    let notations: [(&str, Notation); 3] = [
        ("digest", |bytes| Str::encoded(bytes, Encoding::BINARY)),
        ("hexdigest", hexadecimal),
        ("base64digest", base64::encode),
    ];
    for (name, notation) in notations {
        base.singleton().def(name, move |class: Class, data: Value| {
            class.instantiate(&[])?.call(name, &[data])
        });
        base.def(name, move |this: This, data: Option<Str>| match data {
            Some(data) => notation(&finish(&update(reset(this), data))),
            None => notation(&this.0.borrow().result()),
        });
        base.def(&format!("{name}!"), move |this: This| notation(&finish(&this)));
    }
    base.singleton()
        .def("file", |class: Class, path: Value| class.instantiate(&[])?.call("file", &[path]));
    base.def("initialize_copy", |this: Object, source: This| {
        this.set_payload(Digest(source.0.borrow().copy().into()))
    });
    base.def("update <<", update);
    base.def("reset", reset);
    base.def("file", absorb_file);
    base.def("digest_length length size", |this: This| this.0.borrow().result().len());
    base.def("to_s", |this: This| text(&this));
    base.def("inspect", |this: This| format!("#<{}: {}>", this.value().class(), text(&this)));
    base.def("==", |this: This, other: Value| -> Result<bool> {
        let other =
            other.native().map_or_else(|| other.try_str(), |other| Ok(Some(text(&other))))?;
        Ok(other.is_some_and(|other| other.equals(&text(&this))))
    });
}

pub fn hexadecimal(bytes: &[u8]) -> Str {
    let digits = bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .map(|digit| b"0123456789abcdef"[usize::from(digit)]);
    Str::from_vec(digits.collect(), Encoding::ASCII)
}

fn text(this: &This) -> Str {
    hexadecimal(&this.0.borrow().result())
}

fn update(this: This, data: Str) -> This {
    this.0.borrow_mut().absorb(&data.bytes());
    this
}

fn reset(this: This) -> This {
    finish(&this);
    this
}

/// Gives the result and starts afresh.
fn finish(this: &This) -> Vec<u8> {
    this.0.replace_with(|algorithm| algorithm.blank()).result()
}

fn absorb_file(this: This, path: Value) -> Result<This> {
    let file = class_named("File").instantiate(&[path, "rb".into()])?;
    let absorb = || -> Result<()> {
        while let Value::Str(chunk) = file.call("read", &[CHUNK.into()])? {
            poll()?;
            update(this.clone(), chunk);
        }
        Ok(())
    };
    absorb().and(file.call("close", &[])).map(|_| this)
}
