//! A native step between a source and a block. It holds no elements, so a chain of them streams.

use super::Enumerator;
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::runtime::*;

/// Reads the source through `Run::each` and passes elements on.
pub type Drive = fn(&Run, Sink) -> Result<Value>;

pub struct Stage {
    pub source: Value,
    pub arguments: Vec<Value>,
    pub block: Option<Proc>,
    drive: Drive,
    size: fn(&Stage) -> Result<Value>,
}

/// One pass over a stage, with the arguments meant for the first source's `each`.
pub struct Run<'a> {
    stage: &'a Stage,
    args: Args<'a>,
}

impl Payload for Stage {
    fn class_name() -> &'static str {
        "Enumerator::Producer"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.arguments.iter().chain([&self.source, &self.block.clone().into()]).for_each(visit);
    }
}

pub fn define(enumerator: Class) {
    let class = enumerator.define_class("Producer", classes().object);
    class.singleton().undefine("new");

    class.def_raw("each", |this, args| {
        let block = args.block.ok_or_else(no_block_error)?;
        this.to::<Native<Stage>>()?
            .run(Args { block: None, ..args }, &mut |values| block.call1(&pack(values)))
    });
}

impl Stage {
    pub fn new(source: Value, arguments: &[Value], block: Option<Block>, drive: Drive) -> Stage {
        Stage {
            source,
            arguments: arguments.to_vec(),
            block: block.map(|block| block.0),
            drive,
            size: |_| Ok(Value::Nil),
        }
    }

    pub(super) fn sized(self, size: fn(&Stage) -> Result<Value>) -> Stage {
        Stage { size, ..self }
    }

    pub fn enumerator(self) -> Value {
        self.wrapped().into_value("Enumerator")
    }

    pub(super) fn wrapped(self) -> Enumerator {
        Enumerator::over(Native::new(class_named("Enumerator::Producer"), self).into(), Value::Nil)
    }

    pub(super) fn run(&self, args: Args, sink: Sink) -> Result<Value> {
        (self.drive)(&Run { stage: self, args }, sink)
    }

    pub(super) fn size(&self) -> Result<Value> {
        (self.size)(self)
    }

    /// Calls the block.
    #[inline]
    pub fn call(&self, values: &[Value]) -> Result<Value> {
        self.block.as_ref().map_or_else(|| Ok(pack(values)), |block| block.call(values))
    }

    pub fn test(&self, values: &[Value]) -> Result<bool> {
        Ok(self.call(values)?.is_truthy())
    }
}

impl Run<'_> {
    pub fn each(&self, sink: Sink) -> Result<Value> {
        each_into(&self.source, self.args, sink)
    }
}

impl std::ops::Deref for Run<'_> {
    type Target = Stage;

    fn deref(&self) -> &Stage {
        self.stage
    }
}
