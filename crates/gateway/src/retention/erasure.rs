//! Erasing a person, and erasing the body of one entry.

use serde::{Deserialize, Serialize};
use tickmark_domain::{
    Code,
    id::{AnyId, EntityType},
    log::Action,
    role::{Permission, Roles},
    text,
};
use tickmark_entity::{Member, Token, TypedId, UserId};
use tickmark_store::{Error, Result, not_found};

use crate::gate::{
    Command, Intent, Tx, history,
    survey::{self, Note, Survey},
};

/// Erases this tenant's share of a person: their name, address, IP addresses and user agents, everywhere.
#[derive(Serialize)]
pub struct UserErase {
    pub user: UserId,
    pub reason: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Erased {
    /// How many entries lost their actor and request sections, and how many their bodies.
    pub actions: usize,
    pub bodies: usize,
}

fn indexes(notes: &[&Note]) -> Vec<i64> {
    notes.iter().map(|note| note.index).collect()
}

/// The reason stays in the log, so it must not name the person either, by anything that they have been called.
async fn without_them(tx: &mut Tx, survey: &Survey, member: &Member, reason: &str) -> Result<String> {
    let addresses = survey.addresses_of(member.id.any());
    let is_theirs = |found: &&str| addresses.iter().any(|(_, digest)| *digest == survey::address_digest(found));
    let mut words: Vec<String> = survey::addresses_in(reason).filter(is_theirs).map(str::to_owned).collect();
    words.extend(member.email.iter().chain(&member.name).cloned());
    for (_, body) in tx.genuine(&indexes(&survey.history(&[member.id.any()]))).await? {
        let former = body.and_then(|body| body.state.previous).unwrap_or_default();
        words.extend(["email", "name"].iter().filter_map(|field| Some(former.get(*field)?.as_str()?.to_owned())));
    }
    words.sort_by_key(|word| std::cmp::Reverse(word.len()));
    let words: Vec<String> = words.iter().map(|word| regex::escape(word)).collect();
    let pattern = regex::Regex::new(&format!(r"(?i)\b{{start-half}}(?:{})\b{{end-half}}", words.join("|")))
        .map_err(Error::internal)?;
    Ok(pattern.replace_all(reason, "[erased]").into_owned())
}

/// What a user has done in the surveyed log, where it still says who they are.
fn actions_of(survey: &Survey, user: UserId) -> Vec<&Note> {
    survey.notes().filter(|note| note.actor == user && note.has_actor).collect()
}

impl Command for UserErase {
    type Output = Erased;
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        Intent::on(Permission::Administer, Action::Erase, self.user)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Erased> {
        let survey = tx.survey().await?;
        let records = survey.with_parts(self.user.any());
        survey.vouch_for(records.iter().copied())?;
        let member = tx.member_ever(self.user).await?.ok_or_else(|| not_found(self.user, "id"))?;
        survey.vouch_for_row(&member)?;
        let reason = text::required_reason(Some(&self.reason))?;
        if member.erased_at.is_some() {
            return Err(Code::NoChange.because("The user has been erased already.").into());
        }
        tx.keep_an_admin(&member, Roles::default()).await?;
        let (now, is_self) = (tx.now(), tx.actor().user == self.user);
        let theirs = actions_of(&survey, self.user);
        let about: Vec<&Note> = survey.notes().filter(|note| survey.part_of(self.user, note).is_some()).collect();
        // Their places in teams are only ended, so a hold on a team does not stand in the way.
        let erasable: Vec<AnyId> = records.into_iter().filter(|id| id.kind != EntityType::TeamMember).collect();
        survey.refuse_held(&erasable, theirs.iter().chain(&about).copied())?;
        let mut tokens = Vec::new();
        for id in erasable.iter().filter(|id| id.kind == EntityType::Token) {
            let token: Token = tx.get_ever(id.uuid.into(), "id").await?;
            survey.vouch_for_row(&token)?;
            tokens.push(token);
        }

        let reason = without_them(tx, &survey, &member, &reason).await?;
        let mut change = tx.change().label("Erasure of a user").reason(Some(reason)).anonymous(is_self);
        let erased = Erased { actions: theirs.len(), bodies: about.len() };
        change.erase_actors(&indexes(&theirs));
        tx.erase_bodies(&mut change, &indexes(&about)).await?;
        change.forget_replies_about(member.id.any());
        let (deleted_at, deleted_by) = (Some(now), member.deleted_by.or(Some(tx.actor().user)));
        change.also_redact(
            &member,
            Member {
                email: None,
                name: None,
                sign_in: None,
                erased_at: Some(now),
                deleted_at,
                deleted_by,
                ..member.clone()
            },
        );
        for token in &tokens {
            change.forget_replies_about(token.id.any());
            change.also_redact(
                token,
                Token { name: "Erased".to_owned(), revoked_at: token.revoked_at.or(Some(now)), ..token.clone() },
            );
        }
        tx.leave_teams(&mut change, self.user).await?;
        tx.note(change);
        tx.leave_audits(self.user, is_self).await?;
        if tokens.iter().any(|token| token.is_workspace_admin) {
            self.erase_from_workspace_log(tx, &erasable, is_self).await?;
        }
        tx.scrub_thoroughly();
        Ok(erased)
    }
}

impl UserErase {
    /// Erases what the person did in the workspace's log with this tenant's tokens.
    async fn erase_from_workspace_log(&self, tx: &mut Tx, tokens: &[AnyId], is_self: bool) -> Result<()> {
        tx.enter(tx.workspace()).await?;
        let all = indexes(&actions_of(&*tx.survey().await?, self.user));
        let mut actions = tx.genuine(&all).await?;
        actions.retain(|(action, _)| history::token(action).is_some_and(|used| tokens.contains(&used)));
        if !actions.is_empty() {
            let mut change = tx.change().label("Erasure of a user").anonymous(is_self);
            change.erase_actors(&actions.iter().map(|(action, _)| action.idx).collect::<Vec<_>>());
            tx.note(change);
        }
        Ok(())
    }
}

/// Erases one entry's body, for a name that was typed into free text.
#[derive(Serialize)]
pub struct LogEntryErase {
    pub index: i64,
    pub reason: String,
}

impl Command for LogEntryErase {
    type Output = ();
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Administer, Action::Erase, EntityType::Log)
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        let reason = text::required_reason(Some(&self.reason))?;
        let survey = tx.survey().await?;
        let note = survey.note(self.index);
        let note = note.ok_or_else(|| Code::NotFound.at("index", format!("There is no entry {}.", self.index)))?;
        if !note.has_body {
            return Err(Code::NoChange.because("The entry's body has been erased already.").into());
        }
        survey.vouch_for(note.records())?;
        survey.refuse_held(&[], [note])?;
        let mut change = tx.change().label(format!("Erasure of the body of entry {}", self.index)).reason(Some(reason));
        tx.erase_bodies(&mut change, &[self.index]).await?;
        if let Some(record) = tx.genuine(&[self.index]).await?.first().and_then(|(entry, _)| history::subject(entry)) {
            change.concerns(record);
            change.forget_replies_about(record);
        }
        tx.note(change.affecting(1));
        tx.scrub_thoroughly();
        Ok(())
    }
}

/// The same in the workspace's log.
#[derive(Serialize)]
pub struct WorkspaceLogEntryErase {
    pub entry: LogEntryErase,
}

impl Command for WorkspaceLogEntryErase {
    type Output = ();
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        self.entry.intent().for_workspace()
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        tx.enter(tx.workspace()).await?;
        self.entry.run(tx).await
    }
}
