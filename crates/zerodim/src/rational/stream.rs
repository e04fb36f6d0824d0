//! The Hensel lift of one image.

use std::time::{Duration, Instant};

use rug::Integer;
use rug::integer::Order;
use zerodim_poly::Polynomials;
use zerodim_rur::Parametrization;
use zerodim_rur::hensel::{Budget, Circuit, Coefficient, Lifting};
use zerodim_threads::IsOver;

use super::images::RurTask;
use crate::Error;
use crate::run::Run;

/// What preparing to lift `count` points may spend, from now on, when a full run takes `solve_time`.
pub(super) fn budget<'a>(run: &'a Run<'_>, count: usize, solve_time: Duration) -> Budget<'a> {
    // Each thread has a lift, and one more may be waiting. Larger systems need more room for as many digits.
    let share = run.control.max_memory.unwrap_or(u64::MAX) / (2 * rayon::current_num_threads() as u64 + 2);
    let memory = share.min((256 << 20).max((count as u64) << 17)) as usize;
    // The full run had half of the threads, and the preparation has one.
    let patience = 3 * solve_time * rayon::current_num_threads().div_ceil(2).min(8) as u32;
    Budget { deadline: Instant::now() + patience, memory, control: &run.control }
}

/// The system over the integers, made ready to lift `count` points. `None` if it is too large for that to pay.
pub(super) fn circuit(run: &Run<'_>, count: usize, budget: Budget<'_>) -> Option<Circuit> {
    let system = run.system.polynomials();
    let integral = |index: usize| {
        let (support, coefficients) = system.row(index);
        let multiple = coefficients.iter().fold(Integer::from(1), |multiple, c| multiple.lcm(c.denom()));
        let content = coefficients.iter().fold(Integer::new(), |content, c| content.gcd(c.numer()));
        let scaled = coefficients.iter().map(|c| Integer::from(&multiple / c.denom()) * c.numer() / &content);
        (support.to_vec(), scaled.map(|integer| coefficient(&integer)).collect())
    };
    let rows = (0..system.len()).map(integral).collect();
    Circuit::new(&Polynomials::from_rows(system.variable_count(), system.monomials().to_vec(), rows), count, budget)
}

fn coefficient(integer: &Integer) -> Coefficient {
    Coefficient::new(integer.is_negative(), integer.to_digits(Order::Lsf))
}

pub(super) struct Stream {
    lifting: Lifting,
    /// The digits that were worked out before they were asked for, and the least time that one took.
    ahead: Vec<Vec<u32>>,
    digit_time: Duration,
    start_time: Duration,
}

impl Stream {
    /// `None` if the points cannot be lifted.
    pub(super) fn new(
        circuit: &Circuit,
        form: &[Integer],
        points: &Parametrization<u32>,
        budget: Budget<'_>,
    ) -> Result<Option<Self>, Error> {
        let (start, form) = (Instant::now(), form.iter().map(coefficient).collect::<Vec<_>>());
        let lifting = Lifting::new(circuit, &form, points, budget)?;
        let start_time = start.elapsed();
        Ok(lifting.map(|lifting| Self { lifting, ahead: Vec::new(), digit_time: Duration::MAX, start_time }))
    }

    pub(super) fn reuse(&mut self, ended: Self) {
        self.lifting.reuse(ended.lifting);
    }

    /// The digit at `place`, which is not 0, without handing it over.
    pub(super) fn peek(&mut self, place: usize) -> Option<&[u32]> {
        while self.ahead.len() < place {
            let start = Instant::now();
            self.ahead.push(self.lifting.next_digit()?);
            self.digit_time = self.digit_time.min(start.elapsed());
        }
        Some(&self.ahead[place - 1])
    }

    /// Whether two digits have each taken longer than a further prime can, when a full run takes `solve_time`.
    pub(super) fn is_hopeless(&self, solve_time: Duration) -> bool {
        self.ahead.len() >= 2 && !self.is_cheaper(solve_time)
    }

    /// Later digits cost more than these first ones.
    fn is_cheaper(&self, image_time: Duration) -> bool {
        5 * self.digit_time < 3 * image_time
    }

    /// Works out some digits before they are asked for, until the time for that `is_over`.
    pub(super) fn run_ahead(&mut self, is_over: IsOver<'_>) {
        const MOST_DIGITS: usize = 48;
        while !is_over() && self.ahead.len() < MOST_DIGITS && self.peek(self.ahead.len() + 1).is_some() {}
    }

    /// Hands over the digits worked out ahead, or else the next if there is one.
    pub(super) fn take(&mut self) -> Vec<Vec<u32>> {
        self.peek(1);
        std::mem::take(&mut self.ahead)
    }

    /// Whether to go on when a new prime takes `image_time`. A digit costs least on average when the part that grows has
    /// added up to the cost of starting again. It may reach half as much more, since the end may come before a start pays.
    pub(super) fn should_go_on(&self, image_time: Duration) -> bool {
        2 * self.lifting.avoidable_time() < 3 * (image_time + self.start_time)
    }

    /// Whether digits are cheaper than further primes, when a full run takes `solve_time`. A replay is timed only if
    /// that leaves a doubt.
    pub(super) fn pays(&mut self, task: &RurTask<'_>, solve_time: Duration) -> Result<bool, Error> {
        if self.is_hopeless(solve_time) || self.peek(3).is_none() {
            return Ok(false);
        }
        // How much quicker than a full run a replay can be. With few solutions, most of a run is work on monomials.
        let saving = if task.first.degree < 100 { 25 } else { 5 };
        Ok(self.is_cheaper(solve_time / saving) || self.is_cheaper(task.replay_time()?))
    }
}

#[cfg(test)]
mod tests {
    use rug::ops::Pow;
    use zerodim_ff::Field;

    use super::super::images::{Survey, vector};
    use super::*;
    use crate::{Guarantee, Method, Options, System};

    const PRIME: u64 = 1073741789;

    /// It has transforms of its own.
    const FOURIER_PRIME: u64 = 1073479681;

    /// The image modulo `prime` and its lift.
    fn start(system: &System, form: &[Integer], prime: u64) -> (Vec<u32>, Option<Stream>) {
        let options = Options { form: Some(form.to_vec()), ..Options::default() };
        let (run, field) = (Run::new(system, &options).unwrap(), Field::new(prime).unwrap());
        let points =
            Survey::new(&run, field, &run.reduced(field).unwrap()).unwrap().unwrap().points.unwrap().parametrization;
        let budget = budget(&run, points.count(), Duration::from_secs(100));
        (vector(&points), Stream::new(&circuit(&run, points.count(), budget).unwrap(), form, &points, budget).unwrap())
    }

    #[test]
    fn digits_are_those_of_the_verified_answer() {
        for (text, form) in [
            ("x^2 - 2", vec![1]),
            ("x^2 + y^2 - 10^40, 3^70*x*y/7 - x + 1/3", vec![-1, 1 << 40]),
            // No entry of the Jacobian matrix is a unit.
            ("x*(x - 1)*(y + 3) + y*(y - 2), x*y*(x + y - 5) + x^2 - x", vec![3, 7]),
            ("x^2 - y - 1, y^3 - x*y - 2, (x^2 - y - 1)*x - 5*(y^3 - x*y - 2)", vec![0, 1]),
            ("x^37 - 3*x^20*y - 1, y^2 - x^2 - 5*x", vec![1, 1]),
            ("(x + 2*y - 300*z + 1)^3 - x, x*y*z - 255*x*y - 255*y*z + 7, x + y + z^2 - 4", vec![0, 0, 1]),
            ("x - 5, y - 2*x - z, z^3 - y*x", vec![0, 0, 1]),
        ] {
            let (system, form) =
                (System::parse(text).unwrap(), form.into_iter().map(<Integer as From<i64>>::from).collect::<Vec<_>>());
            let options =
                Options { form: Some(form.clone()), method: Method::Gauss, certify: true, ..Options::default() };
            let answer = crate::rur(&system, &options).unwrap();
            assert_ne!(answer.guarantee(), Guarantee::Probable);
            let exact = answer.parametrization().unwrap();
            let (lead, one) = (&exact.f()[answer.count()], Integer::from(1));
            let groups = [(exact.f(), &one)]
                .into_iter()
                .chain(exact.numerators().iter().map(|list| &list[..]).zip(exact.denominators()));
            let fractions = groups.flat_map(|(list, denominator)| {
                list.iter().map(move |entry| (entry, Integer::from(denominator * lead)))
            });

            for prime in [PRIME, FOURIER_PRIME] {
                let ((first, stream), modulus) = (start(&system, &form, prime), Integer::from(prime).pow(30));
                let mut stream = stream.unwrap();
                stream.peek(29).unwrap();
                assert_eq!(fractions.clone().count(), first.len());
                for (index, (numerator, denominator)) in fractions.clone().enumerate() {
                    let digits = stream.ahead.iter().rev().chain([&first]);
                    let lifted = digits.fold(Integer::new(), |sum, digit| sum * prime + digit[index]);
                    assert!((lifted * denominator).is_congruent(numerator, &modulus), "{text}");
                }
            }
        }
    }

    #[test]
    fn no_circuit_is_made_for_more_points_than_there_is_time_for() {
        // Its thousands of products would each take milliseconds.
        let text = (0..50).map(|index| format!("x{index}^2 - x{index} - 1")).collect::<Vec<_>>().join(", ");
        let (system, options) = (System::parse(&text).unwrap(), Options::default());
        let run = Run::new(&system, &options).unwrap();
        let fits = |count: usize, time: Duration| circuit(&run, count, budget(&run, count, time)).is_some();
        assert!(fits(2, Duration::from_secs(100)) && !fits(1 << 17, Duration::from_millis(20)));
    }

    #[test]
    fn points_that_are_not_simple_or_not_true_are_not_lifted() {
        let start = |text: &str| start(&System::parse(text).unwrap(), &[Integer::from(1)], PRIME).1;
        assert!(start("(x^2 - 2)^2*(x - 1)").is_none());
        let mut stream = start(&format!("x^2 - 2, x^2 - 2 + {PRIME}^3")).unwrap();
        assert!(stream.peek(2).is_some() && stream.peek(3).is_none());
    }
}
