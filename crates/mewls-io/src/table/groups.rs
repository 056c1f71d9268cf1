//! The rows of a table, sorted into groups by the text of one column.

use std::collections::HashMap;

use super::Table;
use super::body::Line;
use crate::{Error, Result};

/// In the order of their first rows.
#[derive(Clone, Debug, Default)]
pub struct Groups {
    /// The name of the column.
    pub by: String,
    /// Each group's label, and its rows.
    pub members: Vec<(String, Vec<usize>)>,
    /// The columns that vary within no group, and so describe the groups and not their points.
    pub constant: Vec<usize>,
}

impl Table {
    /// `name` is that of the column, or its number.
    pub fn groups(&self, name: &str) -> Result<Groups> {
        let column = self.find("--by", name)?;
        let count = self.layout.columns.len();
        let mut groups =
            Groups { by: self.name(column), members: Vec::new(), constant: (0..count).collect() };
        let mut firsts = HashMap::new();
        let mut cells = Vec::new();
        let mut at = self.layout.body;
        let mut row = 0;
        // A fault in a line is told when the numbers are read.
        while at < self.text.len()
            && let Ok(line) = self.read_line(&self.text, &mut at, &mut cells)
        {
            if line != Line::Row {
                continue;
            }
            let label = cells.get(column).map(|cell| cell.unescaped()).unwrap_or_default();
            let (group, first) = firsts.entry(label).or_insert_with_key(|label| {
                groups.members.push((label.to_string(), Vec::new()));
                (groups.members.len() - 1, cells.clone())
            });
            groups.constant.retain(|&k| {
                first.get(k).map(|cell| cell.text) == cells.get(k).map(|cell| cell.text)
            });
            groups.members[*group].1.push(row);
            row += 1;
        }
        if column == count || groups.members.len() == row {
            return Err(Error::Usage(format!(
                "--by {name}: name a column whose labels repeat from row to row"
            )));
        }
        Ok(groups)
    }
}
