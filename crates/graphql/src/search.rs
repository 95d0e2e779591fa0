//! The search box.

use tickmark_domain::Word;
use tickmark_gateway::{Session, reads::SearchType};

use crate::{
    execution::{Answer, Output, Types},
    prelude::*,
};

struct SearchResult(Node);

impl Output for SearchResult {
    const IS_LEAF: bool = false;

    fn describe(types: &mut Types) -> String {
        let members = [
            types.object::<Finding>(),
            types.object::<Audit>(),
            types.object::<Clause>(),
            types.object::<Control>(),
            types.object::<EvidenceRequest>(),
        ];
        types.union("SearchResult", "Something that a search has found.", &members)
    }

    fn answer(self, out: &mut Vec<u8>) -> Answer {
        self.0.answer(out)
    }
}

#[derive(PartialEq)]
struct Search(String, Vec<SearchType>, i32);

impl Load for Search {
    type Key = ();
    type Value = Vec<AnyId>;

    /// It can read thousands of rows.
    const COST: usize = 5_000;

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        Ok([((), session.search(&self.0, &self.1, self.2).await?)].into())
    }
}

#[fields(search_queries)]
impl Query {
    /// The best matches among findings, audits, clauses, controls and requests: first what the text names, as `F-12` and
    /// `A.5.18` do; then what has its words in the title; then the rest. The `text` of a list's filter gives all matches.
    fn search(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The words, each of which a match must hold, whatever the accents and the letter case.")]
        text: String,
        #[graphql(desc = "What to look through. The default is everything.")] types: Option<Vec<Enum<SearchType>>>,
        #[graphql(desc = "How many matches: 100 at most.", default = 20)] limit: i32,
    ) -> Later<Vec<SearchResult>> {
        let search = Search(text, words(types).unwrap_or_else(|| SearchType::ALL.to_vec()), limit);
        let found = each(ctx.load(search, ())?.unwrap_or_default(), |id| Node::live(ctx, id))?;
        Ok(found.into_iter().flatten().map(SearchResult).collect())
    }
}
