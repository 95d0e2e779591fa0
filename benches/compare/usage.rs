//! What a process has used, as Linux tells it.

use std::{
    fs,
    io::{Read, Seek},
    process::Command,
    time::{Duration, Instant},
};

/// The unit of the times in `/proc`, which Linux keeps fixed.
const TICK_MS: f64 = 10.0;

fn megabytes(process: u32, field: &str) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes: f64 = status.split(field).nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024.0 / 1e6)
}

/// The most memory that a process has had resident, in millions of bytes.
pub fn peak_megabytes(process: u32) -> Option<f64> {
    megabytes(process, "VmHWM:")
}

pub fn resident_megabytes(process: u32) -> Option<f64> {
    megabytes(process, "VmRSS:")
}

/// A command that has run to a good end.
pub struct Watched {
    pub seconds: f64,
    pub peak_megabytes: f64,
    pub output: String,
}

pub fn watch(command: &mut Command) -> anyhow::Result<Watched> {
    let (mut file, started, mut peak, mut output) = (tempfile::tempfile()?, Instant::now(), 0.0, String::new());
    let mut child = command.stdout(file.try_clone()?).spawn()?;
    // A look at its memory takes time from it, so that is rarer than a look for its end.
    for round in 0.. {
        if child.try_wait()?.is_some() {
            break;
        }
        if round % 10 == 0 {
            peak = peak_megabytes(child.id()).unwrap_or(0.0).max(peak);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    let seconds = started.elapsed().as_secs_f64();
    file.rewind().and_then(|()| file.read_to_string(&mut output))?;
    anyhow::ensure!(child.wait()?.success(), "{output}");
    Ok(Watched { seconds, peak_megabytes: peak, output })
}

/// The processor time of a process and of its children, running or ended.
pub fn processor_ms(process: u32) -> f64 {
    let ticks = |entry: fs::DirEntry| {
        let id: u32 = entry.file_name().to_str()?.parse().ok()?;
        let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
        // After the name: the state, the parent and, from the twelfth on, the four times.
        let fields: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
        let times = fields.get(11..15)?.iter().filter_map(|time| time.parse::<f64>().ok());
        (id == process || fields[1].parse() == Ok(process)).then(|| times.sum::<f64>())
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(ticks).sum::<f64>() * TICK_MS
}
