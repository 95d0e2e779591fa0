//! What a report calls people.

use std::collections::HashMap;

use tickmark_domain::Time;
use tickmark_entity::{Member, UserId};
use tickmark_formats::report::Signature;
use tickmark_store::{Conn, Result, sql};

/// The names of the users whom the reader sees.
pub(crate) struct Names(pub HashMap<UserId, Option<String>>);

impl Names {
    pub async fn read(db: &mut Conn) -> Result<Self> {
        let members: Vec<Member> = db.find_ever(sql!("TRUE")).await?;
        Ok(Self(members.into_iter().map(|member| (member.user_id, member.name)).collect()))
    }

    pub fn of(&self, user: Option<UserId>) -> Option<String> {
        user.map(|user| match self.0.get(&user) {
            Some(name) => name.clone().unwrap_or_else(|| "Erased user".to_owned()),
            None if user == UserId::SYSTEM => "The system".to_owned(),
            None => "A member of the organisation".to_owned(),
        })
    }

    pub fn signature(&self, by: Option<UserId>, at: Option<Time>) -> Option<Signature> {
        Some(Signature { by: self.of(by.or(Some(UserId::SYSTEM)))?, at: at? })
    }
}
