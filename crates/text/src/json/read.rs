//! Reading a stored answer.

use std::borrow::Cow;
use std::fmt::Display;

use rayon::prelude::*;
use rug::{Integer, Rational};
use serde::Deserialize;

use super::SCHEMA;
use crate::error::quoted;
use crate::read::{Scalars, Variables, decode};
use crate::{Answer, Coordinate, Error, Guarantee, Interval, Parametrization, Solution, Status};

/// The bytes of digits from which a list is converted in parallel.
const PARALLEL_BYTES: usize = 1 << 18;

/// A string that is borrowed from the input where it has no escape.
#[derive(Deserialize)]
#[serde(transparent)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
#[serde(expecting = "the JSON object that `zerodim rur` or `zerodim solve` writes", bound(deserialize = "'de: 'a"))]
struct Stored<'a> {
    schema: u32,
    status: Text<'a>,
    characteristic: Text<'a>,
    variables: Vec<String>,
    guarantee: Text<'a>,
    degree: Option<usize>,
    count: Option<usize>,
    dimension: Option<usize>,
    form: Option<Vec<Text<'a>>>,
    f: Option<Vec<Text<'a>>>,
    numerators: Option<Vec<Vec<Text<'a>>>>,
    denominators: Option<Vec<Text<'a>>>,
    solutions: Option<Vec<StoredSolution>>,
}

#[derive(Deserialize)]
struct StoredSolution {
    multiplicity: usize,
    real: Option<bool>,
    coordinates: Vec<StoredCoordinate>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a coordinate must be a string or {\"re\": [LO, HI]}")]
enum StoredCoordinate {
    Residue(String),
    Box { re: [String; 2], im: Option<[String; 2]> },
}

impl Answer {
    /// Reads what [`Self::write_json`] writes, in any encoding of Unicode. Unknown fields are ignored.
    ///
    /// # Errors
    /// If the text is not such an object, or its lists and counts disagree. Whether the numbers are right is
    /// not checked.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        let text = decode(json.as_ref());
        let stored: Stored<'_> = serde_json::from_str(&text).map_err(|error| syntax_error(&text, &error))?;
        require(
            stored.schema == SCHEMA,
            format_args!("schema {} is not known: this version reads {SCHEMA}", stored.schema),
        )?;
        stored.into_answer()
    }
}

impl Stored<'_> {
    fn into_answer(self) -> Result<Answer, Error> {
        let status = named("status", &self.status, [Status::Finite, Status::Empty, Status::PositiveDimensional])?;
        let guarantee =
            named("guarantee", &self.guarantee, [Guarantee::Probable, Guarantee::Verified, Guarantee::Proved])?;
        let characteristic = integer(&self.characteristic.0)?.to_u64();
        let characteristic = characteristic.ok_or_else(|| Error::invalid("the characteristic is out of range"))?;
        Scalars::check(characteristic)?;
        Variables::check(&self.variables)?;

        let [degree, count, dimension] = [self.degree, self.count, self.dimension].map(Option::unwrap_or_default);
        let counts_agree = match status {
            Status::Finite => 0 < count && count <= degree && dimension == 0,
            Status::Empty => degree == 0 && count == 0 && dimension == 0,
            Status::PositiveDimensional => degree == 0 && count == 0 && (1..=self.variables.len()).contains(&dimension),
        };
        require(counts_agree, format_args!("`degree`, `count` and `dimension` do not fit the status `{status}`"))?;
        let parametrization = self.parametrization(count)?;
        let solutions = self.solutions.as_ref().map(|solutions| {
            require(solutions.len() <= count, "more solutions are listed than `count`")?;
            solutions.iter().map(|solution| solution.convert(self.variables.len(), characteristic)).collect()
        });
        let (solutions, variables) = (solutions.transpose()?, self.variables);
        Ok(Answer {
            variables,
            characteristic,
            status,
            degree,
            count,
            dimension,
            guarantee,
            parametrization,
            solutions,
        })
    }

    fn parametrization(&self, count: usize) -> Result<Option<Parametrization>, Error> {
        let (form, f, numerators, denominators) = match (&self.form, &self.f, &self.numerators, &self.denominators) {
            (None, None, None, None) => return Ok(None),
            (Some(form), Some(f), Some(numerators), Some(denominators)) => (form, f, numerators, denominators),
            _ => return Err(Error::invalid("`form`, `f`, `numerators` and `denominators` must all be given")),
        };
        for (field, length) in
            [("form", form.len()), ("numerators", numerators.len()), ("denominators", denominators.len())]
        {
            require(length == self.variables.len(), format_args!("`{field}` needs one entry for each variable"))?;
        }
        require(f.len() > 1 && f.len() - 1 == count, "`f` needs one coefficient more than `count`")?;
        require(numerators.iter().all(|list| list.len() == count), "each numerator needs `count` coefficients")?;
        let numerators = numerators.iter().map(|list| integers(list)).collect::<Result<_, _>>()?;
        Ok(Some(Parametrization::new(integers(form)?, integers(f)?, numerators, integers(denominators)?)))
    }
}

impl StoredSolution {
    fn convert(&self, variable_count: usize, characteristic: u64) -> Result<Solution, Error> {
        require(self.coordinates.len() == variable_count, "a solution needs one coordinate for each variable")?;
        require(self.multiplicity > 0, "a multiplicity must be positive")?;
        let coordinates = self.coordinates.iter().map(|coordinate| match (coordinate, characteristic, self.real) {
            (StoredCoordinate::Residue(text), 1.., _) => {
                let residue = integer(text)?.to_u64().filter(|&residue| residue < characteristic);
                residue.map(Coordinate::Residue).ok_or_else(|| Error::invalid("a coordinate is not in 0..p"))
            }
            (StoredCoordinate::Box { re, im: None }, 0, Some(true)) => Ok(Coordinate::Real(interval(re)?)),
            (StoredCoordinate::Box { re, im: Some(im) }, 0, Some(false)) => {
                Ok(Coordinate::Complex(interval(re)?, interval(im)?))
            }
            _ => Err(Error::invalid("a coordinate does not fit the characteristic and its solution's `real`")),
        });
        Ok(Solution::new(self.multiplicity, coordinates.collect::<Result<_, _>>()?))
    }
}

fn require(holds: bool, otherwise: impl Display) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(otherwise.to_string())) }
}

fn named<T: Display>(field: &str, text: &Text<'_>, values: [T; 3]) -> Result<T, Error> {
    let found = values.into_iter().find(|value| value.to_string() == text.0);
    found.ok_or_else(|| Error::invalid(format!("{} is not a known {field}", quoted(&text.0))))
}

fn integer(text: &str) -> Result<Integer, Error> {
    let is_plain = text.strip_prefix('-').unwrap_or(text).bytes().all(|byte| byte.is_ascii_digit());
    let parsed = Integer::parse(text).ok().filter(|_| is_plain);
    parsed.map(Integer::from).ok_or_else(|| Error::invalid(format!("{} is not a decimal integer", quoted(text))))
}

fn integers(list: &[Text<'_>]) -> Result<Vec<Integer>, Error> {
    if list.iter().map(|text| text.0.len()).sum::<usize>() < PARALLEL_BYTES {
        list.iter().map(|text| integer(&text.0)).collect()
    } else {
        list.par_iter().map(|text| integer(&text.0)).collect()
    }
}

fn rational(text: &str) -> Result<Rational, Error> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let denominator = integer(denominator)?;
    require(denominator > 0, "a denominator must be positive")?;
    Ok(Rational::from((integer(numerator)?, denominator)))
}

fn interval([lo, hi]: &[String; 2]) -> Result<Interval, Error> {
    let (lo, hi) = (rational(lo)?, rational(hi)?);
    require(lo <= hi, "the ends of an interval are out of order")?;
    Ok(Interval::new(lo, hi))
}

fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
    let cause = match error.is_eof() {
        true => "the JSON text ends early: is it empty or truncated?".to_owned(),
        false => format!("not a stored result: {}", cause.chars().take(200).collect::<String>()),
    };
    let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let offset = (line_start + error.column().saturating_sub(1)).min(text.len());
    Error::invalid(cause).at(text, (0..=offset).rfind(|&offset| text.is_char_boundary(offset)).unwrap_or(0))
}
