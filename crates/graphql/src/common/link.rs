//! Signed links.

use crate::prelude::*;

/// A link that needs no token, for an `<img>` or a download. Whoever has it gets the file in the viewer's name, for five
/// minutes at most and only while the viewer could. Each use is logged.
#[derive(SimpleObject)]
pub(crate) struct SignedLink {
    /// The path on this server, with its query string.
    path: String,
    /// When it stops working.
    expires_at: Time,
    /// Whether a browser shows the file. Otherwise it saves it.
    is_inline: bool,
}

impl SignedLink {
    pub fn to(ctx: &Context<'_>, target: &str, is_inline: bool) -> Result<Self> {
        let tickmark_gateway::SignedLink { path, expires_at } = ctx.session().sign_link(target)?;
        Ok(Self { path, expires_at, is_inline })
    }
}
