//! Telling a file's media type from its content.

use std::io::Cursor;

use infer::MatcherType;

/// How much of a file's start tells its type.
pub const LOOKED_AT: usize = 64 * 1024;
/// The type of what is not known.
pub const UNKNOWN: &str = "application/octet-stream";

/// What a browser shows without running anything of it in the server's origin: raster images, and PDF.
const INLINE: &[&str] =
    &["image/png", "image/jpeg", "image/gif", "image/webp", "image/avif", "image/bmp", "application/pdf"];

pub fn may_be_inline(media_type: &str) -> bool {
    INLINE.contains(&media_type)
}

/// The type of a file. Its first [`LOOKED_AT`] bytes give the same, but for a document that is a ZIP archive.
pub fn type_of(content: &[u8]) -> &'static str {
    let start = &content[..content.len().min(LOOKED_AT)];
    // Some formats are known by two or three letters, with which a text can start as well.
    if let Some(text) = as_text(start).filter(|text| !text.starts_with("%PDF-") && !text.starts_with("{\\rtf")) {
        let text = text.trim_start();
        return type_of_markup(text)
            .or_else(|| type_of_json(text))
            .or_else(|| type_of_table(text))
            .unwrap_or("text/plain");
    }
    // The older Office formats share this container, and differ only deep inside it.
    if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return "application/x-ole-storage";
    }
    let by_start =
        || infer::get(start).filter(|kind| kind.matcher_type() != MatcherType::Text).map(|it| it.mime_type());
    type_of_office_file(content).or_else(by_start).unwrap_or(UNKNOWN)
}

/// By the archive's list of parts, which stand in any order.
fn type_of_office_file(content: &[u8]) -> Option<&'static str> {
    const MAIN_PARTS: [(&str, &str); 3] = [
        ("xl/workbook.xml", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
        ("word/document.xml", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"),
        ("ppt/presentation.xml", "application/vnd.openxmlformats-officedocument.presentationml.presentation"),
    ];
    let archive = content.starts_with(b"PK\x03\x04").then(|| zip::ZipArchive::new(Cursor::new(content)).ok())??;
    MAIN_PARTS.iter().find(|(part, _)| archive.index_for_name(part).is_some()).map(|(_, media_type)| *media_type)
}

/// The start of a text, in UTF-8, in UTF-16 with its mark, or in any encoding that agrees with ASCII.
fn as_text(start: &[u8]) -> Option<String> {
    let (text, ..) = encoding_rs::UTF_8.decode(start);
    // Logs have bells, backspaces and colours, and old files end with Ctrl-Z.
    let is_binary = |c: char| c.is_ascii_control() && !matches!(c, '\x07'..='\r' | '\x1a' | '\x1b');
    (!text.contains(is_binary)).then(|| text.into_owned())
}

fn type_of_json(text: &str) -> Option<&'static str> {
    // It may be cut short, but not wrong.
    let is_json = serde_json::from_str::<serde::de::IgnoredAny>(text).map_or_else(|fault| fault.is_eof(), |_| true);
    (is_json && text.starts_with(['{', '['])).then_some("application/json")
}

/// By its first element.
fn type_of_markup(mut text: &str) -> Option<&'static str> {
    const HTML: &[&str] = &[
        "html", "head", "body", "meta", "link", "title", "style", "script", "div", "p", "h1", "table", "iframe", "a",
        "img",
    ];
    while let Some(end) = [("<!--", "-->"), ("<?", "?>"), ("<!", ">")].iter().find(|(start, _)| text.starts_with(start))
    {
        if text.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("<!doctype html")) {
            return Some("text/html");
        }
        text = text.split_once(end.1)?.1.trim_start_matches(|c: char| c.is_whitespace() || "]>".contains(c));
    }
    let name = text.strip_prefix('<')?.split(|c: char| c.is_whitespace() || "/>".contains(c)).next()?;
    match &*name.rsplit(':').next()?.to_ascii_lowercase() {
        "svg" => Some("image/svg+xml"),
        name if HTML.contains(&name) => Some("text/html"),
        name => name.starts_with(char::is_alphabetic).then_some("application/xml"),
    }
}

/// A table has at least two rows and two columns, and its first rows are all as wide.
fn type_of_table(text: &str) -> Option<&'static str> {
    let is_table = |separator: u8| {
        let mut rows = csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(text.as_bytes());
        let widths: Result<Vec<usize>, _> = rows.records().take(10).map(|row| row.map(|row| row.len())).collect();
        widths.is_ok_and(|widths| widths.len() > 1 && widths[0] > 1)
    };
    let kinds = [(b'\t', "text/tab-separated-values"), (b',', "text/csv"), (b';', "text/csv")];
    kinds.into_iter().find(|(separator, _)| is_table(*separator)).map(|(_, media_type)| media_type)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_decides() {
        let long_json = format!("[{}1]", "1, ".repeat(LOOKED_AT));
        let workbook = rust_xlsxwriter::Workbook::new().save_to_buffer().unwrap();
        let files: [(&[u8], &str); 21] = [
            (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image/png"),
            (b"\xff\xd8\xff\xe0\0\x10JFIF\0", "image/jpeg"),
            (b"GIF89a\x01\0\x01\0\0", "image/gif"),
            (b"%PDF-1.7\n1 0 obj", "application/pdf"),
            (b"<?xml version='1.0'?>\n<!-- drawn -->\n<svg xmlns='http://www.w3.org/2000/svg'/>", "image/svg+xml"),
            (b"\xef\xbb\xbf <!DOCTYPE html><html><script>1</script>", "text/html"),
            (b"<script>1</script>", "text/html"),
            (b"<?xml version='1.0'?><Benchmark/>", "application/xml"),
            (b"{\"a\": [1]}", "application/json"),
            (long_json.as_bytes(), "application/json"),
            (b"[2026-01-01] started", "text/plain"),
            (b"BMW,caf\xe9\n1,2", "text/csv"),
            (b"\xcf\xf0\xe8\xe2\xe5\xf2 \xec\xe8\xf0\x1a", "text/plain"),
            (b"<34>1 host su: failed", "text/plain"),
            (b"<meta charset=utf-8><b>Hi</b>", "text/html"),
            (b"<!-- <b> --><!DOCTYPE svg><svg/>", "image/svg+xml"),
            (&workbook, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
            (b"GIF files are banned <b>here</b>", "text/plain"),
            (b"\xff\xfea\0,\0b\0", "text/plain"),
            (b"PK\x03\x04\x14\0\0\0", "application/zip"),
            (b"\0\x07\x03\x02", UNKNOWN),
        ];
        for (content, expected) in files {
            assert_eq!(type_of(content), expected, "{:.40}", String::from_utf8_lossy(content));
        }
    }
}
