//! The values of options.

use std::time::Duration;

use zerodim::rug::Integer;

/// More threads than any machine has, and few enough to start.
pub(crate) const MAX_THREADS: i64 = 1024;
/// Three million digits.
pub(crate) const MAX_PRECISION: i64 = 10_000_000;

/// The coefficients of a linear form.
#[derive(Clone)]
pub(crate) struct Form(pub(crate) Vec<Integer>);

pub(crate) fn form(text: &str) -> Result<Form, String> {
    let coefficient = |part: &str| {
        let parsed = part.trim().parse().ok().filter(|_| !part.trim().contains([' ', '_']));
        parsed.ok_or_else(|| format!("`{part}` is not an integer: write the form as in 1,-2,0"))
    };
    text.split(',').map(coefficient).collect::<Result<_, _>>().map(Form)
}

pub(crate) fn prime(text: &str) -> Result<u64, String> {
    match text.parse() {
        Ok(prime) if zerodim::ff::is_prime(prime) => Ok(prime),
        Ok(number) => Err(format!("{number} is not prime")),
        Err(_) => Err("expected a prime below 2^64, written in digits".into()),
    }
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Bytes, or a number of K, M, G or T, which are powers of 1024.
pub(crate) fn size(text: &str) -> Result<u64, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or_else(|| unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix);
    let bytes = power.zip(number.trim().parse::<f64>().ok()).map(|(power, count)| count * 1024_f64.powi(power as i32));
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as u64).ok_or("expected a size such as 500M or 2G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = ["1000", "1000B", "2k", "500M", "1.5 GB", "2GiB", "1T"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [1000, 1000, 2 << 10, 500 << 20, 3 << 29, 2 << 30, 1 << 40]);
        assert!(["", "G", "0", "-1G", "2X", "inf", "nan"].iter().all(|text| size(text).is_err()));
    }

    #[test]
    fn timeouts_are_positive() {
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
        assert_eq!(seconds("1e300"), Ok(Duration::MAX));
        assert!(["0", "-1", "nan", "soon"].iter().all(|text| seconds(text).is_err()));
    }
}
