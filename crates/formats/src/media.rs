//! Telling a file's media type from its content.

use infer::MatcherType;

/// How much of a file's start is looked at.
pub const LOOKED_AT: usize = 64 * 1024;
/// The type of what is not known.
pub const UNKNOWN: &str = "application/octet-stream";

/// What a browser shows without running anything of it in the server's origin: raster images, and PDF.
const INLINE: &[&str] =
    &["image/png", "image/jpeg", "image/gif", "image/webp", "image/avif", "image/bmp", "application/pdf"];

pub fn may_be_inline(media_type: &str) -> bool {
    INLINE.contains(&media_type)
}

pub fn type_of(content: &[u8]) -> &'static str {
    let start = &content[..content.len().min(LOOKED_AT)];
    // Some formats are known by two or three letters, with which a text can start as well.
    let text = as_text(start).filter(|text| !text.starts_with("%PDF-") && !text.starts_with("{\\rtf"));
    match text {
        Some(text) => type_of_text(text.trim_start()),
        // The older Office formats share this container, and differ only deep inside it.
        None if start.starts_with(b"\xd0\xcf\x11\xe0") => "application/x-ole-storage",
        None => infer::get(start)
            .filter(|kind| kind.matcher_type() != MatcherType::Text)
            .map_or(UNKNOWN, |kind| kind.mime_type()),
    }
}

/// The start of a text, in UTF-8, in UTF-16 with its mark, or in an encoding that agrees with ASCII.
fn as_text(start: &[u8]) -> Option<String> {
    let (text, ..) = encoding_rs::UTF_8.decode(start);
    let is_binary = |c: char| c.is_ascii_control() && !matches!(c, '\t' | '\n' | '\r' | '\x0c' | '\x1b');
    let unreadable = text.matches(char::REPLACEMENT_CHARACTER).count();
    (!text.contains(is_binary) && unreadable * 4 <= start.len()).then(|| text.into_owned())
}

fn type_of_text(text: &str) -> &'static str {
    if text.starts_with(['{', '[']) {
        // It may be cut short, but not wrong.
        let read = serde_json::from_str::<serde::de::IgnoredAny>(text);
        return if read.map_or_else(|fault| fault.is_eof(), |_| true) { "application/json" } else { "text/plain" };
    }
    let mut tags = text.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!']));
    let root = tags
        .next()
        .filter(|_| text.starts_with('<'))
        .and_then(|tag| tag.split([' ', '\t', '\n', '\r', '>', '/']).next());
    match root.map(|name| name.rsplit(':').next().unwrap_or(name)) {
        Some("svg") => "image/svg+xml",
        Some(_) if infer::text::is_html(text.as_bytes()) => "text/html",
        Some("html") => "application/xhtml+xml",
        Some(_) => "application/xml",
        None => "text/plain",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_decides() {
        let long_json = format!("[{}1]", "1, ".repeat(LOOKED_AT));
        let files: [(&[u8], &str); 16] = [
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
            (b"BMW,caf\xe9\n1,2", "text/plain"),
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
