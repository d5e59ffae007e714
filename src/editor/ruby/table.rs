//! `table rows`

use indexmap::IndexSet;

use crate::bridge::Bridge;
use crate::editor::show::table::lay_out;
use crate::editor::terminal;
use crate::process::fd;
use crate::ruby::engine::{Answer, Call, Data, Engine, Failure, Place, text_from};

pub fn table(bridge: &Bridge, call: Call) -> Answer {
    let engine = &*call.engine;
    let given = match &call.arguments[..] {
        [rows] if engine.has_method(rows, "each") => engine.call(rows, "to_a", &[])?.exported(),
        _ => Data::Nil,
    };
    let Data::List(given) = given else {
        return Err(Failure::argument("table takes an Array of Hashes or Arrays"));
    };
    let (mut heading, mut rows) = (IndexSet::new(), Vec::new());
    for row in given {
        rows.push(cells(engine, row, &mut heading)?);
    }
    let limit = fd::is_terminal(1).then(|| terminal::size().columns);
    let text = lay_out(&Vec::from_iter(heading), &rows, terminal::palette(&bridge.shell), limit);
    engine.call(&engine.eval(b"$stdout", None, Place::INTERNAL)?, "write", &[Data::text(text)])?;
    Ok(Data::Nil)
}

/// A key that is new adds a column.
fn cells(engine: &dyn Engine, row: Data, heading: &mut IndexSet<String>) -> Answer<Vec<String>> {
    let row = match row {
        Data::Object(record) if record.responds_to("members") => {
            record.call("to_h", &[])?.exported()
        }
        plain => plain,
    };
    match row {
        Data::List(values) => values.into_iter().map(|value| text(engine, value)).collect(),
        Data::Table(pairs) => {
            let mut cells = Vec::new();
            for (key, value) in pairs {
                let (column, _) = heading.insert_full(text(engine, key)?);
                cells.resize(heading.len(), String::new());
                cells[column] = text(engine, value)?;
            }
            Ok(cells)
        }
        single => Ok(vec![text(engine, single)?]),
    }
}

fn text(engine: &dyn Engine, value: Data) -> Answer<String> {
    let bytes = match value {
        Data::Text(text) => text,
        Data::Symbol(name) => return Ok(name),
        other => text_from(engine, &other, "to_s")?,
    };
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
