//! A project's own shell: `Fresh.context = object` makes the object's public methods top-level
//! methods and commands.

use super::Bridge;
use crate::ruby::engine::{Answer, Call, Data, Failure, Object, Place, text_from};

/// Gives each method's name with its parameters, as `help` shows them.
const EXPOSE: &[u8] = br##"->(object) do
  common = Module === object ? Class.new.public_methods : Object.new.public_methods - singleton_methods
  own = object.public_methods.reject do |name|
    common.include?(name) && (name == :to_s || name == :inspect || [Object, Class].any? { |base| base <= object.method(name).owner })
  end
  (own - [:prompt_name]).sort.to_h do |name|
    define_singleton_method(name) { |*arguments, **keywords, &block| object.public_send(name, *arguments, **keywords, &block) }
    shapes = { req: "%s", opt: "[%s]", rest: "[%s...]", keyreq: "%s:", key: "[%s:]" }
    usage = object.method(name).parameters.filter_map { |kind, parameter| shapes[kind]&.%(parameter || "arg") }
    [name, [name, *usage].join(" ")]
  end
end"##;
const CONCEAL: &[u8] =
    b"->(names) { names.each { |name| singleton_class.send(:remove_method, name) } }";

pub(super) struct Project {
    pub object: Object,
    name: String,
    /// Each with how it is called.
    methods: Vec<(String, String)>,
}

fn apply(object: &Object, lambda: &[u8], argument: Data) -> Answer {
    object.engine.call(&object.engine.eval(lambda, None, Place::INTERNAL)?, "call", &[argument])
}

/// What its `prompt_name` method says, or else its class's name in lower case.
fn name_of(object: &Object) -> Answer<String> {
    let name = match object.responds_to("prompt_name") {
        true => text_from(&*object.engine, &object.call("prompt_name", &[])?, "to_s")?,
        false => apply(
            object,
            b"->(o) { (Module === o ? o : o.class).name.to_s.downcase }",
            object.clone().into(),
        )?
        .into_bytes()
        .unwrap_or_default(),
    };
    Ok(String::from_utf8_lossy(&name).into_owned())
}

impl Bridge {
    /// `Fresh.context = object`
    pub(super) fn set_context(&self, call: Call) -> Answer {
        let object = match &call.arguments[..] {
            [Data::Object(object)] => Some(object.clone()),
            [Data::Nil] => None,
            _ => {
                return Err(Failure::argument(
                    "a context is an object with methods of its own, or nil",
                ));
            }
        };
        if let Some(old) = self.context.take() {
            apply(&old.object, CONCEAL, Data::texts(old.methods.iter().map(|(name, _)| name)))?;
        }
        if let Some(object) = object {
            let name = name_of(&object)?;
            let Data::Table(exposed) = apply(&object, EXPOSE, object.clone().into())?.exported()
            else {
                return Ok(Data::Nil);
            };
            let methods = exposed
                .into_iter()
                .filter_map(|(name, usage)| name.into_string().zip(usage.into_string()))
                .collect();
            self.context.replace(Some(Project { object, name, methods }));
        }
        Ok(Data::Nil)
    }

    pub(super) fn context_object(&self) -> Data {
        self.context.borrow().as_ref().map_or(Data::Nil, |project| project.object.clone().into())
    }

    /// The context's name, for the prompt.
    pub fn context_name(&self) -> Option<String> {
        self.context.borrow().as_ref().map(|project| project.name.clone())
    }

    /// The context, if it has this method.
    pub(super) fn context_with(&self, method: &str) -> Option<Object> {
        let project = self.context.borrow();
        let project = project.as_ref()?;
        project.methods.iter().any(|(name, _)| name == method).then(|| project.object.clone())
    }

    pub(super) fn context_commands(&self) -> Vec<(String, String)> {
        let project = self.context.borrow();
        let Some(project) = &*project else { return Vec::new() };
        project
            .methods
            .iter()
            .map(|(name, usage)| (name.clone(), format!("{}: {usage}", project.name)))
            .collect()
    }
}
