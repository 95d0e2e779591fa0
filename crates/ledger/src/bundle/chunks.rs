//! Working through a stream of lines on all cores, in order and in memory that does not grow with it.

use std::{
    io::{self, Read},
    sync::mpsc,
};

/// How much is read at a time. It is still in the processor's cache when it is worked on.
const CHUNK_BYTES: u64 = 256 << 10;
/// The longest line. The entry of the largest import that the limits allow fits.
const LONGEST_LINE: usize = 1 << 30;
/// How many chunks each thread has before it, so that it never waits for the reader.
const AHEAD: usize = 4;

/// Fills a chunk with whole lines. `rest` is the start of a line, from the last chunk and for the next.
fn fill(input: &mut impl Read, chunk: &mut Vec<u8>, rest: &mut Vec<u8>) -> io::Result<()> {
    chunk.clear();
    chunk.append(rest);
    loop {
        let start = chunk.len();
        if input.take(CHUNK_BYTES).read_to_end(chunk)? == 0 || start >= LONGEST_LINE {
            return Ok(());
        }
        if let Some(end) = memchr::memrchr(b'\n', &chunk[start..]) {
            rest.extend(chunk.drain(start + end + 1..));
            return Ok(());
        }
    }
}

/// The lines of a chunk, each with its end.
pub(super) fn lines(mut chunk: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = memchr::memchr(b'\n', chunk).map_or(chunk.len(), |end| end + 1);
        chunk.split_off(..end).filter(|line| !line.is_empty())
    })
}

/// Gives each chunk to `work` on another thread, and the results to `take` on this one.
pub(super) fn in_order<T: Send>(
    mut input: impl Read,
    work: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(T),
) -> io::Result<()> {
    let threads = std::thread::available_parallelism().map_or(1, |threads| threads.get().min(8));
    std::thread::scope(|scope| {
        let start = |_| {
            let ((give, given), (answer, answers), work) = (mpsc::channel::<Vec<u8>>(), mpsc::channel(), &work);
            scope.spawn(move || given.into_iter().try_for_each(|chunk| answer.send((work(&chunk), chunk)).ok()));
            (give, answers)
        };
        let workers: Vec<_> = (0..threads).map(start).collect();
        let (mut sent, mut taken, mut bytes_under_way) = (0, 0, 0);
        let (mut chunk, mut rest) = (Vec::new(), Vec::new());
        loop {
            fill(&mut input, &mut chunk, &mut rest)?;
            let is_done = chunk.is_empty();
            if !is_done {
                bytes_under_way += chunk.len();
                workers[sent % threads].0.send(std::mem::take(&mut chunk)).expect("the work does not panic");
                sent += 1;
            }
            while taken < sent && (is_done || bytes_under_way > threads * AHEAD * CHUNK_BYTES as usize) {
                let (result, used) = workers[taken % threads].1.recv().expect("the work does not panic");
                take(result);
                (taken, bytes_under_way, chunk) = (taken + 1, bytes_under_way - used.len(), used);
            }
            if is_done {
                return Ok(());
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_come_whole_and_in_order_however_long_they_are() {
        let lengths: Vec<usize> = (0..400).map(|n| if n % 97 == 5 { 700_000 } else { n * 37 }).collect();
        let text = lengths.iter().map(|length| "x".repeat(*length)).collect::<Vec<_>>().join("\n");
        let (measure, mut found) = (|chunk: &[u8]| lines(chunk).map(|line| line.trim_ascii().len()).collect(), vec![]);
        in_order(text.as_bytes(), measure, |some: Vec<usize>| found.extend(some)).unwrap();
        assert_eq!(found, lengths);
    }
}
