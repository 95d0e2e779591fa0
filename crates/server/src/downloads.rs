//! The routes that answer with a file.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Extension,
    body::Body,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::TryStreamExt;
use tickmark_domain::{Word, id::AnyId, word::either};
use tickmark_formats::report::{Format, Table};
use tickmark_gateway::{Download, Error, Origin, entity::TypedId};
use tickmark_graphql::Failure;

use crate::{App, client, reply::Rejection};

fn id<I: TypedId>(given: Option<&String>, name: &str) -> Result<I, Rejection> {
    let given = given.ok_or_else(|| Rejection::malformed(format!("This export needs `{name}`.")))?;
    Ok(given.parse().and_then(|id: AnyId| id.expect(I::KIND)).map_err(Error::from)?.into())
}

/// A download can also give its purpose in the URL.
fn claims<'a>(headers: &'a HeaderMap, query: &'a HashMap<String, String>) -> client::Claims<'a> {
    let claims = client::Claims::of(headers);
    client::Claims { purpose: query.get("purpose").map(String::as_str).or(claims.purpose), ..claims }
}

pub(crate) async fn export(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    Path(kind): Path<String>,
    Query(query): Query<HashMap<String, String>>,
    headers: HeaderMap,
) -> Result<Response, Rejection> {
    let session = client::session(&app, claims(&headers, &query), origin).await?;
    let download = match kind.as_str() {
        "log" => session.export_log(false).await?,
        "workspace-log" => session.export_log(true).await?,
        "subject" => session.export_subject(id(query.get("user"), "user")?).await?,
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
    Ok(attachment(download))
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
    headers: HeaderMap,
) -> Result<Response, Rejection> {
    let session = client::session(&app, claims(&headers, &query), origin).await?;
    Ok(attachment(session.download_evidence(id(Some(&file), "id")?).await?))
}

/// A browser saves it and never runs it, whatever it holds.
fn attachment(Download { file_name, content_type, content }: Download) -> Response {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let plain: String = file_name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    let exact: String = file_name
        .bytes()
        .map(|b| if is_plain(b.into()) { char::from(b).to_string() } else { format!("%{b:02X}") })
        .collect();
    let headers = [
        (header::CONTENT_TYPE, content_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}")),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
        (header::CONTENT_SECURITY_POLICY, "sandbox".to_owned()),
        (header::CACHE_CONTROL, "no-store".to_owned()),
    ];
    (headers, Body::from_stream(content.map_err(|error| Failure::from(error).message))).into_response()
}
