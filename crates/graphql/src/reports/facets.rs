//! The dashboard's counts for the filters of a table.

use std::collections::BTreeMap;

use tickmark_domain::{
    Word,
    finding::{FindingGrade, FindingKind},
    remedy::VerificationStatus,
};
use tickmark_gateway::{Session, reads::FacetGroup};

use super::dashboard::COST;
use crate::prelude::*;

#[derive(PartialEq)]
struct Facets(reads::Findings);

impl Load for Facets {
    type Key = ();
    type Value = Arc<Vec<FacetGroup>>;

    const COST: usize = COST;

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        Ok([((), Arc::new(session.facets(&self.0).await?))].into())
    }
}

/// How many findings are of a kind.
#[derive(Clone, SimpleObject)]
struct KindCount {
    /// The kind.
    kind: Enum<FindingKind>,
    /// How many are of it.
    count: i64,
}

/// How many findings have a grade.
#[derive(Clone, SimpleObject)]
struct GradeCount {
    /// The grade.
    grade: Enum<FindingGrade>,
    /// How many have it.
    count: i64,
}

/// How many findings stand so with the check of their fix.
#[derive(Clone, SimpleObject)]
struct VerificationCount {
    /// How far the check has come.
    status: Enum<VerificationStatus>,
    /// How many there are.
    count: i64,
}

/// How many findings someone is to fix.
#[derive(Clone, SimpleObject)]
struct AssigneeCount {
    /// Who it is; null if there is none, and to a guest for all from outside their audits.
    user: Option<User>,
    /// Whether they have an assignee.
    is_assigned: bool,
    /// How many there are.
    count: i64,
}

impl Dashboard {
    fn facets(&self, ctx: &Context<'_>) -> Later<Arc<Vec<FacetGroup>>> {
        Ok(ctx.load(Facets(self.0.clone()), ())?.unwrap_or_default())
    }

    /// Each word of a vocabulary, with the count of the groups that have it.
    fn by_word<W: Word, T>(
        &self,
        ctx: &Context<'_>,
        word_of: fn(&FacetGroup) -> Option<W>,
        counted: fn(Enum<W>, i64) -> T,
    ) -> Later<Vec<T>> {
        let groups = self.facets(ctx)?;
        let count = |word: W| groups.iter().filter(|group| word_of(group) == Some(word)).map(|group| group.count).sum();
        Ok(W::ALL.iter().map(|word| counted(Enum(*word), count(*word))).collect())
    }
}

#[fields(facet_fields)]
impl Dashboard {
    /// The findings of each kind.
    fn by_kind(&self, ctx: &Context<'_>) -> Later<Vec<KindCount>> {
        self.by_word(ctx, |group| Some(*group.kind), |kind, count| KindCount { kind, count })
    }
    /// The findings of each grade.
    fn by_grade(&self, ctx: &Context<'_>) -> Later<Vec<GradeCount>> {
        self.by_word(ctx, |group| group.grade.map(|grade| *grade), |grade, count| GradeCount { grade, count })
    }
    /// The findings by how far the check of their fix has come.
    fn by_verification(&self, ctx: &Context<'_>) -> Later<Vec<VerificationCount>> {
        let status =
            |group: &FacetGroup| VerificationStatus::of(*group.status, group.was_checked, group.is_fix_effective);
        self.by_word(ctx, status, |status, count| VerificationCount { status, count })
    }
    /// The findings of each assignee who has any, the most first.
    fn by_assignee(&self, ctx: &Context<'_>) -> Later<Vec<AssigneeCount>> {
        let (groups, mut counts) = (self.facets(ctx)?, BTreeMap::new());
        for (group, user) in groups.iter().zip(each(groups.iter(), |group| User::load(ctx, group.assignee_id))?) {
            let (is_assigned, shown) = (group.assignee_id.is_some(), group.assignee_id.filter(|_| user.is_some()));
            counts.entry((is_assigned, shown)).or_insert(AssigneeCount { user, is_assigned, count: 0 }).count +=
                group.count;
        }
        let mut counts: Vec<_> = counts.into_values().collect();
        counts.sort_by_key(|counted| -counted.count);
        Ok(counts)
    }
}
