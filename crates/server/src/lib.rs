//! HTTP, authentication and background jobs.

mod admission;
mod client;
mod cosigning;
mod demo;
mod downloads;
mod graphql;
mod jobs;
mod listener;
mod metrics;
mod oidc;
mod persisted;
mod playground;
mod reply;
mod request;
mod routes;
mod socket;
mod webhooks;
pub mod witness;

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Context, anyhow};
use futures_util::future::BoxFuture;
use ipnet::IpNet;
use tickmark_gateway::Gateway;
use tickmark_graphql::Api;
use tokio::{
    net::TcpListener,
    sync::{Semaphore, watch},
};

use self::{admission::Admission, metrics::Metrics, playground::Playground};
pub use self::{
    admission::DEFAULT_RATE_LIMIT,
    cosigning::WitnessAddress,
    oidc::Oidc,
    request::{BODY_BYTES, UPLOAD_BYTES},
};

#[derive(Clone)]
pub struct Config {
    pub store: tickmark_gateway::Config,
    /// Where the first start writes the admin's token.
    pub token_file: PathBuf,
    pub listen: SocketAddr,
    /// The proxies whose `X-Forwarded-For` is believed.
    pub trusted_proxies: Vec<IpNet>,
    pub demo: bool,
    /// The pause between runs of the background jobs.
    pub job_interval: Duration,
    /// The origins whose pages may call the API from a browser. With none, CORS is off.
    pub cors_origins: Vec<String>,
    /// A folder to serve GraphiQL's scripts from, in place of their CDN.
    pub graphiql_assets: Option<PathBuf>,
    pub oidc: Option<Oidc>,
    /// The most requests a second for one token; 0 for no limit.
    pub rate_limit: u32,
}

impl Config {
    /// The defaults, for what has any.
    pub fn new(store: tickmark_gateway::Config, token_file: PathBuf, listen: SocketAddr) -> Self {
        Self {
            store,
            token_file,
            listen,
            trusted_proxies: Vec::new(),
            demo: false,
            job_interval: Duration::from_secs(300),
            cors_origins: Vec::new(),
            graphiql_assets: None,
            oidc: None,
            rate_limit: DEFAULT_RATE_LIMIT,
        }
    }
}

/// What the handlers share.
struct App {
    config: Config,
    gateway: Arc<Gateway>,
    api: Api,
    persisted: persisted::Persisted,
    /// Uploads are held in memory, so only a few are taken in at once.
    uploads: Semaphore,
    admission: Admission,
    issuer: Option<oidc::Issuer>,
    metrics: Metrics,
    playground: Playground,
    stopping: watch::Receiver<bool>,
}

/// A server that has opened its store and its port.
pub struct Server {
    app: Arc<App>,
    listener: TcpListener,
    stop: watch::Sender<bool>,
    /// The pause between rounds of sending checkpoints to the witnesses.
    witness_interval: Duration,
    pub address: SocketAddr,
    /// Whether this start created the workspace, and wrote the admin's token.
    pub is_new: bool,
    /// Whether this start filled the store with the demo.
    pub has_demo: bool,
}

impl Server {
    pub async fn start(config: Config) -> anyhow::Result<Self> {
        Self::starting(config).await
    }

    // This and `running` are boxed, so that the server is compiled here and not in the crate that awaits it.
    fn starting(config: Config) -> BoxFuture<'static, anyhow::Result<Self>> {
        Box::pin(Self::open(config))
    }

    async fn open(config: Config) -> anyhow::Result<Self> {
        let playground = Playground::new(config.graphiql_assets.as_deref())?;
        let issuer = config.oidc.clone().map(oidc::Issuer::new).transpose()?;
        let listener =
            TcpListener::bind(config.listen).await.with_context(|| format!("Cannot listen on {}", config.listen))?;
        let (gateway, is_new) =
            Gateway::start(&config.store, &config.token_file).await.map_err(|error| anyhow!(error.for_operator()))?;
        let has_demo = config.demo
            && demo::fill(&gateway, &config.token_file).await.map_err(|error| anyhow!(error.for_operator()))?;
        let (stop, stopping) = watch::channel(false);
        let app = Arc::new(App {
            admission: Admission::new(config.rate_limit),
            config,
            gateway,
            api: Api::default(),
            persisted: Default::default(),
            uploads: Semaphore::new(4),
            issuer,
            metrics: Metrics::default(),
            playground,
            stopping,
        });
        Ok(Self {
            app,
            address: listener.local_addr()?,
            listener,
            stop,
            witness_interval: Duration::ZERO,
            is_new,
            has_demo,
        })
    }

    /// Has these witnesses cosign the checkpoints: each that is asked for, and those of the logs that have grown, with
    /// this pause between rounds.
    pub fn with_witnesses(self, witnesses: &[WitnessAddress], interval: Duration) -> anyhow::Result<Self> {
        cosigning::connect(&self.app.gateway, witnesses).map(|()| Self { witness_interval: interval, ..self })
    }

    pub fn gateway(&self) -> &Arc<Gateway> {
        &self.app.gateway
    }

    /// Serves until `shutdown` resolves, then finishes the requests that are under way.
    pub async fn run(self, shutdown: impl Future<Output = ()>) {
        let stop = self.stop.clone();
        let mut running = self.running();
        tokio::select! {
            () = &mut running => return,
            () = shutdown => stop.send_replace(true),
        };
        running.await;
    }

    fn running(self) -> BoxFuture<'static, ()> {
        Box::pin(self.serve())
    }

    async fn serve(self) {
        let stop = async {
            let _ = self.stop.subscribe().wait_for(|stopping| *stopping).await;
        };
        let jobs = tokio::spawn(jobs::run(self.app.clone()));
        let deliveries = tokio::spawn(webhooks::run(self.app.clone()));
        let witnessing = tokio::spawn(cosigning::run(self.app.gateway.clone(), self.witness_interval));
        listener::serve(self.listener, routes::router(self.app.clone()), stop).await;
        jobs.abort();
        deliveries.abort();
        witnessing.abort();
        self.app.admission.sockets_closed().await;
        self.app.gateway.close().await;
        tracing::info!("stopped");
    }
}
