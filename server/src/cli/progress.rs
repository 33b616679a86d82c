//! Progress bars. They go to standard error, and only if that is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TICK: Duration = Duration::from_millis(200);

/// With no `total` it is a spinner and a count. It clears itself when dropped.
pub fn bar(doing: &'static str, total: Option<u64>) -> ProgressBar {
    let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    show(&bar, doing, total);
    bar.enable_steady_tick(TICK);
    bar
}

/// Moves a bar on to another stage of its work.
pub fn show(bar: &ProgressBar, doing: &'static str, total: Option<u64>) {
    let template = total.map_or("{spinner} {msg} {human_pos}", |total| {
        bar.set_length(total);
        "{msg} {wide_bar} {human_pos}/{human_len}, {eta} left"
    });
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.set_message(doing);
}

/// Shows how far `work` has come, which `done` finds out.
pub async fn follow<T>(bar: ProgressBar, work: impl Future<Output = T>, done: impl AsyncFn() -> Option<u64>) -> T {
    if bar.is_hidden() {
        return work.await;
    }
    let watch = async {
        loop {
            tokio::time::sleep(TICK).await;
            done().await.into_iter().for_each(|done| bar.set_position(done));
        }
    };
    tokio::select! {
        outcome = work => outcome,
        never = watch => never,
    }
}
