//! Rows of text in aligned columns.

use crate::editor::style::{self, Palette, Style};

const GAP: &str = "  ";
const NARROWEST: usize = 3;

/// Numbers line up on the right. With a `limit`, the widest columns give way until a row fits.
pub fn lay_out(
    heading: &[String],
    rows: &[Vec<String>],
    palette: Palette,
    limit: Option<usize>,
) -> String {
    let count = rows.iter().map(Vec::len).fold(heading.len(), usize::max);
    let column = |index: usize| rows.iter().filter_map(move |row| row.get(index));
    let width = |text: &String| style::width(&style::visible(text.as_bytes()));
    let mut widths: Vec<usize> = (0..count)
        .map(|index| column(index).chain(heading.get(index)).map(width).max().unwrap_or(0))
        .collect();
    if let Some(limit) = limit {
        narrow(&mut widths, limit.saturating_sub(GAP.len() * count.saturating_sub(1)));
    }
    let is_numeric: Vec<bool> =
        (0..count).map(|index| column(index).all(|text| is_number(text))).collect();
    let line = |row: &[String]| {
        let cells =
            row.iter().zip(&widths).zip(&is_numeric).map(|((text, &width), &is_numeric)| {
                let cell = style::cell(text, width);
                if is_numeric {
                    " ".repeat(width.saturating_sub(style::width(&cell))) + &cell
                } else {
                    style::padded(&cell, width)
                }
            });
        cells.collect::<Vec<_>>().join(GAP).trim_end().to_owned()
    };
    let heading = (!heading.is_empty()).then(|| palette.paint(Style::Heading, &line(heading)));
    heading.into_iter().chain(rows.iter().map(|row| line(row))).map(|row| row + "\n").collect()
}

fn narrow(widths: &mut [usize], room: usize) {
    let total = |most: usize| widths.iter().map(|width| most.min(*width)).sum::<usize>();
    let most = (NARROWEST..=room).rev().find(|&most| total(most) <= room).unwrap_or(NARROWEST);
    widths.iter_mut().for_each(|width| *width = most.min(*width));
}

fn is_number(text: &str) -> bool {
    text.is_empty()
        || (text.ends_with(|last: char| last.is_ascii_digit()) && text.parse::<f64>().is_ok())
}
