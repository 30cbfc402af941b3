//! The portable `f32` loops for a Cortex-M with an FPU, with the same bits in a third of the
//! instructions. The compiler emits neither `vldm` nor `vmla`, which rounds its product.
//!
//! Scalars pass through core registers, since not every compiler offers `sreg` on these targets.

use super::portable::Loops;
use core::arch::asm;

impl Loops for f32 {
    #[inline(always)]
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

    #[inline(always)]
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

    #[inline]
    fn root(mut self) -> f32 {
        // SAFETY: it touches registers only.
        unsafe {
            asm!(
                "vmov s0, {0}",
                "vsqrt.f32 s0, s0",
                "vmov {0}, s0",
                inout(reg) self,
                out("s0") _,
                options(nostack, pure, nomem),
            );
        }
        self
    }
}
