//! Files of evidence, and what they serve.

use tickmark_formats::media;
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(EvidenceFile in Evidence);
shows!(EvidenceUse);

#[derive(PartialEq)]
struct Uses;

impl Load for Uses {
    type Key = Uuid;
    type Value = Vec<EvidenceUse>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.evidence_uses(owners).await.map(shown_under)
    }
}

#[derive(PartialEq)]
struct MediaTypes;

impl Load for MediaTypes {
    type Key = entity::EvidenceFileId;
    type Value = &'static str;

    async fn load(&self, session: &Session, files: &[entity::EvidenceFileId]) -> Loaded<Self> {
        session.media_types(files).await
    }
}

impl EvidenceFile {
    fn told_type(&self, ctx: &Context<'_>) -> Later<&str> {
        Ok(match (&self.0.media_type, &self.0.url) {
            (Some(stored), _) => stored,
            (None, Some(_)) => commands::LINK_TYPE,
            (None, None) => ctx.load(MediaTypes, self.0.id)?.unwrap_or(media::UNKNOWN),
        })
    }
}

/// Declares the list of the files that serve a finding, test, request or control.
macro_rules! evidence_field {
    ($type:ident) => {
        #[fields(evidence_field)]
        impl $type {
            /// Its files of evidence, newest first. They are as they are now, also when it is read as of a past time.
            fn evidence_files(
                &self,
                ctx: &Context<'_>,
                filter: Option<DeletedFilter>,
                first: Option<i32>,
                after: Option<String>,
                last: Option<i32>,
                before: Option<String>,
                order_by: Option<TimeOrder>,
            ) -> Later<Connection<EvidenceFile>> {
                let (newest_first, deleted) = (!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
                let list = reads::Evidence { of: self.0.id.any().kind, newest_first, deleted };
                Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
            }
        }
    };
}

pub(crate) use evidence_field;

/// Declares the one thing that a file, or a further use of one, is on.
macro_rules! holder_fields {
    ($type:ident) => {
        #[fields(holder_fields)]
        impl $type {
            /// The finding that it is on.
            fn finding(&self, ctx: &Context<'_>) -> Later<Option<Finding>> {
                ctx.record(self.0.finding_id)
            }
            /// The clause in an audit's scope that it is on.
            fn scoped_clause(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
                ctx.record(self.0.scoped_clause_id)
            }
            /// The request that it is on.
            fn evidence_request(&self, ctx: &Context<'_>) -> Later<Option<EvidenceRequest>> {
                ctx.record(self.0.evidence_request_id)
            }
            /// The control that it is on.
            fn control(&self, ctx: &Context<'_>) -> Later<Option<Control>> {
                ctx.record(self.0.control_id)
            }
        }
    };
}

/// A file of evidence, or a link to one. It was attached to one finding, test, request or control, and can serve others.
#[object(node, with(viewer_fields!, holder_fields!, history_field!, standard_fields!))]
impl EvidenceFile {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// Its name.
    fn file_name(&self) -> &str {
        &self.0.file_name
    }
    /// Its size in bytes.
    fn size(&self) -> i32 {
        self.0.size
    }
    /// The SHA-256 of its content, in hex.
    fn sha256(&self) -> &str {
        &self.0.sha256
    }
    /// What it shows.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// The path on this server from which a `GET` with a token downloads it.
    fn download_path(&self) -> String {
        format!("/evidence/{}", self.0.id)
    }
    /// Its media type, told from its content and never from its name. That of a link is `text/uri-list`.
    #[graphql(columns(id, media_type, url))]
    fn media_type(&self, ctx: &Context<'_>) -> Later<String> {
        self.told_type(ctx).map(str::to_owned)
    }
    /// A link to its content; null if it is deleted. Only a raster image or a PDF is ever shown inline.
    #[graphql(columns(id, media_type, url, deleted_at))]
    fn signed_link(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "True has a browser save it, whatever it is.")] is_attachment: Option<bool>,
    ) -> Later<Option<SignedLink>> {
        let is_inline = is_attachment != Some(true) && media::may_be_inline(self.told_type(ctx)?);
        let target = format!("/evidence/{}{}", self.0.id, if is_inline { "?inline=true" } else { "" });
        Ok(self.0.deleted_at.is_none().then(|| SignedLink::to(ctx, &target, is_inline)).transpose()?)
    }
    /// Where it is kept, if it is a link. Its content is then this text.
    fn url(&self) -> Option<&str> {
        self.0.url.as_deref()
    }
    /// The last day on which it counts.
    fn valid_until(&self) -> Option<Date> {
        self.0.valid_until.map(Date)
    }
    /// Whether that day has passed, in UTC.
    fn is_expired(&self, ctx: &Context<'_>) -> bool {
        self.0.valid_until.is_some_and(|day| day < ctx.session().now().date_naive())
    }
    /// What else it serves, oldest first.
    fn uses(&self, ctx: &Context<'_>) -> Later<Vec<EvidenceUse>> {
        let uses = ctx.load(Uses, self.0.id.0)?.unwrap_or_default();
        ctx.spend(uses.len())?;
        Ok(uses)
    }
}

/// One more finding, test, request or control that a file serves.
#[object(with(viewer_fields!, holder_fields!, standard_fields!))]
impl EvidenceUse {}
