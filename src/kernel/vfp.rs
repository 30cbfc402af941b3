//! The portable `f32` loops for a Cortex-M with an FPU, with the same bits in a third of the
//! instructions. The compiler emits neither `vldm` nor `vmla`, which rounds its product.
//!
//! Scalars pass through core registers, since not every compiler offers `sreg` on these targets.

use super::portable::Loops;
use core::arch::asm;

impl Loops for f32 {
    #[inline(never)]
    fn dot(a: &[f32], b: &[f32]) -> f32 {
        let sum: f32;
        // SAFETY: it reads as many values of each slice as the shorter one holds.
        unsafe {
            asm!(
                "vmov s0, s1, {sum}, {sum}",
                "vmov s2, s3, {sum}, {sum}",
                "subs {left}, #8",
                "blo 3f",
                "2:",
                "vldmia {a}!, {{s4-s11}}",
                "vldmia {b}!, {{s12-s19}}",
                "vmla.f32 s0, s4, s12",
                "vmla.f32 s1, s5, s13",
                "vmla.f32 s2, s6, s14",
                "vmla.f32 s3, s7, s15",
                "vmla.f32 s0, s8, s16",
                "vmla.f32 s1, s9, s17",
                "vmla.f32 s2, s10, s18",
                "vmla.f32 s3, s11, s19",
                "subs {left}, #8",
                "bhs 2b",
                // Each shift moves bits of the remainder into the carry and sign flags.
                "3:",
                "lsls {left}, {left}, #30",
                "bcc 4f",
                "vldmia {a}!, {{s4-s7}}",
                "vldmia {b}!, {{s12-s15}}",
                "vmla.f32 s0, s4, s12",
                "vmla.f32 s1, s5, s13",
                "vmla.f32 s2, s6, s14",
                "vmla.f32 s3, s7, s15",
                "4:",
                "vadd.f32 s0, s0, s2",
                "vadd.f32 s1, s1, s3",
                "vadd.f32 s0, s0, s1",
                "bpl 5f",
                "vldmia {a}!, {{s4-s5}}",
                "vldmia {b}!, {{s12-s13}}",
                "vmla.f32 s0, s4, s12",
                "vmla.f32 s0, s5, s13",
                "5:",
                "lsls {left}, {left}, #1",
                "bpl 6f",
                "vldr s4, [{a}]",
                "vldr s12, [{b}]",
                "vmla.f32 s0, s4, s12",
                "6:",
                "vmov {sum}, s0",
                a = inout(reg) a.as_ptr() => _,
                b = inout(reg) b.as_ptr() => _,
                left = inout(reg) a.len().min(b.len()) => _,
                sum = inout(reg) 0.0f32 => sum,
                out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _,
                out("d5") _, out("d6") _, out("d7") _, out("d8") _, out("d9") _,
                options(nostack, pure, readonly),
            );
        }
        sum
    }

    #[inline(never)]
    fn four_dots(columns: &[f32], stride: usize, vector: &[f32], out: &mut [f32; 4]) {
        /// Adds the products of a column's next eight values with the vector's, which s12 to s19 hold.
        macro_rules! add_eight {
            ($sum:literal, $column:literal) => {
                concat!(
                    "vldmia ",
                    $column,
                    "!, {{s4-s11}}\n",
                    "vmla.f32 ",
                    $sum,
                    ", s4, s12\n",
                    "vmla.f32 ",
                    $sum,
                    ", s5, s13\n",
                    "vmla.f32 ",
                    $sum,
                    ", s6, s14\n",
                    "vmla.f32 ",
                    $sum,
                    ", s7, s15\n",
                    "vmla.f32 ",
                    $sum,
                    ", s8, s16\n",
                    "vmla.f32 ",
                    $sum,
                    ", s9, s17\n",
                    "vmla.f32 ",
                    $sum,
                    ", s10, s18\n",
                    "vmla.f32 ",
                    $sum,
                    ", s11, s19",
                )
            };
        }
        assert!(stride <= columns.len() && 3 * stride + vector.len() <= columns.len());
        // SAFETY: it reads as many values of each column as the vector holds, and writes `out`.
        unsafe {
            asm!(
                "vmov s0, s1, {b}, {b}",
                "vmov s2, s3, {b}, {b}",
                "add {b}, {a}, {d}, lsl #2",
                "add {c}, {b}, {d}, lsl #2",
                "add {d}, {c}, {d}, lsl #2",
                "subs {left}, #8",
                "blo 3f",
                "2:",
                "vldmia {vector}!, {{s12-s19}}",
                add_eight!("s0", "{a}"),
                add_eight!("s1", "{b}"),
                add_eight!("s2", "{c}"),
                add_eight!("s3", "{d}"),
                "subs {left}, #8",
                "bhs 2b",
                "3:",
                "adds {left}, #6",
                "bmi 5f",
                "4:",
                "vldmia {vector}!, {{s12-s13}}",
                "vldmia {a}!, {{s4-s5}}",
                "vldmia {b}!, {{s6-s7}}",
                "vldmia {c}!, {{s8-s9}}",
                "vldmia {d}!, {{s10-s11}}",
                "vmla.f32 s0, s4, s12",
                "vmla.f32 s1, s6, s12",
                "vmla.f32 s2, s8, s12",
                "vmla.f32 s3, s10, s12",
                "vmla.f32 s0, s5, s13",
                "vmla.f32 s1, s7, s13",
                "vmla.f32 s2, s9, s13",
                "vmla.f32 s3, s11, s13",
                "subs {left}, #2",
                "bpl 4b",
                "5:",
                "lsls {left}, {left}, #31",
                "bpl 6f",
                "vldr s12, [{vector}]",
                "vldr s4, [{a}]",
                "vldr s6, [{b}]",
                "vldr s8, [{c}]",
                "vldr s10, [{d}]",
                "vmla.f32 s0, s4, s12",
                "vmla.f32 s1, s6, s12",
                "vmla.f32 s2, s8, s12",
                "vmla.f32 s3, s10, s12",
                "6:",
                "vstmia {sums}, {{s0-s3}}",
                a = inout(reg) columns.as_ptr() => _,
                b = inout(reg) 0 => _,
                c = out(reg) _,
                d = inout(reg) stride => _,
                vector = inout(reg) vector.as_ptr() => _,
                left = inout(reg) vector.len() => _,
                sums = in(reg) out.as_mut_ptr(),
                out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _,
                out("d5") _, out("d6") _, out("d7") _, out("d8") _, out("d9") _,
                options(nostack),
            );
        }
    }

    #[inline(never)]
    fn axpy(scale: f32, x: &[f32], y: &mut [f32]) {
        // SAFETY: it touches as many values of each slice as the shorter one holds.
        unsafe {
            asm!(
                "vmov s16, {scale}",
                "subs {left}, #8",
                "blo 3f",
                "2:",
                "vldmia {y}, {{s0-s7}}",
                "vldmia {x}!, {{s8-s15}}",
                "vmla.f32 s0, s16, s8",
                "vmla.f32 s1, s16, s9",
                "vmla.f32 s2, s16, s10",
                "vmla.f32 s3, s16, s11",
                "vmla.f32 s4, s16, s12",
                "vmla.f32 s5, s16, s13",
                "vmla.f32 s6, s16, s14",
                "vmla.f32 s7, s16, s15",
                "vstmia {y}!, {{s0-s7}}",
                "subs {left}, #8",
                "bhs 2b",
                "3:",
                "lsls {left}, {left}, #30",
                "bcc 4f",
                "vldmia {y}, {{s0-s3}}",
                "vldmia {x}!, {{s8-s11}}",
                "vmla.f32 s0, s16, s8",
                "vmla.f32 s1, s16, s9",
                "vmla.f32 s2, s16, s10",
                "vmla.f32 s3, s16, s11",
                "vstmia {y}!, {{s0-s3}}",
                "4:",
                "bpl 5f",
                "vldmia {y}, {{s0-s1}}",
                "vldmia {x}!, {{s8-s9}}",
                "vmla.f32 s0, s16, s8",
                "vmla.f32 s1, s16, s9",
                "vstmia {y}!, {{s0-s1}}",
                "5:",
                "lsls {left}, {left}, #1",
                "bpl 6f",
                "vldr s0, [{y}]",
                "vldr s8, [{x}]",
                "vmla.f32 s0, s16, s8",
                "vstr s0, [{y}]",
                "6:",
                left = inout(reg) x.len().min(y.len()) => _,
                x = inout(reg) x.as_ptr() => _,
                y = inout(reg) y.as_mut_ptr() => _,
                scale = in(reg) scale,
                out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _,
                out("d5") _, out("d6") _, out("d7") _, out("d8") _,
                options(nostack),
            );
        }
    }

    #[inline(always)]
    fn subtract_four(scales: &[f32; 4], columns: &[f32], stride: usize, y: &mut [f32]) {
        /// Takes a multiple of a column's next four values from s0 to s3.
        macro_rules! take_four {
            ($scale:literal, $column:literal) => {
                concat!(
                    "vldmia ",
                    $column,
                    "!, {{s4-s7}}\n",
                    "vmls.f32 s0, ",
                    $scale,
                    ", s4\n",
                    "vmls.f32 s1, ",
                    $scale,
                    ", s5\n",
                    "vmls.f32 s2, ",
                    $scale,
                    ", s6\n",
                    "vmls.f32 s3, ",
                    $scale,
                    ", s7",
                )
            };
        }
        assert!(stride <= columns.len() && 3 * stride + y.len() <= columns.len() && y.len() % 4 == 0);
        // SAFETY: it touches as many values of each column as `y` holds.
        unsafe {
            asm!(
                "vldmia {b}, {{s8-s11}}",
                "add {b}, {a}, {d}, lsl #2",
                "add {c}, {b}, {d}, lsl #2",
                "add {d}, {c}, {d}, lsl #2",
                "b 3f",
                "2:",
                "vldmia {y}, {{s0-s3}}",
                take_four!("s8", "{a}"),
                take_four!("s9", "{b}"),
                take_four!("s10", "{c}"),
                take_four!("s11", "{d}"),
                "vstmia {y}!, {{s0-s3}}",
                "3:",
                "subs {left}, #4",
                "bhs 2b",
                a = inout(reg) columns.as_ptr() => _,
                b = inout(reg) scales.as_ptr() => _,
                c = out(reg) _,
                d = inout(reg) stride => _,
                left = inout(reg) y.len() => _,
                y = inout(reg) y.as_mut_ptr() => _,
                out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _, out("d5") _,
                options(nostack),
            );
        }
    }
}
