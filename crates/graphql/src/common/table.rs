//! The options that every import of a table takes.

use async_graphql::InputObject;
use tickmark_formats::SheetOptions;

/// Where in a file its table is, for when looking at it is not enough.
#[derive(InputObject)]
pub(crate) struct TableOptions {
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// The number of the row with the column names; 0 if there is none.
    header_row: Option<u16>,
    /// The encoding of a text file, such as `windows-1250`. The default is found from the file.
    encoding: Option<String>,
}

impl From<TableOptions> for SheetOptions {
    fn from(TableOptions { sheet, header_row, encoding }: TableOptions) -> Self {
        Self { sheet, header_row: header_row.map(usize::from), encoding }
    }
}
