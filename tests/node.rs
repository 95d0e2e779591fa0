//! The checks with third-party tools, which are in `tests/node`. They need `npm ci` there and in `examples/typescript`.

use std::process::Command;

use crate::support::*;

fn check(file: &str) {
    let mut npm = Command::new("npm");
    npm.args(["run", "check", "--", file]).current_dir(repository("tests/node"));
    Ran::of(npm.env("TICKMARK_BIN", env!("CARGO_BIN_EXE_tickmark"))).exits(0);
}

macro_rules! checks {
    ($($name:ident: $file:literal,)+) => {$(
        #[test]
        #[ignore = "needs Node"]
        fn $name() {
            check($file);
        }
    )+};
}

checks! {
    the_executor_agrees_with_graphql_js: "executor.test.mjs",
    the_graphql_http_audits_pass: "http.test.mjs",
    the_typescript_example_runs_the_main_job: "typescript.test.mjs",
    relay_and_eslint_accept_the_schema: "schema.test.mjs",
    inspector_finds_no_break_of_the_released_schema: "released.test.mjs",
    the_graphql_ws_client_follows_the_log: "subscriptions.test.mjs",
    graphiql_runs_a_query_in_chromium: "graphiql.test.mjs",
    the_reference_library_accepts_webhooks: "webhooks.test.mjs",
    an_issuers_tokens_sign_in: "oidc.test.mjs",
}
