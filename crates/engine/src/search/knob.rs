//! Temporary tuning knobs.
macro_rules! knob {
    ($name:ident, $default:expr) => {{
        static VALUE: std::sync::LazyLock<f32> = std::sync::LazyLock::new(|| {
            std::env::var(stringify!($name)).map_or($default as f32, |v| v.parse().unwrap())
        });
        *VALUE
    }};
}
pub(crate) use knob;
pub static COUNTS: [std::sync::atomic::AtomicU64; 8] =
    [const { std::sync::atomic::AtomicU64::new(0) }; 8];
pub fn count(i: usize) {
    COUNTS[i].store(
        COUNTS[i].load(std::sync::atomic::Ordering::Relaxed) + 1,
        std::sync::atomic::Ordering::Relaxed,
    );
}
