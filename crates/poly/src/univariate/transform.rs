//! Products by number-theoretic transforms modulo a few fixed primes, joined by Chinese remaindering.

use std::sync::LazyLock;

use zerodim_dense::{Engine, Update};
use zerodim_ff::{Field, Word};

/// Each is 1 modulo 2^`TWOS` and exceeds 2^29. They increase, so a residue of one is a residue of the next.
const PRIMES: [u64; 6] = [897_581_057, 918_552_577, 935_329_793, 943_718_401, 985_661_441, 998_244_353];
const TWOS: u32 = 22;
/// The transform stops at blocks of at most this length, which vector code multiplies directly.
const BLOCK: usize = 80;

/// Each prime's engine, with a root of unity of order 2^`TWOS`.
static ENGINES: LazyLock<[(Engine<u32>, u32); 6]> = LazyLock::new(|| {
    PRIMES.map(|prime| {
        let field = Field::new(prime).expect("the constants are prime");
        let nonsquare = (2..).take_while(|&base| field.pow(base, prime / 2) == 1).count() as u32 + 2;
        (Engine::new(field), field.pow(nonsquare, prime >> TWOS))
    })
});

/// The first `length` coefficients of a · b, for factors that are not zero.
pub(super) fn product<W: Word>(engine: Engine<W>, a: &[W], b: &[W], length: usize) -> Vec<W> {
    let field = engine.field();
    let whole = a.len() + b.len() - 1;
    let leaves = whole.div_ceil(BLOCK).next_power_of_two();
    let size = leaves * whole.div_ceil(leaves).next_multiple_of(16);
    let bits = 2 * (field.prime().ilog2() + 1) + a.len().min(b.len()).ilog2() + 1;

    // Garner's mixed radix: the product over the integers is Σ digits[i] · PRIMES[0] ⋯ PRIMES[i - 1].
    let mut digits: Vec<Vec<u32>> = Vec::new();
    for &(engine, root) in &ENGINES[..bits.div_ceil(29) as usize] {
        let [mut image, mut other] = [a, b].map(|factor| {
            let mut image = vec![0; size];
            image.iter_mut().zip(factor).for_each(|(image, &c)| *image = engine.field().reduce(c.widen()));
            image
        });
        Transform::new(engine, root, leaves).multiply(&mut image, &mut other, 0);
        image.truncate(length);
        let radices = radices(engine.field());
        engine.combine(&mut image, Update::Subtract, &radices, &digits);
        engine.scale(&mut image, engine.field().inv(radices[digits.len()]));
        digits.push(image);
    }
    let digits: Vec<Vec<W>> =
        digits.iter().map(|digits| digits.iter().map(|&digit| field.reduce(digit.into())).collect()).collect();
    let mut product = vec![W::ZERO; length];
    engine.combine(&mut product, Update::Add, &radices(field), &digits);
    product
}

fn radices<W: Word>(field: &Field<W>) -> [W; 6] {
    let mut radix = W::ONE;
    PRIMES.map(|prime| {
        let next = field.mul(radix, field.reduce(prime));
        std::mem::replace(&mut radix, next)
    })
}

/// The factor tree of x^size - 1. Node k is x^n - `roots[k]`, and its children 2k and 2k + 1 have the square roots.
struct Transform {
    engine: Engine<u32>,
    roots: Vec<u32>,
    inverses: Vec<u32>,
}

impl Transform {
    fn new(engine: Engine<u32>, root: u32, leaves: usize) -> Self {
        assert!(leaves <= 1 << TWOS, "a product of more than 2^28 coefficients");
        let field = engine.field();
        let [roots, inverses] = [root, field.inv(root)].map(|root| {
            let mut table = vec![1];
            while table.len() < leaves {
                let step = field.pow(root, (1 << (TWOS - 1)) / table.len() as u64);
                table.extend((0..table.len()).map(|index| field.mul(table[index], step)).collect::<Vec<u32>>());
            }
            table
        });
        Self { engine, roots, inverses }
    }

    /// Sets `a` to a · b modulo the node's polynomial, and spoils `b`.
    fn multiply(&self, a: &mut [u32], b: &mut [u32], node: usize) {
        let field = self.engine.field();
        if a.len() <= BLOCK {
            // Coefficients that wrap around are multiplied by the root.
            let mut window = [0; 2 * BLOCK];
            self.engine.slide(&mut window[..b.len()], &[self.roots[node]], b);
            window[b.len()..][..b.len()].copy_from_slice(b);
            b.iter_mut().zip(a.iter().rev()).for_each(|(reversed, &c)| *reversed = c);
            return self.engine.slide(a, b, &window[1..]);
        }
        let ((a_low, a_high), (b_low, b_high)) = (a.split_at_mut(a.len() / 2), b.split_at_mut(b.len() / 2));
        let split = [1, self.roots[2 * node], 1, self.roots[2 * node + 1]];
        self.engine.mix(a_low, a_high, split);
        self.engine.mix(b_low, b_high, split);
        self.multiply(a_low, b_low, 2 * node);
        self.multiply(a_high, b_high, 2 * node + 1);
        let half = field.prime().div_ceil(2) as u32;
        let inverse = field.mul(half, self.inverses[2 * node]);
        self.engine.mix(a_low, a_high, [half, half, inverse, field.neg(inverse)]);
    }
}
