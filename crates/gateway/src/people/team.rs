//! Teams and their members.

use serde::Serialize;
use tickmark_domain::{
    Code,
    finding::OPEN,
    id::EntityType,
    log::Action,
    role::{Permission, TeamRole},
    text,
};
use tickmark_entity::{Team, TeamId, TeamMember, Text, UserId, team_member};
use tickmark_store::{Result, sql};

use super::tracked::places_left;
use crate::{
    gate::{Change, Command, Intent, Tx},
    shared::{Obstacle, Patch, Target, words},
};

impl Tx {
    pub(crate) async fn leave_teams(&mut self, change: &mut Change, user: UserId) -> Result<()> {
        let places: Vec<TeamMember> = self.db().await?.by(team_member::Column::UserId, user).await?;
        places.iter().for_each(|place| change.also_delete(place));
        if !places.is_empty() {
            change.add_detail("membershipChanges", places_left(&places, "inactive", self.actor().user, self.now()));
        }
        Ok(())
    }
}

async fn require_unique(tx: &mut Tx, team: &Team) -> Result<()> {
    if tx
        .db()
        .await?
        .exists::<Team>(sql!("t.name = ? AND t.id <> ? AND t.deleted_at IS NULL", &team.name, team.id))
        .await?
    {
        return Err(Code::Conflict.at("name", format!("There is a team {} already.", text::quote(&team.name))).into());
    }
    Ok(())
}

/// Edits a team, or without a target creates one.
#[derive(Serialize)]
pub struct TeamSave {
    pub target: Option<Target<TeamId>>,
    pub name: Patch<String>,
    pub description: Patch<String>,
}

impl TeamSave {
    async fn apply(&self, tx: &mut Tx, mut team: Team) -> Result<Team> {
        self.name.required_text("name", &mut team.name, text::NAME)?;
        self.description.optional_text("description", &mut team.description, text::NOTE)?;
        require_unique(tx, &team).await?;
        Ok(team)
    }
}

impl Command for TeamSave {
    type Output = Team;

    fn intent(&self) -> Intent {
        match &self.target {
            Some(target) => target.intent(Permission::Administer, Action::Update),
            None => Intent::new(Permission::Administer, Action::Create, EntityType::Team),
        }
    }

    async fn run(&self, tx: &mut Tx) -> Result<Team> {
        let Some(target) = &self.target else {
            let team = self.apply(tx, Team { id: tx.new_id(), ..Team::default() }).await?;
            return tx.create(tx.change(), team);
        };
        let before: Team = target.load(tx).await?;
        let after = self.apply(tx, before.clone()).await?;
        tx.update(target.change(tx)?, &before, after)
    }
}

pub(crate) fn open_findings_of_team() -> Obstacle {
    let open = sql!(
        "EXISTS (SELECT 1 FROM findings f WHERE f.tenant_id = t.tenant_id AND f.team_id = t.id AND f.deleted_at IS NULL AND f.status IN ?)",
        words(OPEN)
    );
    Obstacle::when::<Team>(open, Code::Conflict.because("The team holds open findings. Hand them on first."))
}

/// Deletes a team that holds no open finding, or restores one. Its members stay with it.
#[derive(Serialize)]
pub struct TeamSetDeleted(pub Target<TeamId>, pub bool);

impl Command for TeamSetDeleted {
    type Output = Team;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Administer, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<Team> {
        let team: Team = self.0.load_own(tx, self.1).await?;
        require_unique(tx, &team).await?;
        if self.1 {
            tx.refuse_if(open_findings_of_team(), team.id).await?;
        }
        tx.set_deleted(self.0.change(tx)?, &team, self.1)
    }
}

/// Gives a member a role in a team, or with no role takes them out of it.
#[derive(Serialize)]
pub struct TeamSetMember {
    pub target: Target<TeamId>,
    pub user: UserId,
    pub role: Option<TeamRole>,
}

impl Command for TeamSetMember {
    type Output = Team;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::Administer, Action::SetRoles)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Team> {
        let team: Team = self.target.load(tx).await?;
        let user_id = tx.require_member(self.user, "userId").await?.user_id;
        let place: Option<TeamMember> =
            tx.db().await?.find(sql!("t.team_id = ? AND t.user_id = ?", team.id, user_id)).await?.pop();
        let change = self.target.change(tx)?.label(format!("Membership of {}", team.name));
        match (place, self.role.map(Text)) {
            (Some(place), Some(role)) => tx.update(change, &place, TeamMember { role, ..place.clone() })?,
            (Some(place), None) => tx.delete(change.action(Action::Delete), &place)?,
            (None, Some(role)) => {
                let place = TeamMember { id: tx.new_id(), team_id: team.id, user_id, role, ..TeamMember::default() };
                tx.create(change.action(Action::Create), place)?
            }
            (None, None) => return Err(Code::NoChange.at("userId", "The user is not in the team.").into()),
        };
        Ok(team)
    }
}
