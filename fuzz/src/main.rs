//! Plays a careless C program: any order of calls, sizes, indices, options and values. Like any caller, it
//! keeps one promise, that a pointer which is neither null nor misaligned is valid for its stated length.
//!
//! With `TRACE` set, each call and its data are printed, for turning a finding into a test.

#![no_main]
#![allow(clippy::duplicate_mod, reason = "one source serves both widths")]
#![allow(unsafe_op_in_unsafe_fn, reason = "every call rests on the promise above")]

#[path = "."]
mod single {
    use coordstep_ffi::single as c;
    pub mod caller;
    mod describe;
    mod source;
}

#[path = "."]
mod double {
    use coordstep_ffi::double as c;
    pub mod caller;
    mod describe;
    mod source;
}

fn trace<V: std::fmt::Debug>(what: &str, value: V) -> V {
    static WANTED: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("TRACE").is_some());
    if *WANTED {
        eprintln!("{what}: {value:?}");
    }
    value
}

/// Calls an entry, and gives its error.
#[macro_export]
macro_rules! call {
    ($entry:ident($($argument:expr),*)) => {
        $crate::trace(stringify!($entry), c::$entry($($argument),*))
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // SAFETY: the promise above.
    match bytes.split_first() {
        Some((width, rest)) if width % 2 == 0 => unsafe { single::caller::play(rest) },
        Some((_, rest)) => unsafe { double::caller::play(rest) },
        None => {}
    }
});
