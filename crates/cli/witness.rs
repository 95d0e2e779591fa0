//! `tickmark witness`

use std::{net::SocketAddr, path::PathBuf, process::ExitCode};

use clap::Args;
use serde_json::json;
use tickmark_server::witness::{self, Config, LogKey};

use crate::{
    daemon::{Logging, socket, termination},
    output::{Done, Output},
    store,
};

#[derive(Args)]
pub struct Witness {
    /// A verifier key whose Tickmark logs to cosign, or ORIGIN=KEY for one log of any kind; may be repeated
    #[arg(long, env = "TICKMARK_LOG_KEY", value_name = "VERIFIER_KEY", value_delimiter = ',', required = true)]
    log_key: Vec<LogKey>,
    /// The witness's name, such as witness.example.com. It is needed at the first start, and is part of its key
    #[arg(long, env = "TICKMARK_WITNESS_NAME", value_name = "NAME")]
    name: Option<String>,
    /// The folder for its key and the last checkpoint of each log
    #[arg(long, env = "TICKMARK_WITNESS_DIR", value_name = "DIR", default_value = "tickmark-witness")]
    data_dir: PathBuf,
    /// The address and port to listen on
    #[arg(long, env = "TICKMARK_WITNESS_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:7380", value_parser = socket)]
    listen: SocketAddr,
    #[command(flatten)]
    logging: Logging,
}

impl Witness {
    pub fn run(self, out: Output) -> Done {
        let Self { log_key: logs, name, data_dir: folder, listen, logging } = self;
        logging.start(out)?;
        store::runtime()?.block_on(async {
            let (shutdown, clock) = (termination()?, tickmark_gateway::system_clock());
            let witness = witness::Witness::start(Config { folder, name, logs, listen, clock }).await?;
            let (url, key) = (format!("http://{}", witness.address), &witness.key);
            let text = format!(
                "The witness is serving {url}\nIts key is {key}\n\nThe log's operator adds, with the URL by which they \
                 reach it:\n  tickmark serve --witness '{key}@{url}'\n"
            );
            out.result(&json!({"url": url, "key": key}), &text)?;
            witness.run(shutdown).await;
            Ok(ExitCode::SUCCESS)
        })
    }
}
