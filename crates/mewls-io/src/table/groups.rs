//! The rows of a table, sorted into groups by the text of one column.

use std::collections::{HashMap, HashSet};

use super::Table;
use super::layout::Kind;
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
        let mut firsts: HashMap<String, (usize, Vec<String>)> = HashMap::new();
        let mut row = 0;
        self.each_row(self.extent(), |cells| {
            let label = cells.get(column).map(|cell| cell.unescaped()).unwrap_or_default();
            let (group, first) = firsts.entry(label.into()).or_insert_with_key(|label| {
                groups.members.push((label.clone(), Vec::new()));
                (groups.members.len() - 1, cells.iter().map(|cell| cell.text.into()).collect())
            });
            groups.constant.retain(|&k| {
                first.get(k).map(String::as_str) == cells.get(k).map(|cell| cell.text)
            });
            groups.members[*group].1.push(row);
            row += 1;
        });
        if column == count || groups.members.len() == row {
            return Err(Error::Usage(format!(
                "--by {name}: name a column whose labels repeat from row to row"
            )));
        }
        Ok(groups)
    }

    /// The first column that tells each row from the others, and is text or a label, if there is one.
    pub fn row_names(&self) -> Option<Vec<String>> {
        let columns = &self.layout.columns;
        let named =
            (0..columns.len()).filter(|&k| columns[k].kind == Kind::Text || self.is_named_label(k));
        named
            .map(|k| self.texts(k))
            .find(|all| HashSet::<&String>::from_iter(all).len() == all.len())
    }

    /// The cells of a `column`.
    pub(super) fn texts(&self, column: usize) -> Vec<String> {
        let mut texts = Vec::new();
        self.each_row(self.extent(), |cells| {
            texts.push(cells.get(column).map(|cell| cell.unescaped().into()).unwrap_or_default())
        });
        texts
    }
}
