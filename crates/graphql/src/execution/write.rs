//! Writes the bytes of a reply, and holds them to a budget.

use std::ops::Range;

use apollo_compiler::ast::Type;
use async_graphql::{PathSegment, Pos, Response, ServerError};

use super::{
    Call, Context, Reader, Stop,
    document::position,
    gather::{Cell, Gathered},
};
use crate::{failure::Failure, limits};

const START: &[u8] = br#"{"data":"#;
/// Beyond this, a reply is measured before it is kept, so that one over the budget takes no more room than this.
const UNMEASURED: usize = 1 << 20;
/// What an error counts for besides its message. It takes about that in memory.
const ERROR_BYTES: usize = 1024;

/// The reply to an operation, or one event of a subscription.
pub struct Reply {
    /// [`START`] and the data; empty if the operation never began to run.
    json: Vec<u8>,
    errors: Vec<ServerError>,
}

impl Reply {
    pub(crate) fn refusal(failures: Vec<Failure>) -> Self {
        Self { json: Vec::new(), errors: failures.into_iter().map(Into::into).collect() }
    }

    /// Whether it is the refusal of a request that never began to run.
    pub fn is_request_error(&self) -> bool {
        self.json.is_empty()
    }

    /// Whether there is `data`, and it is not null.
    pub fn has_data(&self) -> bool {
        self.json.get(START.len()) == Some(&b'{')
    }

    pub fn into_errors(self) -> Vec<ServerError> {
        self.errors
    }

    /// The whole reply as JSON.
    pub fn into_json(mut self) -> Vec<u8> {
        if !self.errors.is_empty() {
            let errors = serde_json::to_vec(&self.errors).expect("errors can be written");
            let comma: &[u8] = if self.is_request_error() { b"" } else { b"," };
            self.json.splice(..self.json.len().min(1), [br#"{"errors":"#, &errors[..], comma].concat());
        }
        self.json.push(b'}');
        self.json
    }
}

impl From<Failure> for Reply {
    fn from(failure: Failure) -> Self {
        Self::refusal(vec![failure])
    }
}

impl From<Reply> for Response {
    fn from(Reply { json, errors }: Reply) -> Self {
        let data = json.get(START.len()..).map(|data| serde_json::from_slice(data).expect("the data is JSON"));
        let mut response = Self::new(data.unwrap_or(async_graphql::Value::Null));
        response.errors = errors;
        response
    }
}

/// Why a value was not written.
enum Halt {
    /// It has failed, and the nearest place that can be null has to be.
    Null,
    OverBudget,
}

pub(super) struct Writer<'a> {
    call: &'a Call,
    json: Vec<u8>,
    /// Their paths are built from the end, as the writing returns.
    errors: Vec<ServerError>,
    /// What has been counted and is not in `json`: errors, and bytes that were taken back.
    uncounted: usize,
    /// While a reply is not yet measured: the length that `json` is cut back to whenever it has grown large.
    floor: Option<usize>,
    was_cut: bool,
    /// The step that failed last and its places, which take a pass over the text to find.
    places: (usize, Vec<Pos>),
}

impl<'a> Writer<'a> {
    pub fn new(call: &'a Call) -> Self {
        let mut json = Vec::with_capacity(call.operation.plan.likely_bytes());
        json.extend_from_slice(START);
        json.push(b'{');
        Self { call, json, errors: Vec::new(), uncounted: 0, floor: None, was_cut: false, places: (usize::MAX, vec![]) }
    }

    /// Writes some fields of the root. An error is the reply that ends the operation, with null for its data.
    pub fn root_fields(mut self, steps: Range<usize>, gathered: &Gathered) -> Result<Self, Reply> {
        let (start, errors, uncounted) = (self.json.len(), self.errors.len(), self.uncounted);
        (self.floor, self.was_cut) = (Some(start), false);
        let mut written = self.fields(steps.clone(), gathered, 0);
        if self.was_cut && written.is_ok() {
            let measured = self.json.len() + self.uncounted - uncounted;
            self.json.truncate(start);
            self.json.reserve_exact(measured - start + 2);
            self.errors.truncate(errors);
            (self.floor, self.uncounted) = (None, uncounted);
            written = self.fields(steps.clone(), gathered, 0);
        }
        match written {
            Ok(()) => Ok(self),
            Err(Halt::Null) => Err(self.without_data()),
            Err(Halt::OverBudget) => Err(self.abandon(steps.start, limits::reply_too_large())),
        }
    }

    /// Ends the operation with one error, at a field of the root.
    pub fn abandon(mut self, step: usize, mut failure: Failure) -> Reply {
        if self.call.operation.plan.kind.is_mutation() {
            failure.message += " The mutations up to this one have run, and no later one has.";
        }
        self.errors.clear();
        self.fail(step, &failure);
        self.errors[0].path.push(PathSegment::Field(self.call.operation.plan.steps[step].key().to_owned()));
        self.without_data()
    }

    fn without_data(mut self) -> Reply {
        self.json = [START, b"null"].concat();
        self.reply()
    }

    pub fn finish(mut self) -> Reply {
        self.json.push(b'}');
        self.call.operation.plan.note_bytes(self.json.len().min(UNMEASURED));
        self.reply()
    }

    fn reply(mut self) -> Reply {
        self.errors.iter_mut().for_each(|error| error.path.reverse());
        Reply { json: self.json, errors: self.errors }
    }

    fn fail(&mut self, step: usize, failure: &Failure) -> Halt {
        let operation = &self.call.operation;
        if self.places.0 != step {
            let places = operation.plan.steps[step].places.iter();
            self.places = (step, places.map(|offset| position(&operation.text, *offset)).collect());
        }
        self.uncounted += ERROR_BYTES + failure.message.len() + 32 * self.places.1.len();
        self.errors.push(ServerError { locations: self.places.1.clone(), ..failure.clone().into() });
        Halt::Null
    }

    /// Writes the value at one place of the reply, or null if it fails and its type allows that.
    #[inline]
    fn place(
        &mut self,
        ty: &Type,
        segment: impl Fn() -> PathSegment,
        write: impl FnOnce(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (start, errors) = (self.json.len(), self.errors.len());
        let written = write(self);
        self.errors[errors..].iter_mut().for_each(|error| error.path.push(segment()));
        match written {
            Err(Halt::Null) if !ty.is_non_null() => {
                self.take_back(start);
                self.json.extend_from_slice(b"null");
            }
            other => other?,
        }
        if self.json.len() + self.uncounted > limits::REPLY_BYTES {
            return Err(Halt::OverBudget);
        }
        if let Some(floor) = self.floor.filter(|floor| self.json.len() > floor + UNMEASURED) {
            self.take_back(floor);
            self.was_cut = true;
        }
        Ok(())
    }

    fn take_back(&mut self, length: usize) {
        self.uncounted += self.json.len().saturating_sub(length);
        self.json.truncate(length);
    }

    fn fields(&mut self, steps: Range<usize>, gathered: &Gathered, row: usize) -> Result<(), Halt> {
        let call = self.call;
        for (at, step) in steps.clone().zip(&call.operation.plan.steps[steps]) {
            self.json.extend_from_slice(step.label.as_bytes());
            self.place(
                step.ty,
                || PathSegment::Field(step.key().to_owned()),
                |writer| match step.field.reader {
                    Reader::Plain(read) => {
                        match read(&*gathered.rows[step.selection][row], &Context { call, step }, &mut writer.json) {
                            Ok(_) => Ok(()),
                            Err(Stop::Failed(failure)) => Err(writer.fail(at, &failure)),
                            Err(Stop::Pending) => unreachable!("a plain field makes no look-up"),
                        }
                    }
                    _ => writer.cell(&gathered.cells[at][row], at, step.ty, gathered),
                },
            )?;
        }
        Ok(())
    }

    fn cell(&mut self, cell: &Cell, step: usize, ty: &Type, gathered: &Gathered) -> Result<(), Halt> {
        match cell {
            Cell::Null => self.json.extend_from_slice(b"null"),
            Cell::Json(json) => self.json.extend_from_slice(json),
            Cell::Object(selection, row) => {
                self.json.push(b'{');
                self.fields(self.call.operation.plan.selections[*selection].steps.clone(), gathered, *row)?;
                self.json.push(b'}');
            }
            Cell::List(items) => {
                self.json.push(b'[');
                let ty = ty.item_type();
                for (at, item) in items.iter().enumerate() {
                    self.json.extend((at > 0).then_some(b','));
                    self.place(ty, || PathSegment::Index(at), |writer| writer.cell(item, step, ty, gathered))?;
                }
                self.json.push(b']');
            }
            Cell::Failed(failure) => return Err(self.fail(step, failure)),
            Cell::Pending => unreachable!("gathering ends when no field is pending"),
        }
        Ok(())
    }
}
