//! Reads that load only the columns that are needed.

use tickmark_gateway::{
    Gateway, Session,
    entity::{Clause, Comment, Finding, FindingId, LogEntry, StandardId, comment},
    reads::{Clauses, Comments, List, LogEntries, Window},
};

use crate::support::*;

fn id<I: TryFrom<tickmark_domain::id::AnyId, Error: std::fmt::Debug>>(id: &Value) -> I {
    I::try_from(text(id).parse().unwrap()).unwrap()
}

fn in_session(world: &World, check: impl AsyncFnOnce(Session)) {
    let tenant = id(&world.query("viewer { tenant { id } }")["tenant"]["id"]);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let gateway = Gateway::open(&world.config.store).await.unwrap();
        check(gateway.local(tenant, "test")).await;
        gateway.close().await;
    });
}

/// Holds a list with some columns against the same list with all. `only` keeps those columns of a row.
async fn assert_narrows<L: List<Row: PartialEq + std::fmt::Debug>>(
    session: &Session,
    (list, parents): (L, Vec<tickmark_domain::id::AnyId>),
    needed: &[&str],
    only: impl Fn(&L::Row) -> L::Row,
) {
    let (window, parents) = (Window::new(Some(3), None, None, None).unwrap(), parents.iter().map(|id| id.uuid));
    let parents: Vec<_> = parents.collect();
    let whole = session.pages(&list, &window, None, &parents).await.unwrap();
    let narrow = session.pages(&list, &window, Some(needed), &parents).await.unwrap();
    assert_eq!(whole.len(), narrow.len());
    for (whole, narrow) in whole.iter().zip(&narrow) {
        assert!(!whole.items.is_empty());
        assert_eq!((whole.items.len(), whole.has_next), (narrow.items.len(), narrow.has_next));
        for ((whole, its_place), (narrow, place)) in whole.items.iter().zip(&narrow.items) {
            assert_eq!((&only(whole), its_place.encode()), (&**narrow, place.encode()));
        }
    }
    let unknown = session.pages(&list, &window, Some(&["createdAt"]), &parents).await.map(drop).unwrap_err();
    assert_has(unknown.for_operator(), "has no column `createdAt`");
}

#[test]
fn a_list_loads_only_the_needed_columns_and_keeps_its_cursors() {
    let world = World::new();
    let (standard, findings) = (world.standard(), [world.finding(), world.finding()]);
    findings.iter().for_each(|finding| drop(world.comment(finding)));
    in_session(&world, async |session| {
        let clauses = (Clauses::default(), vec![id::<StandardId>(&standard.id).into()]);
        let code = |row: &Clause| Clause { code: row.code.clone(), ..Clause::default() };
        assert_narrows(&session, clauses, &["code", "code"], code).await;
        let comments =
            (Comments::of_finding(false, false), findings.iter().map(|one| text(one).parse().unwrap()).collect());
        assert_narrows(&session, comments, &[], |_| Comment::default()).await;
        let log = (LogEntries { oldest_first: true, ..LogEntries::default() }, Vec::new());
        let action = |row: &LogEntry| LogEntry { idx: row.idx, action: row.action.clone(), ..LogEntry::default() };
        assert_narrows(&session, log, &["action", "idx"], action).await;
    });
}

#[test]
fn records_and_parts_load_the_needed_columns_and_their_keys() {
    let world = World::new();
    let finding = world.finding_with(json!({"title": "Short", "description": "Long"}));
    let (comment, finding) = (id(&world.comment(&finding)), id::<FindingId>(&finding));
    in_session(&world, async |session| {
        let found = session.records_with::<Finding>(&[finding], Some(&["title"])).await.unwrap();
        assert_eq!(found, [Finding { id: finding, title: "Short".to_owned(), ..Finding::default() }]);
        assert!(session.records_with::<Finding>(&[finding], Some(&["body"])).await.is_err());
        let parts = session.parts_with::<Comment>(comment::Column::FindingId, &[finding.0], Some(&[])).await.unwrap();
        assert_eq!(parts[&finding.0], [Comment { id: comment, finding_id: finding, ..Comment::default() }]);
    });
}
