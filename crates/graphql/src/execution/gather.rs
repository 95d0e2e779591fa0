//! Resolves each field that is not plain for all its rows at once, from the root down.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use futures_util::future::join_all;

use super::{
    Answer, Call, Context, Later, Reader, Stop,
    loader::AT_ONCE,
    object::{Read, Row},
    plan::Plan,
};
use crate::{
    failure::{Failure, Result},
    limits,
};

/// The value of a field for one row.
pub(super) enum Cell {
    Pending,
    Null,
    Json(Box<[u8]>),
    /// A selection, and the place among its rows.
    Object(usize, usize),
    List(Box<[Cell]>),
    Failed(Arc<Failure>),
}

/// All that a reply is written from.
pub(super) struct Gathered<'a> {
    plan: &'a Plan,
    /// For each selection of the plan, the objects that it applies to.
    pub rows: Vec<Vec<Box<Row>>>,
    /// For each step that is not plain, a cell for each row of its selection.
    pub cells: Vec<Vec<Cell>>,
    /// The steps whose rows are all known, and that have yet to be resolved.
    open: VecDeque<usize>,
    /// The least that the reply will take for what is held here.
    bytes: usize,
}

/// What a cell counts for against the reply's budget. It takes about twice that in memory, with its object.
const CELL_BYTES: usize = 32;

impl<'a> Gathered<'a> {
    pub fn new(call: &'a Call) -> Self {
        let plan = &*call.operation.plan;
        let mut rows: Vec<_> = plan.selections.iter().map(|_| Vec::new()).collect();
        rows[0].push((plan.root)());
        Self { plan, rows, cells: plan.steps.iter().map(|_| Vec::new()).collect(), open: VecDeque::new(), bytes: 0 }
    }

    /// Has these steps resolved by the next [`Self::finish`].
    pub fn open(&mut self, steps: Range<usize>) {
        self.open.extend(steps.filter(|at| !matches!(self.plan.steps[*at].field.reader, Reader::Plain(_))));
    }

    fn open_below(&mut self, step: usize) {
        for selection in &self.plan.steps[step].below {
            if !self.rows[*selection].is_empty() {
                self.open(self.plan.selections[*selection].steps.clone());
            }
        }
    }

    /// Gives a step its answers for all rows.
    pub fn settle(&mut self, step: usize, answers: impl Iterator<Item = Result<Answer>>) -> Result<()> {
        self.cells[step] = answers.map(|answer| self.cell(step, answer.map_err(Stop::from))).collect::<Result<_>>()?;
        self.open_below(step);
        Ok(())
    }

    fn cell(&mut self, step: usize, answer: Later<Answer>) -> Result<Cell> {
        let cell = match answer {
            Err(Stop::Pending) => return Ok(Cell::Pending),
            Err(Stop::Failed(failure)) => {
                self.bytes += failure.message.len();
                Cell::Failed(failure)
            }
            Ok(Answer::Null) => Cell::Null,
            Ok(Answer::Json(json)) => {
                self.bytes += json.len();
                Cell::Json(json.into())
            }
            Ok(Answer::List(items)) => {
                Cell::List(items.into_iter().map(|item| self.cell(step, Ok(item))).collect::<Result<_>>()?)
            }
            Ok(Answer::Object(row)) => {
                let selection = self.plan.selection_for(step, &*row);
                self.rows[selection].push(row);
                Cell::Object(selection, self.rows[selection].len() - 1)
            }
            Ok(Answer::Written | Answer::Events(_)) => unreachable!("these are not handed on"),
        };
        self.bytes += CELL_BYTES;
        if self.bytes > limits::REPLY_BYTES { Err(limits::reply_too_large()) } else { Ok(cell) }
    }

    /// Reads a field for the rows that have no value yet. Says whether all have one now.
    fn read(&mut self, call: &Call, at: usize, read: Read) -> Result<bool> {
        let step = &self.plan.steps[at];
        let (rows, mut cells) = (std::mem::take(&mut self.rows[step.selection]), std::mem::take(&mut self.cells[at]));
        if cells.is_empty() && rows.len() > 1 {
            // The arguments are made anew for each row.
            call.spend(call.operation.weight_of(step) / 1024 * rows.len())?;
        }
        cells.resize_with(rows.len(), || Cell::Pending);
        let (ctx, mut is_done) = (Context { call, step }, true);
        for (row, cell) in rows.iter().zip(&mut cells).filter(|(_, cell)| matches!(cell, Cell::Pending)) {
            let mut json = Vec::new();
            let answer = read(&**row, &ctx, &mut json);
            *cell = self.cell(at, answer.map(|answer| answer.holding(json)))?;
            is_done &= !matches!(cell, Cell::Pending);
        }
        (self.rows[step.selection], self.cells[at]) = (rows, cells);
        Ok(is_done)
    }

    /// Resolves the open steps and all below them. It fails only if the whole reply is beyond a limit.
    pub async fn finish(&mut self, call: &Call) -> Result<()> {
        let plan = self.plan;
        while !self.open.is_empty() {
            let (mut pending, mut futures) = (Vec::new(), Vec::new());
            while let Some(at) = self.open.pop_front() {
                match plan.steps[at].field.reader {
                    Reader::Async(_) => futures.push(at),
                    Reader::Batched(read) if !self.read(call, at, read)? => pending.push(at),
                    _ => self.open_below(at),
                }
            }
            if futures.is_empty() {
                call.loader.send(&call.reader).await;
            }
            // A few at a time, so that what they return is counted before the next are begun.
            for steps in futures.chunks(AT_ONCE) {
                let runs: Vec<_> =
                    steps.iter().map(|at| run(call, *at, &self.rows[plan.steps[*at].selection])).collect();
                for (at, answers) in steps.iter().zip(join_all(runs).await) {
                    self.settle(*at, answers.into_iter())?;
                }
            }
            self.open.extend(pending);
        }
        Ok(())
    }
}

/// The answers of an `async` field for each row.
pub(super) async fn run(call: &Call, step: usize, rows: &[Box<Row>]) -> Vec<Result<Answer>> {
    let ctx = Context { call, step: &call.operation.plan.steps[step] };
    let Reader::Async(run) = ctx.step.field.reader else { unreachable!("the field is not async") };
    let mut answers = Vec::with_capacity(rows.len());
    for row in rows {
        answers.push(run(&**row, &ctx).await);
    }
    answers
}
