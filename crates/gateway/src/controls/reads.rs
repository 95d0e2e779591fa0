//! Reading controls, and which clauses apply.

use std::collections::HashMap;

use chrono::NaiveDate;
use tickmark_domain::{Refusal, control::Implementation, id::EntityType, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Projection, Result, Selection, any, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_NAME, deleted, search, words},
};

/// Controls, by name.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Controls {
    pub owner: Option<UserId>,
    pub implementations: Option<Vec<Implementation>>,
    pub standard: Option<StandardId>,
    pub review_due_by: Option<NaiveDate>,
    pub text: Option<String>,
    pub deleted: bool,
}

impl List for Controls {
    type Row = Control;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Control)
    }

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted);
        filter.and(self.owner, |owner| sql!("t.owner_id = ?", owner));
        filter.and(self.implementations.as_ref(), |states| sql!("t.implementation IN ?", words(states)));
        filter.and(self.review_due_by, |day| sql!("t.next_review_date <= ?", day));
        filter.and(self.standard, |standard| {
            sql!(
                "EXISTS (SELECT 1 FROM control_links k JOIN clauses c ON c.tenant_id = k.tenant_id AND c.id = k.clause_id \
                 WHERE k.tenant_id = t.tenant_id AND k.control_id = t.id AND k.deleted_at IS NULL AND c.standard_id = ?)",
                standard
            )
        });
        filter.and(search("text", self.text.as_deref())?, |found| found);
        Ok(Selection { from: sql!("controls t"), filter, parent: "", keys: BY_NAME, descending: false })
    }
}

impl Session {
    pub async fn applicabilities(&self, clauses: &[Uuid]) -> Result<HashMap<Uuid, Vec<Applicability>>> {
        self.parts(applicability::Column::ClauseId, clauses).await
    }

    pub async fn control_links(&self, controls: &[Uuid]) -> Result<HashMap<Uuid, Vec<ControlLink>>> {
        self.parts(control_link::Column::ControlId, controls).await
    }

    /// The controls that answer each of these clauses, by name.
    pub async fn controls_of(&self, clauses: &[Uuid]) -> Result<HashMap<Uuid, Vec<Control>>> {
        let projection = Projection::<Control>::whole();
        let columns = projection.columns();
        let query = sql!(
            "SELECT {columns}, k.clause_id FROM control_links k JOIN controls t ON t.tenant_id = k.tenant_id AND t.id = k.control_id \
             WHERE k.tenant_id = ? AND k.clause_id IN ? AND k.deleted_at IS NULL AND t.deleted_at IS NULL ORDER BY t.name",
            self.tenant,
            any(clauses.iter().copied())
        );
        let mut controls = HashMap::<Uuid, Vec<Control>>::new();
        for row in self.reader(Permission::Read, EntityType::Control).await?.select(query).await? {
            controls.entry(row.try_get_by_index(projection.width())?).or_default().push(projection.read(&row)?);
        }
        Ok(controls)
    }
}
