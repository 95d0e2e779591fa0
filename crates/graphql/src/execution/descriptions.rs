//! Descriptions for the arguments that mean the same wherever they stand, and for the library's scalars.

use tickmark_gateway::reads::{DEFAULT_PAGE, LARGEST_PAGE};

pub(super) fn argument(name: &str) -> Option<String> {
    let text = match name {
        "first" => {
            return Some(format!(
                "How many items to return from the start: {DEFAULT_PAGE} by default, {LARGEST_PAGE} at most."
            ));
        }
        "after" => "Only items after this cursor.",
        "last" => "How many items to return from the end.",
        "before" => "Only items before this cursor.",
        "filter" => "Only items that meet every condition given.",
        "orderBy" => "How the list is ordered.",
        "input" => "What to change, and how.",
        "id" => "The id to look up.",
        "asOf" => "Read it as it stood at this time, from the log. Needs the role `AUDITOR` or `ADMIN`.",
        "fromIndex" => {
            "The log index to start from. To go on without a gap, give the last one seen plus 1. The default is now."
        }
        "workspace" => "True asks about the workspace's log, which needs a workspace admin's token.",
        _ => return None,
    };
    Some(text.to_owned())
}

pub(super) fn scalar(name: &str) -> Option<String> {
    let text = match name {
        "DateTime" => "A moment, as RFC 3339 text. Replies are in UTC, to the microsecond.",
        "ID" => "An opaque id, which carries its type.",
        _ => return None,
    };
    Some(text.to_owned())
}
