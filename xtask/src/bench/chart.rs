//! The results as bar charts in SVG.

use super::report::{Ratio, Report, median};
use super::suite::Suite;

const WIDTH: f64 = 760.0;
const MARGIN: f64 = 20.0;
/// Where the bars start, and the length of the whole axis.
const LEFT: f64 = 140.0;
const SPAN: f64 = 550.0;
const TOP: f64 = 84.0;
const LINE: f64 = 20.0;

struct Bar {
    name: String,
    value: f64,
    label: String,
}

struct Chart {
    title: &'static str,
    subtitle: String,
    unit: &'static str,
    /// A value marked by a dashed line.
    reference: f64,
    /// Headings, each with its bars.
    groups: Vec<(String, Vec<Bar>)>,
}

/// msolve's time over ours, if any row has both.
pub(super) fn speedup(report: &Report) -> Option<String> {
    let compared = report.suites().filter(|(suite, _)| !suite.has_variants() && *suite != Suite::Small);
    let groups = compared.filter_map(|(suite, rows)| {
        let bars = rows.iter().filter_map(|row| {
            row.speedup().map(|ratio| Bar { name: row.system.clone(), value: ratio.value, label: ratio.to_string() })
        });
        Some((format!("{}: geometric mean {}", suite.title(), Ratio::mean(&rows)?), bars.collect()))
    });
    let subtitle = format!("Whole processes on one thread of {}. The dashed line is msolve.", report.cpu);
    Chart { title: "Speed relative to msolve -l 44", subtitle, unit: "×", reference: 1.0, groups: groups.collect() }
        .svg()
}

/// The share of nonzero entries in each multiplication matrix, if any was measured.
pub(super) fn density(report: &Report) -> Option<String> {
    let bars = report.rows.iter().filter(|row| row.suite == Suite::Gauss).filter_map(|row| {
        let value = 100.0 * row.density()?;
        Some(Bar { name: row.system.clone(), value, label: format!("{value:.1}%") })
    });
    let mut bars: Vec<Bar> = bars.collect();
    bars.sort_by(|a, b| b.value.total_cmp(&a.value));
    let reference = median(bars.iter().map(|bar| bar.value).collect())?;
    let subtitle =
        format!("The dashed line is the median, {reference:.1}%. Demin and Rouillier find 19.5% on 45 systems.");
    let groups = vec![("Nonzero entries".into(), bars)];
    Chart { title: "Density of the multiplication matrix", subtitle, unit: "%", reference, groups }.svg()
}

impl Chart {
    fn svg(&self) -> Option<String> {
        let values = self.groups.iter().flat_map(|group| &group.1).map(|bar| bar.value);
        let largest = values.reduce(f64::max)?.max(self.reference).max(1.0);
        let step = tick_step(largest);
        let ticks = (largest / step).ceil();
        let x = |value: f64| LEFT + SPAN * value / (ticks * step);
        let ticks: Vec<f64> = (0..=ticks as usize).map(|index| index as f64 * step).collect();

        let mut body = text(MARGIN, 30.0, r#"font-size="17" font-weight="bold""#, self.title);
        body += &text(MARGIN, 50.0, r##"fill="#555""##, &self.subtitle);
        let mut y = TOP;
        for (heading, bars) in &self.groups {
            body += &text(MARGIN, y, r#"font-weight="bold""#, heading);
            let (top, bottom) = (y + LINE / 2.0, y + LINE / 2.0 + LINE * bars.len() as f64);
            body.extend(ticks.iter().map(|&tick| rule(x(tick), top, bottom, r##"stroke="#e2e2e2""##)));
            body.extend(bars.iter().enumerate().map(|(index, bar)| bar.svg(x(bar.value), top + LINE * index as f64)));
            body += &rule(
                x(self.reference),
                top,
                bottom,
                r##"stroke="#c2410c" stroke-width="1.5" stroke-dasharray="4 3""##,
            );
            y = bottom + 1.3 * LINE;
        }
        for tick in ticks {
            body += &text(x(tick), y - 10.0, r##"text-anchor="middle" fill="#555""##, &format!("{tick}{}", self.unit));
        }
        let size = format!(r#"width="{WIDTH}" height="{0}" viewBox="0 0 {WIDTH} {0}""#, y + 6.0);
        Some(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} font-family=\"sans-serif\" font-size=\"12\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
        ))
    }
}

impl Bar {
    fn svg(&self, end: f64, top: f64) -> String {
        let (y, width, baseline) = (top + 3.0, end - LEFT, top + 14.0);
        format!("<rect x=\"{LEFT}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"14\" fill=\"#3b75af\"/>\n")
            + &text(LEFT - 8.0, baseline, r#"text-anchor="end""#, &self.name)
            + &text(end + 5.0, baseline, "", &self.label)
    }
}

/// A round whole step that reaches `largest` in at most eight.
fn tick_step(largest: f64) -> f64 {
    let steps = (0..20).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    steps.into_iter().find(|step| 8.0 * step >= largest).unwrap_or(largest)
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{content}</text>\n")
}

fn rule(x: f64, top: f64, bottom: f64, attributes: &str) -> String {
    format!("<path d=\"M{x:.1} {top:.1}V{bottom:.1}\" {attributes}/>\n")
}
