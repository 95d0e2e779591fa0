//! Sending log entries in the Standard Webhooks format.

use std::{collections::HashMap, error::Error as _, sync::Arc, time::Duration};

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use serde_json::json;
use tickmark_domain::{
    id::{AnyId, EntityType},
    webhook,
};
use tickmark_gateway::{
    Attempt, Courier,
    entity::{LogEntry, Webhook},
    heard_as,
};
use tokio::task::JoinSet;

use crate::App;

const TIMEOUT: Duration = Duration::from_secs(10);
/// The longest that a server goes without learning of a webhook that another server has created.
const SEARCH: Duration = Duration::from_secs(60);

/// Hands the client only the addresses that it may reach, so the address that is judged is the one connected to.
struct GuardedResolver(Vec<IpNet>);

#[derive(Debug, thiserror::Error)]
#[error("{}", webhook::CLOSED_TARGET)]
struct ClosedTarget;

impl Resolve for GuardedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let allowed = self.0.clone();
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let open: Vec<_> = found.filter(|address| webhook::may_reach(address.ip(), &allowed)).collect();
            if open.is_empty() { Err(ClosedTarget.into()) } else { Ok(Box::new(open.into_iter()) as Addrs) }
        })
    }
}

/// A proxy or a redirect would lead past the guard, so there is neither.
fn client(allowed: &[IpNet]) -> reqwest::Result<reqwest::Client> {
    reqwest::Client::builder()
        .user_agent(concat!("tickmark/", env!("CARGO_PKG_VERSION")))
        .dns_resolver(Arc::new(GuardedResolver(allowed.to_vec())))
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(TIMEOUT)
        .build()
}

/// Keeps one task going for each webhook.
pub(crate) async fn run(app: Arc<App>) {
    let (mut tasks, mut couriers, mut http) = (JoinSet::new(), HashMap::new(), None);
    loop {
        while tasks.try_join_next().is_some() {}
        couriers.retain(|_, task: &mut tokio::task::AbortHandle| !task.is_finished());
        let search = async {
            for (tenant, id) in app.gateway.webhooks().await.map_err(|error| anyhow::anyhow!(error.for_operator()))? {
                // Made at the first need, because it reads all the system's certificates.
                let http: &mut reqwest::Client = match &mut http {
                    Some(http) => http,
                    none => none.insert(client(&app.config.store.webhook_networks)?),
                };
                couriers
                    .entry(id)
                    .or_insert_with(|| tasks.spawn(serve(app.clone(), http.clone(), app.gateway.courier(tenant, id))));
            }
            anyhow::Ok(())
        };
        let pause = match search.await {
            Ok(()) => SEARCH.min(app.config.job_interval),
            Err(error) => {
                tracing::error!(cause = format!("{error:#}"), "the webhooks could not be started");
                Duration::from_secs(5)
            }
        };
        let _ = tokio::time::timeout(pause, app.gateway.webhook_created()).await;
    }
}

async fn serve(app: Arc<App>, http: reqwest::Client, mut courier: Courier) {
    loop {
        let done = match courier.claim().await {
            Ok(None) => return,
            Ok(Some(round)) => courier.deliver(round, |webhook, entry| send(&app, &http, webhook, entry)).await,
            Err(error) => Err(error),
        };
        if let Err(error) = done {
            tracing::error!(cause = error.for_operator(), "a webhook is held up");
            tokio::time::sleep(Duration::from_secs(2)).await;
        }
    }
}

/// What a leaf says, without the actor. Whoever needs more asks the API, with a token.
fn payload(webhook: &Webhook, entry: &LogEntry) -> String {
    let kind = entry.entity_type.parse::<EntityType>().ok();
    let noun = kind.map_or_else(|| entry.entity_type.to_lowercase(), |kind| kind.noun().replace(' ', "_"));
    let denied = if entry.outcome == "SUCCESS" { "" } else { ".denied" };
    let mut data = json!({
        "log": entry.tenant_id,
        "index": entry.idx,
        "entityType": entry.entity_type,
        "entityId": kind.zip(entry.entity_id).map(|(kind, uuid)| AnyId { kind, uuid }),
        "action": entry.action,
        "outcome": entry.outcome,
    });
    // A receiver that did not choose the entry's own type is told why it hears of it.
    let heard = heard_as(webhook, entry);
    if heard.iter().any(|chosen| Some(EntityType::from(*chosen)) != kind) {
        data["affects"] = json!(heard);
    }
    json!({"type": format!("{noun}.{}{denied}", entry.action.to_lowercase()), "timestamp": entry.recorded_at, "data": data}).to_string()
}

fn signature(secret: &str, content: &str) -> String {
    let key = BASE64_STANDARD.decode(secret.trim_start_matches("whsec_")).unwrap_or_default();
    let mac = Hmac::<sha2::Sha256>::new_from_slice(&key).expect("HMAC takes a key of any length");
    format!("v1,{}", BASE64_STANDARD.encode(mac.chain_update(content).finalize().into_bytes()))
}

/// Why there was no answer, in words that say nothing of the URL or the network.
fn explain(error: &reqwest::Error) -> String {
    let is_closed =
        std::iter::successors(error.source(), |&cause| cause.source()).any(|cause| cause.is::<ClosedTarget>());
    match () {
        () if is_closed => webhook::CLOSED_TARGET.to_owned(),
        () if error.is_timeout() => format!("The receiver did not answer within {} seconds.", TIMEOUT.as_secs()),
        () if error.is_connect() => {
            "No connection could be made. Check the name, the port and the certificate.".to_owned()
        }
        () => "The connection broke off.".to_owned(),
    }
}

fn send<'a>(
    app: &'a App,
    http: &reqwest::Client,
    webhook: &Webhook,
    entry: &LogEntry,
) -> impl Future<Output = Attempt> + use<'a> {
    let (id, time, body) = (
        format!("msg_{}_{}", webhook.id.0.simple(), entry.idx),
        app.gateway.now().timestamp(),
        payload(webhook, entry),
    );
    // An address in the URL never meets the resolver, and the operator may have withdrawn their leave since.
    let url = url::Url::parse(&webhook.url).ok();
    let request =
        url.filter(|url| !webhook::names_closed_address(url, &app.config.store.webhook_networks)).map(|url| {
            http.post(url)
                .header("webhook-signature", signature(&webhook.secret, &format!("{id}.{time}.{body}")))
                .header("webhook-id", id)
                .header("webhook-timestamp", time)
                .header("content-type", "application/json")
                .body(body)
        });
    async move {
        let answered = match request {
            Some(request) => request.send().await.map(|response| response.status()).map_err(|error| explain(&error)),
            None => Err(webhook::CLOSED_TARGET.to_owned()),
        };
        let error = match &answered {
            Ok(status) if status.is_success() => None,
            Ok(status) if status.is_redirection() => {
                Some(format!("The receiver answered {status}. Redirects are not followed."))
            }
            Ok(status) => Some(format!("The receiver answered {status}.")),
            Err(why) => Some(why.clone()),
        };
        app.metrics.delivery(error.is_none());
        Attempt { status: answered.ok().map(|status| status.as_u16()), error }
    }
}
