//! The fields of the workflows that several types share.

/// Declares the fields of a periodic review.
macro_rules! review_fields {
    ($type:ident) => {
        #[fields(review_fields)]
        impl $type {
            /// When it was last reviewed.
            fn last_reviewed_at(&self) -> Option<Time> {
                self.0.last_reviewed_at
            }
            /// Who reviewed it then.
            fn last_reviewed_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
                User::load(ctx, self.0.last_reviewed_by)
            }
            /// When its next review is due.
            fn next_review_date(&self) -> Option<Date> {
                self.0.next_review_date.map(Date)
            }
            /// The days from one review to the next.
            fn review_frequency_days(&self) -> Option<i32> {
                self.0.review_frequency_days
            }
        }
    };
}

/// Declares the fields of a record that can be archived.
macro_rules! archive_fields {
    ($type:ident) => {
        #[fields(archive_fields)]
        impl $type {
            /// When it was archived. While it is, it is read-only.
            fn archived_at(&self) -> Option<Time> {
                self.0.archived_at
            }
            /// Who archived it.
            fn archived_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
                User::load(ctx, self.0.archived_by)
            }
            /// Why it was archived.
            fn archive_reason(&self) -> Option<&str> {
                self.0.archive_reason.as_deref()
            }
        }
    };
}

pub(crate) use {archive_fields, review_fields};
