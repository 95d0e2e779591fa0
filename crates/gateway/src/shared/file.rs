//! What a client uploads.

/// An uploaded file.
#[derive(Clone)]
pub struct File {
    pub name: String,
    pub content: bytes::Bytes,
}
