//! Benchmark: timing blocks, and printing the times in columns.

use std::time::Instant;

use crate::ruby::core::io::Writer;
use crate::ruby::core::process::cpu_times;
use crate::ruby::runtime::*;

const CAPTION: &str = "      user     system      total        real\n";
const FORMAT: &str = "%10.6u %10.6y %10.6t %10.6r\n";
const FIELDS: [&str; 5] = ["utime", "stime", "cutime", "cstime", "real"];

struct Times {
    seconds: [f64; 5],
    label: String,
}

impl Payload for Times {
    fn class_name() -> &'static str {
        "Benchmark::Tms"
    }
}

type Operator = fn(f64, f64) -> f64;
type Label = Option<Value>;

pub fn define() {
    let module = classes().object.define_module("Benchmark");
    module.set_constant("CAPTION", CAPTION);
    module.set_constant("FORMAT", FORMAT);
    module.def_function("measure", |_: Value, label: Label, block: Block| measure(label, &block));
    module.def_function("realtime", |_: Value, block: Block| {
        measure(None, &block).map(|times| times.seconds[4])
    });
    module.def_function("bm", |_: Value, width: Option<i64>, totals: Rest, block: Block| {
        tabulate(CAPTION, width, FORMAT, &totals, &block)
    });
    module.def_function(
        "benchmark",
        |_: Value,
         caption: Option<Str>,
         width: Option<Nullable<i64>>,
         format: Option<Nullable<Str>>,
         totals: Rest,
         block: Block| {
            let format =
                Nullable::flatten(format).map_or(FORMAT.into(), |format| format.to_string());
            tabulate(
                &caption.map(|caption| caption.to_string()).unwrap_or_default(),
                Nullable::flatten(width),
                &format,
                &totals,
                &block,
            )
        },
    );
    module.def_function("bmbm", rehearse_and_run);
    module.define_class("Report", classes().object).def(
        "report item",
        |this: Value, label: Label, block: Block| {
            this.ivar("handler")
                .call("call", &[to_s(&label.unwrap_or_default())?.into(), block.0.into()])
        },
    );
    define_times(module.define_class("Tms", classes().object));
}

fn define_times(class: Class) {
    type This = Native<Times>;
    class.def("initialize", |this: Object, values: Rest| {
        let mut seconds = [0.0; 5];
        seconds
            .iter_mut()
            .zip(values.iter())
            .try_for_each(|(slot, value)| value.to().map(|value| *slot = value))?;
        let label = to_s(values.get(5).unwrap_or(&Value::Nil))?.to_string();
        this.set_payload(Times { seconds, label });
        Ok(())
    });
    for (index, name) in FIELDS.into_iter().enumerate() {
        class.def(name, move |this: This| this.seconds[index]);
    }
    class.def("total", |this: This| this.total());
    class.def("label", |this: This| this.label.clone());
    class.def("to_s format", |this: This, format: Option<Nullable<Str>>| {
        this.format(&Nullable::flatten(format).map_or(FORMAT.into(), |format| format.to_string()))
    });
    class.def("to_a", |this: This| this.values());
    class.def("to_h", |this: This| {
        Hash::from_pairs(["label"].into_iter().chain(FIELDS).map(Value::sym).zip(this.values()))
    });
    let operators: [(&str, Operator); 4] =
        [("+", |a, b| a + b), ("-", |a, b| a - b), ("*", |a, b| a * b), ("/", |a, b| a / b)];
    for (name, operate) in operators {
        class.def(name, move |this: This, other: Value| {
            let other = other
                .native::<Times>()
                .map_or_else(|| other.to().map(|number| [number; 5]), |other| Ok(other.seconds))?;
            Ok(Native::new(
                class,
                Times {
                    seconds: std::array::from_fn(|index| {
                        operate(this.seconds[index], other[index])
                    }),
                    label: String::new(),
                },
            ))
        });
    }
}

impl Times {
    fn total(&self) -> f64 {
        self.seconds[..4].iter().sum()
    }

    fn values(&self) -> Vec<Value> {
        [self.label.clone().into()].into_iter().chain(self.seconds.map(Value::from)).collect()
    }

    fn format(&self, mut pattern: &str) -> Result<String> {
        let mut text = String::new();
        while let Some((before, after)) = pattern.split_once('%') {
            let rest = after
                .trim_start_matches(|flag: char| flag.is_ascii_digit() || "-+.".contains(flag));
            let (flags, mut letters) = (&after[..after.len() - rest.len()], rest.chars());
            let show = |shape: String, value: Value| {
                Value::from(classes().kernel).call("format", &[shape.into(), value])
            };
            let shown = match letters.next() {
                Some('n') => show(format!("%{flags}s"), self.label.clone().into())?,
                Some('t') => show(format!("%{flags}f"), self.total().into())?,
                Some('r') => show(format!("(%{flags}f)"), self.seconds[4].into())?,
                letter => match letter.and_then(|letter| "uyUY".find(letter)) {
                    Some(index) => show(format!("%{flags}f"), self.seconds[index].into())?,
                    None => "%".into(),
                },
            };
            text += &format!("{before}{}", to_s(&shown)?);
            pattern = letters.as_str();
        }
        Ok(text + pattern)
    }
}

fn measure(label: Label, work: &Proc) -> Result<Native<Times>> {
    let (label, before, start) =
        (to_s(&label.unwrap_or_default())?.to_string(), cpu_times()?, Instant::now());
    work.call(&[])?;
    let (real, after) = (start.elapsed().as_secs_f64(), cpu_times()?);
    let seconds =
        std::array::from_fn(|index| after.get(index).map_or(real, |after| after - before[index]));
    Ok(Native::new(class_named("Benchmark::Tms"), Times { seconds, label }))
}

fn print(text: String) -> Result<()> {
    Writer::new(&global("$stdout")?).write(&text.into())
}

/// Runs the block with a report that passes each item's label and work to `handle`.
fn gather(block: &Proc, handle: &mut dyn FnMut(Value, Proc) -> Result<Value>) -> Result<Value> {
    Proc::scoped(
        2,
        &mut |args| match args.values {
            [label, work] => handle(label.clone(), work.to()?),
            _ => Ok(Value::Nil),
        },
        &mut |handler| {
            let report = Value::from(Object::new(class_named("Benchmark::Report")));
            report.set_ivar("handler", handler.clone());
            block.call1(&report)
        },
    )
}

fn padded(label: &Value, width: usize) -> Result<String> {
    Ok(to_s(&Value::from(to_s(label)?).call("ljust", &[width.into()])?)?.to_string())
}

fn run_row(label: Value, work: &Proc, width: usize, format: &str) -> Result<Native<Times>> {
    print(padded(&label, width)?)?;
    let times = measure(Some(label), work)?;
    print(times.format(format)?).map(|()| times)
}

fn tabulate(
    caption: &str,
    width: Option<i64>,
    format: &str,
    totals: &[Value],
    block: &Proc,
) -> Result<Array> {
    let (width, all) = (usize::try_from(width.unwrap_or(0)).unwrap_or(0) + 1, Array::default());
    if !caption.is_empty() {
        print(padded(&Value::Nil, width)? + caption)?;
    }
    let extra = gather(block, &mut |label, work| {
        let times = run_row(label, &work, width, format)?.value();
        all.push(times.clone()).map(|()| times)
    })?;
    for (index, times) in extra
        .try_array()?
        .unwrap_or_default()
        .iter()
        .filter_map(|row| row.native::<Times>())
        .enumerate()
    {
        let label = totals.get(index).cloned().unwrap_or_else(|| times.label.clone().into());
        print(padded(&label, width)? + &times.format(format)?)?;
    }
    Ok(all)
}

fn rehearse_and_run(_: Value, width: Option<i64>, block: Block) -> Result<Array> {
    let mut jobs = Vec::new();
    gather(&block, &mut |label, work| {
        jobs.push((label, work));
        Ok(Value::Nil)
    })?;
    let widths = jobs
        .iter()
        .map(|(label, _)| label.call("size", &[])?.to())
        .collect::<Result<Vec<i64>>>()?;
    let width = widths.into_iter().chain(width).max().unwrap_or(0).clamp(0, 1000) as usize + 1;
    let run_all = || {
        jobs.iter()
            .map(|(label, work)| run_row(label.clone(), work, width, FORMAT))
            .collect::<Result<Vec<_>>>()
    };
    print(format!("{:-<1$}\n", "Rehearsal ", width + CAPTION.len()))?;
    let total: f64 = run_all()?.iter().map(|times| times.total()).sum();
    print(format!(
        "{:->2$}\n\n{:width$}{CAPTION}",
        format!(" total: {total:.6}sec"),
        "",
        width + CAPTION.len()
    ))?;
    Ok(run_all()?.into_iter().collect())
}
