//! Random: the Mersenne Twister, drawn from as Ruby draws, so that a seed gives Ruby's numbers.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::{BigInt, BigUint};
use num_traits::Signed;
use rand_mt::Mt;

use super::integer::{big, is_integer};
use super::numeric::{add, operate};
use crate::ruby::runtime::*;

#[derive(Clone)]
struct Random {
    seed: Value,
    twister: RefCell<Mt>,
}

impl Payload for Random {
    fn class_name() -> &'static str {
        "Random"
    }
}

thread_local! {
    /// With the process that seeded it, if no program did: a forked child must not repeat its parent.
    static DEFAULT: RefCell<Option<(Rc<Random>, Option<u32>)>> = const { RefCell::new(None) };
}

/// Where random bits come from.
pub struct Generator(Origin);

enum Origin {
    Default(Rc<Random>),
    Seeded(Native<Random>),
    System,
    /// Any object that has `rand`.
    Custom(Value),
}

pub fn define() {
    let class = classes().object.define_class("Random", classes().object);
    let formatter = class.define_module("Formatter");
    formatter.def("random_number rand", |this: Value, limit: Option<Value>| {
        Generator::of(&this)?.any_number(limit)
    });
    class.def("initialize", |this: Object, seed: Option<Value>| {
        Random::new(seed).map(|random| this.set_payload(random))
    });
    class.def("initialize_copy", |this: Object, source: Native<Random>| {
        this.set_payload((*source).clone())
    });
    class.def("seed", |this: Native<Random>| this.seed.clone());
    class.def("==", |this: Native<Random>, other: Value| {
        other.native::<Random>().is_some_and(|other| {
            this.twister == other.twister && big(&this.seed) == big(&other.seed)
        })
    });
    for owner in [class, class.singleton()] {
        owner.include(formatter);
        owner.def("rand", |this: Value, limit: Option<Value>| {
            Generator::of(&this)?.strict_number(limit)
        });
        owner.def("bytes", |this: Value, count: i64| Generator::of(&this)?.bytes(count));
    }
    class.singleton().def("seed", |_: Value| default().map(|random| random.seed.clone()));
    class.singleton().def("new_seed", |_: Value| new_seed());
    class.singleton().def("urandom", |_: Value, count: i64| Generator::SYSTEM.bytes(count));
    class.singleton().def("srand", reseed);
    classes().kernel.def_function("srand", reseed);
    classes().kernel.def_function("rand", kernel_rand);
}

fn system_bytes(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes)
        .map_err(|problem| runtime_error(format!("failed to get urandom: {problem}")))
}

fn new_seed() -> Result<Value> {
    let mut bytes = [0; 16];
    system_bytes(&mut bytes)?;
    Ok(BigInt::from(u128::from_le_bytes(bytes)).into())
}

impl Random {
    fn new(seed: Option<Value>) -> Result<Random> {
        let seed = seed.map_or_else(new_seed, |seed| seed.to_integer())?;
        let twister = match big(&seed).to_u32_digits().1[..] {
            [] => Mt::new(0),
            [word] => Mt::new(word),
            ref key => Mt::new_with_key(key.iter().copied()),
        };
        Ok(Random { seed, twister: RefCell::new(twister) })
    }
}

fn default() -> Result<Rc<Random>> {
    match DEFAULT.with_borrow(Clone::clone) {
        Some((random, owner)) if owner.is_none_or(|owner| owner == std::process::id()) => {
            Ok(random)
        }
        _ => {
            let random = Rc::new(Random::new(None)?);
            DEFAULT.set(Some((random.clone(), Some(std::process::id()))));
            Ok(random)
        }
    }
}

fn reseed(_: Value, seed: Option<Value>) -> Result<Value> {
    let previous = default()?.seed.clone();
    DEFAULT.set(Some((Rc::new(Random::new(seed)?), None)));
    Ok(previous)
}

fn kernel_rand(_: Value, limit: Option<Value>) -> Result<Value> {
    let generator = Generator(Origin::Default(default()?));
    match limit.filter(Value::is_truthy) {
        Some(Value::Range(range)) => Ok(generator.within(&range)?.into()),
        Some(limit @ Value::Int(0..)) => generator.any_number(Some(limit)),
        Some(limit) => generator.any_number(Some(big(&limit.to_integer()?).abs().into())),
        None => generator.any_number(None),
    }
}

impl Generator {
    pub const SYSTEM: Generator = Generator(Origin::System);

    /// What the `random:` keyword of `shuffle` and `sample` names.
    pub fn from_options(options: &Keywords) -> Result<Generator> {
        options.allow(&["random"])?;
        Generator::of(&options.get("random").unwrap_or_else(|| class_named("Random").into()))
    }

    pub fn of(source: &Value) -> Result<Generator> {
        Ok(Generator(match (source.native(), source) {
            (Some(random), _) => Origin::Seeded(random),
            (_, Value::Class(class)) if class.inherits(class_named("Random")) => {
                Origin::Default(default()?)
            }
            _ => Origin::Custom(source.clone()),
        }))
    }

    fn fill(&self, bytes: &mut [u8]) -> Result<()> {
        match &self.0 {
            Origin::Default(random) => random.twister.borrow_mut().fill_bytes(bytes),
            Origin::Seeded(random) => random.twister.borrow_mut().fill_bytes(bytes),
            Origin::System => system_bytes(bytes)?,
            Origin::Custom(source) => {
                let given: Str = source.call("bytes", &[bytes.len().into()])?.to()?;
                let given = given.bytes();
                bytes.copy_from_slice(
                    given.get(..bytes.len()).ok_or_else(|| range_error("random data too short"))?,
                );
            }
        }
        Ok(())
    }

    fn word(&self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.fill(&mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }

    pub fn bytes(&self, count: i64) -> Result<Str> {
        let count = usize::try_from(count)
            .map_err(|_| argument_error("negative string size (or size too big)"))?;
        check_allocation(count, 1)?;
        let mut bytes = vec![0; count];
        self.fill(&mut bytes)?;
        Ok(Str::from_vec(bytes, Encoding::BINARY))
    }

    /// An index in `0...count`.
    pub fn below(&self, count: usize) -> Result<usize> {
        if count <= 1 {
            return Ok(0);
        }
        if let Origin::Custom(source) = &self.0 {
            let index: i64 = source.call_public("rand".into(), Args::new(&[count.into()]))?.to()?;
            let problem = || {
                range_error(format!(
                    "random number too {} {index}",
                    if index < 0 { "small" } else { "big" }
                ))
            };
            return usize::try_from(index).ok().filter(|index| *index < count).ok_or_else(problem);
        }
        Ok(self.small_up_to(count as u64 - 1)? as usize)
    }

    fn small_up_to(&self, highest: u64) -> Result<u64> {
        let mut words = [highest as u32, (highest >> 32) as u32];
        self.draw(&mut words[..if highest >> 32 == 0 { 1 } else { 2 }])?;
        Ok(u64::from(words[1]) << 32 | u64::from(words[0]))
    }

    /// Replaces a number, lowest word first, by one no greater. Each try starts at the top word.
    fn draw(&self, words: &mut [u32]) -> Result<()> {
        let highest = smallvec::SmallVec::<[u32; 4]>::from_slice(words);
        'tries: loop {
            poll()?;
            let mut is_on_edge = true;
            for (place, (word, limit)) in words.iter_mut().zip(&highest).rev().enumerate() {
                *word = self.word()?
                    & if place == 0 { u32::MAX >> limit.leading_zeros().min(31) } else { u32::MAX };
                if is_on_edge && *word > *limit {
                    continue 'tries;
                }
                is_on_edge &= word == limit;
            }
            return Ok(());
        }
    }

    /// None if `highest` is negative.
    fn up_to(&self, highest: BigInt) -> Result<Option<Value>> {
        let mut words = highest.to_u32_digits().1;
        if highest.is_negative() {
            return Ok(None);
        }
        self.draw(&mut words)?;
        Ok(Some(BigInt::from(BigUint::new(words)).into()))
    }

    fn fraction(&self, includes_one: bool) -> Result<f64> {
        let (high, low) = (u64::from(self.word()?), u64::from(self.word()?));
        let steps = match includes_one {
            true => ((u128::from(high << 32 | low) * (1 << 53 | 1)) >> 64) as u64,
            false => (high >> 5) << 26 | low >> 6,
        };
        Ok(steps as f64 / (1u64 << 53) as f64)
    }

    fn within(&self, range: &Range) -> Result<Option<Value>> {
        let endless = || error("Errno::EDOM", "Numerical argument out of domain");
        if range.begin.is_nil() || range.end.is_nil() {
            return Err(endless());
        }
        let span = range.end.try_call("-", std::slice::from_ref(&range.begin))?;
        let offset = match span.ok_or_else(|| invalid_limit(&range.clone().into()))? {
            Value::Float(span) if !span.get().is_finite() => return Err(endless()),
            Value::Float(span) if span.get() > 0.0 => {
                Some(Value::from(self.fraction(!range.exclusive)? * span.get()))
            }
            Value::Float(span) => {
                (span.get() == 0.0 && !range.exclusive).then_some(Value::from(0.0))
            }
            span => self.up_to(&*big(&span.to_integer()?) - u8::from(range.exclusive))?,
        };
        let start = &range.begin;
        offset
            .map(
                |offset| {
                    if is_integer(start) {
                        add(start, &offset)
                    } else {
                        operate(start, "+", &offset)
                    }
                },
            )
            .transpose()
    }

    /// None if nothing lies below the limit.
    fn number(&self, limit: &Value) -> Result<Option<Value>> {
        match limit {
            Value::Range(range) => self.within(range),
            Value::Float(limit) if !limit.get().is_finite() => {
                Err(error("Errno::EDOM", "Numerical argument out of domain"))
            }
            Value::Float(limit) if limit.get() > 0.0 => {
                Ok(Some(Value::from(self.fraction(false)? * limit.get())))
            }
            Value::Float(_) | Value::Nil => Ok(None),
            Value::Int(limit @ 2..) => Ok(Some(self.small_up_to(limit.unsigned_abs() - 1)?.into())),
            _ => self.up_to(&*big(&limit.to_integer()?) - 1u8),
        }
    }

    fn strict_number(&self, limit: Option<Value>) -> Result<Value> {
        limit.map_or_else(
            || self.any_number(None),
            |limit| self.number(&limit)?.ok_or_else(|| invalid_limit(&limit)),
        )
    }

    /// `random_number`: a fraction where there is no usable limit.
    pub fn any_number(&self, limit: Option<Value>) -> Result<Value> {
        let limit = limit.unwrap_or_default();
        if !matches!(limit, Value::Nil | Value::Range(_)) && !limit.is_a(classes().numeric) {
            return Err(invalid_limit(&limit));
        }
        self.number(&limit)?.map_or_else(|| self.fraction(false).map(Value::from), Ok)
    }
}

fn invalid_limit(limit: &Value) -> Unwind {
    argument_error(format!(
        "invalid argument - {}",
        if limit.is_nil() { String::new() } else { describe(limit) }
    ))
}
