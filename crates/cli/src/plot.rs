//! The `--plot` option.

use zerodim::text::Axes;
use zerodim::{Answer, System};

use crate::arguments::Solve;
use crate::failure::Failure;
use crate::output::Output;

pub(crate) struct Plot {
    output: Output,
    axes: Axes,
}

impl Plot {
    /// The plot that `command` asks for, checked before `system` is solved.
    pub(crate) fn requested(command: &Solve, system: &System) -> Result<Option<Self>, Failure> {
        let Some(path) = &command.plot else { return Ok(None) };
        let has_plane = command.complex && system.characteristic() == 0;
        let axes = match &command.plot_variables {
            Some(choice) => axes(choice, system.variables())?,
            None if has_plane || system.variables().len() == 1 => Axes::ComplexPlane(0),
            None => Axes::Variables(0, 1),
        };
        Ok(Some(Self { output: Output::new(Some(path))?, axes }))
    }

    pub(crate) fn draw(&self, answer: &Answer) -> Result<(), Failure> {
        let svg = answer.to_svg(self.axes).map_err(Failure::usage)?;
        self.output.write(|out| out.write_all(svg.as_bytes()))
    }
}

fn axes(choice: &str, variables: &[String]) -> Result<Axes, Failure> {
    let find = |name: &str| variables.iter().position(|variable| *variable == name.replace(' ', ""));
    // A name such as x[1,2] has a comma of its own, so each comma is tried.
    let pair = |(comma, _)| Some(Axes::Variables(find(&choice[..comma])?, find(&choice[comma + 1..])?));
    find(choice).map(Axes::ComplexPlane).or_else(|| choice.match_indices(',').find_map(pair)).ok_or_else(|| {
        let variables = variables.join(", ");
        Failure::usage(format_args!("cannot plot `{choice}`: choose one or two of the variables {variables}"))
    })
}
