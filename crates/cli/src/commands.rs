//! The commands.

use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use zerodim::text::MsolveTerms;
use zerodim::{Answer, Verdict};

use crate::arguments::{Arguments, Check, Command, Format, Gb, Input, Order, Solve};
use crate::failure::{Failure, WRONG};
use crate::invocation::Invocation;
use crate::msolve;
use crate::output::Output;
use crate::plot::Plot;

pub(crate) fn run(Arguments { command, settings }: Arguments) -> Result<ExitCode, Failure> {
    match command {
        Command::Solve(command) => solve(&command, Invocation::start(settings)?)?,
        Command::Rur(input) => rur(&input, &Invocation::start(settings)?)?,
        Command::Gb(command) => gb(&command, Invocation::start(settings)?)?,
        Command::Check(command) => return check(&command, &Invocation::start(settings)?),
        Command::Msolve { .. } => return Err(Failure::usage("options go after `msolve`: see `zerodim msolve --help`")),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "zerodim", &mut script);
            Output::new(settings.output.as_deref())?.write(|out| out.write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn solve(command: &Solve, mut invocation: Invocation) -> Result<(), Failure> {
    let is_msolve = invocation.settings.format == Format::Msolve;
    if is_msolve && command.complex {
        return Err(Failure::usage("msolve's format has no place for --complex solutions: use --format json"));
    }
    invocation.options.complex = command.complex;
    let system = invocation.read_system(&command.input.file)?;
    let plot = Plot::requested(command, &system)?;
    let answer = if is_msolve {
        msolve::solutions(&system, &invocation.options)?
    } else {
        zerodim::solve(&system, &invocation.options)?
    };
    if let Some(plot) = plot {
        plot.draw(&answer)?;
    }
    write_answer(&invocation, answer)
}

fn rur(input: &Input, invocation: &Invocation) -> Result<(), Failure> {
    let system = invocation.read_system(&input.file)?;
    write_answer(invocation, zerodim::rur(&system, &invocation.options)?)
}

fn write_answer(invocation: &Invocation, answer: Answer) -> Result<(), Failure> {
    match invocation.settings.format {
        Format::Text => invocation.write_text(answer, |answer, out, extent| answer.write_text(out, extent)),
        Format::Json => invocation.write(answer, |answer, out| answer.write_json(out)),
        Format::Msolve => msolve::write_answer(invocation, answer, false),
    }
}

fn gb(command: &Gb, mut invocation: Invocation) -> Result<(), Failure> {
    let system = invocation.read_system(&command.input.file)?;
    let format = invocation.settings.format;
    if format == Format::Msolve && command.order == Order::Degrevlex {
        return msolve::write_basis(&invocation, &system, command.eliminate, MsolveTerms::All);
    }
    invocation.options.order = command.order.into();
    invocation.options.eliminate = command.eliminate;
    let basis = zerodim::groebner_basis(&system, &invocation.options)?;
    match format {
        Format::Text => invocation.write_text(basis, |basis, out, extent| basis.write_text(out, extent)),
        Format::Json => invocation.write(basis, |basis, out| basis.write_json(out)),
        Format::Msolve => invocation.write(basis, |basis, out| basis.write_msolve(out, MsolveTerms::All)),
    }
}

fn check(command: &Check, invocation: &Invocation) -> Result<ExitCode, Failure> {
    if invocation.settings.format == Format::Msolve {
        return Err(Failure::usage("msolve has no format for a check: use text or json"));
    }
    if [&command.input.file, &command.result] == [Path::new("-"); 2] {
        return Err(Failure::usage("only one of the system and the result can come from standard input"));
    }
    let system = invocation.read_system(&command.input.file)?;
    let answer = invocation.read(&command.result, |bytes| Answer::from_json(bytes))?;
    let verdict = zerodim::check(&system, &answer, &invocation.options)?;
    let holds = matches!(verdict, Verdict::Holds(_));
    let line = match (verdict, invocation.settings.format) {
        (Verdict::Holds(guarantee), Format::Text) if answer.parametrization().is_some() => {
            format!("ok: each point of the result is a solution. Guarantee: {guarantee}.")
        }
        (Verdict::Holds(guarantee), Format::Text) => format!("ok: the result holds. Guarantee: {guarantee}."),
        (Verdict::Holds(guarantee), _) => format!(r#"{{"schema": 1, "holds": true, "guarantee": "{guarantee}"}}"#),
        (Verdict::Wrong(reason), Format::Text) => format!("wrong: {reason}"),
        (Verdict::Wrong(reason), _) => {
            format!(r#"{{"schema": 1, "holds": false, "reason": {}}}"#, serde_json::Value::from(reason))
        }
        _ => return Err(Failure::usage("the check reached no verdict")),
    };
    invocation.write(answer, |_, out| writeln!(out, "{line}"))?;
    Ok(if holds { ExitCode::SUCCESS } else { WRONG.into() })
}
