//! `sample` and `shuffle`. They draw as CRuby does, so a seed gives the same results.

use crate::ruby::core::container::count_from;
use crate::ruby::core::random::Generator;
use crate::ruby::runtime::*;

/// A sample up to this size is drawn without copying the array.
const SMALL_SAMPLE: usize = 10;

pub fn define() {
    let class = classes().array;
    class.def("shuffle", |this: Array, options: Keywords| shuffled(&this, &options));
    class.def("shuffle!", |this: Array, options: Keywords| this.assign(shuffled(&this, &options)?));
    class.def("sample", sample);
}

fn shuffled(array: &Array, options: &Keywords) -> Result<Vec<Value>> {
    let generator = Generator::from_options(options)?;
    let mut items = array.to_vec();
    for index in (1..items.len()).rev() {
        items.swap(index, generator.below(index + 1)?);
    }
    Ok(items)
}

fn sample(this: Array, count: Option<i64>, options: Keywords) -> Result<Value> {
    let generator = Generator::from_options(&options)?;
    let Some(count) = count else { return Ok(this.get(generator.below(this.len())?).into()) };
    let len = this.len();
    let count = count_from(count, "negative sample number")?.min(len);
    if count <= SMALL_SAMPLE {
        let (mut taken, mut picked) = (Vec::new(), Vec::new());
        for round in 0..count {
            let rank = generator.below(len - round)?;
            let index =
                taken.iter().fold(rank, |index, earlier| index + usize::from(index >= *earlier));
            taken.insert(taken.partition_point(|earlier| *earlier < index), index);
            picked.extend(this.get(index));
        }
        return Ok(picked.into());
    }
    let mut items = this.to_vec();
    for index in 0..count {
        items.swap(index, index + generator.below(len - index)?);
    }
    Ok(items[..count].to_vec().into())
}
