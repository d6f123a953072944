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
