//! The instruction sets, and the choice among them. All of the workspace's `unsafe` is under this module.

mod butterflies;
mod convolution;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod lanes;
mod limbs;
mod loops;
mod minors;
mod modulus;
mod pages;
mod pointwise;
mod prefetch;
mod scatter;
mod tile;
mod wide;
mod words;

use std::any::Any;
use std::fmt;
use std::sync::OnceLock;

use zerodim_ff::{Field, Word};

pub(crate) use butterflies::NarrowJob;
pub(crate) use loops::Job;
use modulus::Modulus;
pub use pages::release;
pub(crate) use pages::{NEVER_KEPT_BYTES, addresses, take_huge_pages};
pub(crate) use prefetch::prefetch;
pub use prefetch::prefetch_start;
pub(crate) use tile::{DEPTH, PANEL};

/// Declares each kernel's file and lists its `KERNEL`, fastest first.
macro_rules! kernels {
    ($($(#[$platform:meta])* $name:ident,)*) => {
        $($(#[$platform])* mod $name;)*
        const KERNELS: &[&Definition] = &[$($(#[$platform])* &$name::KERNEL,)*];
    };
}

kernels! {
    #[cfg(target_arch = "x86_64")]
    avx512,
    #[cfg(target_arch = "x86_64")]
    avx2,
    #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little", target_feature = "neon")))]
    portable,
    scalar,
    #[cfg(test)]
    model,
}

/// Runs a job. Unsafe because the CPU must support the instructions it was compiled for.
type Entry<W> = unsafe fn(&Modulus<W>, Job<'_, W>);
type NarrowEntry = unsafe fn(&Modulus<u32>, NarrowJob<'_>);

/// What a kernel's file provides.
struct Definition {
    name: &'static str,
    supported: fn() -> bool,
    narrow: Entry<u32>,
    /// `narrow` with vectors of at most eight words.
    half: Entry<u32>,
    transforms: NarrowEntry,
    wide: Entry<u64>,
    wide_prime_bits: fn() -> Option<u32>,
}

/// An instruction set that this CPU supports. Every kernel gives the same results.
#[derive(Clone, Copy)]
pub struct Kernel(&'static Definition);

/// A kernel was asked for that does not exist, or that this CPU cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no kernel `{requested}` runs on this CPU; choose from {}", .available.join(", "))]
pub struct KernelError {
    requested: String,
    available: Vec<&'static str>,
}

impl Kernel {
    /// The kernels that run here, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        KERNELS.iter().filter(|definition| (definition.supported)()).map(|definition| Self(definition))
    }

    /// The kernel called `name`.
    pub fn named(name: &str) -> Result<Self, KernelError> {
        Self::available().find(|kernel| kernel.name() == name).ok_or_else(|| KernelError {
            requested: name.to_owned(),
            available: Self::available().map(Self::name).collect(),
        })
    }

    /// The kernel that `ZERODIM_KERNEL` names, or the fastest if that is unset or empty.
    pub fn from_environment() -> Result<Self, KernelError> {
        match std::env::var_os("ZERODIM_KERNEL") {
            Some(name) if !name.is_empty() => Self::named(&name.to_string_lossy()),
            _ => Ok(Self::fastest()),
        }
    }

    /// Its name, such as `"avx2"`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// The size of the largest primes that it handles in 64-bit words at about the cost per bit of 32-bit words, if any.
    pub fn wide_prime_bits(self) -> Option<u32> {
        (self.0.wide_prime_bits)()
    }

    fn fastest() -> Self {
        Self::available().next().unwrap_or(Self(&scalar::KERNEL))
    }
}

/// [`Kernel::from_environment`], read once, or the fastest kernel if that fails.
impl Default for Kernel {
    fn default() -> Self {
        static CHOICE: OnceLock<Kernel> = OnceLock::new();
        *CHOICE.get_or_init(|| Self::from_environment().unwrap_or_else(|_| Self::fastest()))
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// A kernel bound to a field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Runner<W> {
    modulus: Modulus<W>,
    entry: Entry<W>,
    kernel: Kernel,
}

impl<W: Word> Runner<W> {
    pub(crate) fn new(field: Field<W>, kernel: Kernel) -> Self {
        let entries: [&dyn Any; 2] = [&kernel.0.narrow, &kernel.0.wide];
        let entry = entries.into_iter().find_map(|entry| entry.downcast_ref()).expect("a word is u32 or u64");
        Self { modulus: Modulus::new(field), entry: *entry, kernel }
    }

    pub(crate) fn halved(&self) -> Self {
        let half: &dyn Any = &self.kernel.0.half;
        Self { entry: half.downcast_ref().copied().unwrap_or(self.entry), ..*self }
    }

    pub(crate) fn field(&self) -> &Field<W> {
        &self.modulus.field
    }

    #[inline]
    pub(crate) fn run(&self, job: Job<'_, W>) {
        // SAFETY: the entry came from a `Kernel`, which exists only if its `supported` test passed.
        unsafe { (self.entry)(&self.modulus, job) }
    }
}

impl Runner<u32> {
    #[inline]
    pub(crate) fn run_narrow(&self, job: NarrowJob<'_>) {
        // SAFETY: a `Kernel` exists only if its `supported` test passed.
        unsafe { (self.kernel.0.transforms)(&self.modulus, job) }
    }
}
