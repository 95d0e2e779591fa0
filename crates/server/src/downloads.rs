//! The routes that answer with a file.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Extension,
    body::Body,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use futures_util::TryStreamExt;
use tickmark_domain::{Word, id::AnyId, word::either};
use tickmark_formats::{
    media,
    report::{Format, Table},
};
use tickmark_gateway::{Download, Error, Origin, SIGNATURE, Session, entity::TypedId};
use tickmark_graphql::Failure;

use crate::{App, client, reply::Rejection};

fn id<I: TypedId>(given: Option<&String>, name: &str) -> Result<I, Rejection> {
    let given = given.ok_or_else(|| Rejection::malformed(format!("This export needs `{name}`.")))?;
    Ok(given.parse().and_then(|id: AnyId| id.expect(I::KIND)).map_err(Error::from)?.into())
}

/// The session of a signed link, or else of a token. That can also give its purpose in the URL.
async fn session(
    app: &App,
    (uri, query): (&Uri, &HashMap<String, String>),
    headers: &HeaderMap,
    origin: Origin,
) -> Result<Session, Failure> {
    if let Some(link) = uri.path_and_query().filter(|_| query.contains_key(SIGNATURE)) {
        let session = app.gateway.open_link(link.as_str(), origin).await?;
        return app.admission.count(&session).map(|()| session);
    }
    let claims = client::Claims::of(headers);
    let claims = client::Claims { purpose: query.get("purpose").map(String::as_str).or(claims.purpose), ..claims };
    client::session(app, claims, origin).await
}

pub(crate) async fn export(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Path(kind): Path<String>,
    Query(query): Query<HashMap<String, String>>,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Rejection> {
    let session = session(&app, (&uri, &query), &headers, origin).await?;
    let withheld = withheld(&uri);
    if kind != "package" && !withheld.is_empty() {
        return Err(Rejection::malformed("Only a package can withhold anything."));
    }
    let download = match kind.as_str() {
        "log" => session.export_log(false).await?,
        "workspace-log" => session.export_log(true).await?,
        "subject" => session.export_subject(id(query.get("user"), "user")?).await?,
        "package" => session.export_package(id(query.get("audit"), "audit")?, &withheld).await?,
        report => {
            let audit = query.get("audit").map(|audit| id(Some(audit), "audit")).transpose()?;
            let table = query.get("table").map(String::as_str);
            match query.get("standard") {
                None => session.export_report(format(report, table)?, audit).await?,
                Some(_) if audit.is_some() => {
                    return Err(Rejection::malformed("Give `audit` or `standard`, not both."));
                }
                standard => {
                    let format = format(report, table.or(Some(Table::Applicability.as_str())))?;
                    session.export_statement(format, id(standard, "standard")?).await?
                }
            }
        }
    };
    Ok(reply(download, false))
}

/// `withhold` may be repeated, and may list several. To miss one would give away what was to be kept back.
fn withheld(uri: &Uri) -> Vec<String> {
    let pairs = url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    let lists: Vec<_> = pairs.filter(|(name, _)| name.starts_with("withhold")).map(|(_, list)| list).collect();
    lists.join(",").split(',').map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
}

fn format(kind: &str, table: Option<&str>) -> Result<Format, Rejection> {
    let unknown = |_| Rejection::malformed(format!("`table` must be {}.", either(Table::ALL)));
    Ok(match kind {
        "oscal-results" => Format::OscalResults,
        "poam" => Format::Poam,
        "xlsx" => Format::Xlsx,
        "html" => Format::Html,
        "csv" => Format::Csv(table.map_or(Ok(Table::Findings), |name| name.parse().map_err(unknown))?),
        _ => return Err(Rejection::new(StatusCode::NOT_FOUND, "NOT_FOUND", "There is no such export.")),
    })
}

pub(crate) async fn evidence(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Path(file): Path<String>,
    Query(query): Query<HashMap<String, String>>,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Rejection> {
    let session = session(&app, (&uri, &query), &headers, origin).await?;
    let file = id(Some(&file), "id")?;
    if query.get("inline").is_some_and(|inline| inline == "true") {
        return Ok(reply(session.show_evidence(file).await?, true));
    }
    Ok(reply(session.download_evidence(file).await?, false))
}

/// A browser never runs it, whatever it holds. It saves it, unless it is to be shown and is of a type that may be.
fn reply(Download { file_name, content_type, content }: Download, is_to_show: bool) -> Response {
    let disposition = if is_to_show && media::may_be_inline(content_type) { "inline" } else { "attachment" };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let plain: String = file_name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    let exact: String = file_name
        .bytes()
        .map(|b| if is_plain(b.into()) { char::from(b).to_string() } else { format!("%{b:02X}") })
        .collect();
    let headers = [
        (header::CONTENT_TYPE, content_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("{disposition}; filename=\"{plain}\"; filename*=UTF-8''{exact}")),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
        (header::CONTENT_SECURITY_POLICY, "sandbox".to_owned()),
        (header::CACHE_CONTROL, "no-store".to_owned()),
        (header::REFERRER_POLICY, "no-referrer".to_owned()),
    ];
    (headers, Body::from_stream(content.map_err(|error| Failure::from(error).message))).into_response()
}
