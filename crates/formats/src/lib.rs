//! Bytes to plain values and back.
//!
//! This crate knows no database, no network, no clock and no GraphQL.

pub mod builtin;
pub mod catalog;
mod checklist;
mod controls;
pub mod crosswalk;
mod document;
mod input;
pub mod limits;
mod ocsf;
mod oscal;
mod problem;
pub mod report;
pub mod sarif;
pub mod scan;
mod sheet;
pub mod tracker;
mod xccdf;

pub use self::{
    controls::ColumnMapping,
    oscal::profile::{Profile, Selector},
    problem::{Problem, Problems},
    sheet::SheetOptions,
};

/// What a file of a standard turns out to hold.
#[derive(Debug)]
pub enum StandardFile {
    Catalog(catalog::Catalog),
    Profile(Profile),
}

/// Reads a catalog, a profile or a table of controls. The format is told from the content.
pub fn read_standard(bytes: &[u8], options: &SheetOptions, mapping: &ColumnMapping) -> Result<StandardFile, Problems> {
    let (bytes, mut warnings) = (input::unpack(bytes, limits::DOCUMENT_BYTES)?, Problems::default());
    if sheet::is_workbook(&bytes) {
        return controls::read(&sheet::read(&bytes, options, &mut warnings)?, options, mapping, warnings)
            .map(StandardFile::Catalog);
    }
    let text = input::decode(bytes, options.encoding.as_deref(), &mut warnings)?;
    if let Some(document) = document::read(&text)? {
        return match document.root().get("profile") {
            Some(profile) => oscal::profile::read(profile, warnings).map(StandardFile::Profile),
            None => oscal::catalog::read(document, warnings).map(StandardFile::Catalog),
        };
    }
    controls::read(&sheet::from_text(text, options, &mut warnings)?, options, mapping, warnings)
        .map(StandardFile::Catalog)
}
