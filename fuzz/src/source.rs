//! Turns the fuzzer's bytes into arguments. Zero bytes give sound ones, so that most solves get under way.

use super::c::Real;
use crate::trace;
use std::any::Any;
use std::fmt::Debug;

pub struct Source<'a> {
    bytes: &'a [u8],
    /// Each array is an allocation of its exact size, so that the sanitizer sees any access beyond it.
    arrays: Vec<Box<dyn Any>>,
    /// The arrays of reals, which the caller may change in place.
    pub lists: Vec<*mut [Real]>,
}

impl<'a> Source<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, arrays: Vec::new(), lists: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    fn byte(&mut self) -> u8 {
        let (&byte, rest) = self.bytes.split_first().unwrap_or((&0, &[]));
        self.bytes = rest;
        byte
    }

    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.byte()) % count
    }

    pub fn pick<V: Copy>(&mut self, what: &str, choices: &[V]) -> V {
        choices[trace(what, self.below(choices.len()))]
    }

    pub fn flag(&mut self) -> bool {
        trace("flag", self.below(2) == 1)
    }

    pub fn rarely(&mut self) -> bool {
        self.byte() >= 252
    }

    /// As a rule a small positive number.
    pub fn real(&mut self) -> Real {
        trace("real", self.value(|byte| Real::from((byte + 8) % 64) / 16.0))
    }

    fn value(&mut self, usual: impl Fn(u8) -> Real) -> Real {
        let sign = |byte: u8| if byte % 2 == 0 { 1.0 } else { -1.0 };
        match self.byte() {
            byte @ 0..232 => usual(byte),
            byte @ 232..244 => {
                sign(byte) * Real::powi(2.0, i32::from(self.byte() as i8) * Real::MAX_EXP / 120)
            }
            byte @ 244..254 => {
                let odd = [0.0, Real::INFINITY, Real::MAX, Real::MIN_POSITIVE, Real::NAN];
                sign(byte) * odd[usize::from(byte - 244) / 2]
            }
            _ => Real::from_ne_bytes(std::array::from_fn(|_| self.byte())),
        }
    }

    /// As a rule small numbers of both signs, shifted by `offset`.
    pub fn values(&mut self, len: usize, offset: Real) -> Vec<Real> {
        (0..len)
            .map(|i| self.value(|byte| Real::from((byte / 2 + i as u8 % 32 * 3) % 17) / 4.0 - 2.0 + offset))
            .collect()
    }

    /// Keeps an array alive, and gives its address.
    pub fn keep<V: 'static>(&mut self, mut values: Vec<V>) -> *mut V {
        values.shrink_to_fit();
        let pointer = values.as_mut_ptr();
        self.arrays.push(Box::new(values));
        pointer
    }

    /// As `keep`, but now and then the address is null or misaligned.
    pub fn lend<V: Debug + 'static>(&mut self, values: Vec<V>) -> *mut V {
        let pointer = self.keep(trace("array", values));
        match self.byte() {
            254 => trace("spoilt", std::ptr::null_mut()),
            255 => trace("spoilt", pointer.wrapping_byte_add(1)),
            _ => pointer,
        }
    }

    pub fn lend_reals(&mut self, values: Vec<Real>) -> *mut Real {
        let (len, pointer) = (values.len(), self.lend(values));
        if len > 0 && !pointer.is_null() && pointer.is_aligned() {
            self.lists.push(std::ptr::slice_from_raw_parts_mut(pointer, len));
        }
        pointer
    }

    pub fn list(&mut self, len: usize, offset: Real) -> *mut Real {
        let values = self.values(len, offset);
        self.lend_reals(values)
    }

    pub fn optional_list(&mut self, len: usize, offset: Real) -> *mut Real {
        if self.flag() { self.list(len, offset) } else { std::ptr::null_mut() }
    }

    /// The right length, or now and then another.
    pub fn len(&mut self, right: usize) -> usize {
        if self.rarely() { self.below(16) } else { right }
    }

    /// A length for a list that may be empty or hold one value for all.
    pub fn broadcast_len(&mut self, full: usize) -> usize {
        let right = [0, 1, full][self.below(3)];
        self.len(right)
    }

    /// The right index, or now and then a wild one.
    pub fn index(&mut self, right: usize) -> i64 {
        if self.rarely() { i64::from(self.byte() as i8) << (self.below(5) * 14) } else { right as i64 }
    }
}
