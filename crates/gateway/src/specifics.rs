//! What the entries about members and teams say in `entitySpecific`. People appear by id, which outlives an erasure.

use serde_json::{Value, json};
use tickmark_domain::{Time, role::Roles};
use tickmark_entity::{Member, TeamMember, UserId};

pub(crate) fn of_member(member: &Member, before: Option<&Member>) -> Value {
    let held = |member: &Member| if member.deleted_at.is_some() { Roles::default() } else { *member.roles };
    let (had, has) = (before.map(held).unwrap_or_default(), held(member));
    let by = member.updated_by.unwrap_or(member.created_by);
    let step = |role, action| json!({"role": role, "action": action, "grantedBy": by, "timestamp": member.updated_at});
    let added = has.iter().filter(|role| !had.has(*role)).map(|role| step(role, "added"));
    let removed = had.iter().filter(|role| !has.has(*role)).map(|role| step(role, "removed"));
    let profile = [
        ("email", before.is_none_or(|before| before.email != member.email)),
        ("name", before.is_none_or(|before| before.name != member.name)),
    ];
    json!({
        "userId": member.user_id,
        "permissionChanges": {"before": before.map(|before| *before.roles).unwrap_or_default(), "after": has},
        "roleChanges": added.chain(removed).collect::<Value>(),
        "profileFields": profile.into_iter().filter(|(_, is_new)| *is_new).map(|(field, _)| field).collect::<Value>(),
    })
}

/// The `membershipChanges` of places that have ended.
pub(crate) fn places_left(places: &[TeamMember], why: &str, by: UserId, at: Time) -> Value {
    let left = |place: &TeamMember| json!({"teamId": place.team_id, "userId": place.user_id, "reason": why, "removedBy": by, "timestamp": at});
    json!({"added": [], "removed": places.iter().map(left).collect::<Value>(), "roleChanged": []})
}

pub(crate) fn of_team_member(place: &TeamMember, before: Option<&TeamMember>) -> Value {
    let (by, at, is_left) =
        (place.updated_by.unwrap_or(place.created_by), place.updated_at, place.deleted_at.is_some());
    let mut changes = places_left(if is_left { std::slice::from_ref(place) } else { &[] }, "removed", by, at);
    match before {
        None => {
            changes["added"] = json!([{"userId": place.user_id, "role": place.role, "addedBy": by, "timestamp": at}])
        }
        Some(before) if before.role != place.role => {
            changes["roleChanged"] =
                json!([{"userId": place.user_id, "previousRole": before.role, "newRole": place.role, "changedBy": by}]);
        }
        Some(_) => {}
    }
    json!({
        "teamId": place.team_id,
        "userId": place.user_id,
        "beforeRole": before.map(|before| before.role),
        "afterRole": (!is_left).then_some(place.role),
        "membershipChanges": changes,
    })
}
