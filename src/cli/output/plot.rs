//! `--plot`: a histogram, or quantiles by group, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::bars::{self, Bar};
use crate::limits::BILLION;
use crate::rows::{Figure, Kind, Schema, Table, quantile_text};
use crate::text::printable;
use crate::{Error, Result};

const WIDTH: u32 = 800;
/// The height of one group's histogram, and of one group's line of quantiles.
const PANEL: u32 = 240;
const LINE: u32 = 26;
const FONT: (&str, u32) = ("sans-serif", 16);
/// About the width of a character in that font.
const LETTER: u32 = 8;
const INK: RGBColor = RGBColor(48, 103, 168);
const FAINT: RGBColor = RGBColor(228, 228, 228);
const GREY: RGBColor = RGBColor(110, 110, 110);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(crate) fn not_drawn() -> Error {
    Error::input(
        "--plot draws a histogram or quantiles, of keys of one column that are not --float; leave it out",
    )
}

/// The height of the picture, if `table` can be drawn.
pub(crate) fn height(table: &Table) -> Result<u32> {
    let groups = table.schema.groups.count() as u32;
    match table.kind {
        _ if !table.schema.has_axis() => Err(not_drawn()),
        Kind::Counts | Kind::Runs | Kind::Weighted(_) | Kind::Bins(_) => Ok(PANEL * groups),
        Kind::Quantiles(_) => Ok(LINE * groups + 110),
        _ => Err(not_drawn()),
    }
}

/// The text of the picture.
pub(crate) fn draw(table: &Table) -> Result<String> {
    let (mut svg, height, schema) = (String::new(), height(table)?, &table.schema);
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    let drawn = area.fill(&WHITE).and_then(|()| match &table.kind {
        Kind::Quantiles(at) => quantiles(&area, table, schema, at),
        _ => histograms(&area, &bars::by_group(table), schema),
    });
    drawn
        .and_then(|()| area.present())
        .map_err(|error| Error::system(error).at("cannot draw the plot"))?;
    drop(area);
    Ok(svg)
}

/// A panel for each group, all to the same scales.
fn histograms(area: &Area<'_>, groups: &[(String, Vec<Bar>)], schema: &Schema) -> Drawn {
    let tick = |position: &f64| harmless(&schema.tick(*position));
    let all = || groups.iter().flat_map(|(_, bars)| bars);
    // A single key's bar is as wide as the step from one key to the next.
    let step = schema.position(Figure { whole: 1, billionths: 0 });
    let edges = |bar: &Bar| match bar.edges.map(|edge| schema.position(edge)) {
        [from, to] if from == to => [from - 0.4 * step, to + 0.4 * step],
        edges => edges,
    };
    let (across, most) = (
        span(all().flat_map(edges), 0.01),
        all().filter_map(|bar| bar.count).max().unwrap_or(0).max(1),
    );
    for (panel, (title, bars)) in area.split_evenly((groups.len(), 1)).iter().zip(groups) {
        let mut chart = ChartBuilder::on(panel);
        chart
            .caption(harmless(title), FONT)
            .margin(10)
            .margin_right(40)
            .x_label_area_size(44)
            .y_label_area_size(80);
        let mut chart = chart.build_cartesian_2d(across.clone(), 0..most + most.div_ceil(20))?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh()
            .y_max_light_lines(1)
            .light_line_style(FAINT)
            .bold_line_style(FAINT)
            .y_labels(5)
            .y_desc("count");
        mesh.x_labels(ticks(&across, schema))
            .x_label_formatter(&tick)
            .x_desc(harmless(&schema.key_title()))
            .label_style(FONT)
            .draw()?;
        chart.draw_series(bars.iter().filter(|bar| bar.count != Some(0)).map(|bar| {
            let ([from, to], colour) = (edges(bar), if bar.count.is_some() { INK } else { FAINT });
            Rectangle::new([(from, 0), (to, bar.count.unwrap_or(most))], colour.filled())
        }))?;
        // An outline keeps a bar that is narrower than a pixel in sight, and tells wide ones apart.
        chart.draw_series(bars.iter().filter_map(|bar| {
            let ([from, to], count) = (edges(bar), bar.count.filter(|count| *count > 0)?);
            Some(Rectangle::new([(from, 0), (to, count)], BLACK.mix(0.5).stroke_width(1)))
        }))?;
        let note = match bars.iter().find(|bar| bar.count.is_none()) {
            Some(_) => "grey bins are withheld",
            None if bars.iter().all(|bar| bar.count == Some(0)) => "no rows to show",
            None => continue,
        };
        panel.draw_text(note, &anchored(HPos::Right), (WIDTH as i32 - 40, 16))?;
    }
    Ok(())
}

/// A line for each group, with a dot for each quantile.
fn quantiles(area: &Area<'_>, table: &Table, schema: &Schema, at: &[u32]) -> Drawn {
    let groups = Vec::from_iter(table.by_group().iter().map(|rows| {
        let name = table.schema.groups.values(rows.group).join(", ");
        let values = rows.billionths().map(|value| schema.position(schema.figure(value, BILLION)));
        (harmless(&name), values.collect::<Vec<_>>())
    }));
    let tick = |position: &f64| harmless(&schema.tick(*position));
    let widest = groups.iter().map(|(name, _)| name.chars().count() as u32).max().unwrap_or(0);
    let across = span(groups.iter().flat_map(|(_, values)| values.iter().copied()), 0.05);
    let mut chart = ChartBuilder::on(area);
    chart
        .margin(10)
        .margin_top(46)
        .margin_right(40)
        .margin_left((30 + LETTER * widest).min(WIDTH / 2));
    let mut chart =
        chart.x_label_area_size(44).build_cartesian_2d(across.clone(), 0.0..groups.len() as f64)?;
    let mut mesh = chart.configure_mesh();
    mesh.disable_y_mesh()
        .disable_y_axis()
        .x_max_light_lines(0)
        .bold_line_style(FAINT)
        .x_labels(ticks(&across, schema));
    mesh.x_label_formatter(&tick).x_desc(harmless(&schema.key_title())).label_style(FONT).draw()?;

    let colour = |place: usize| {
        HSLColor(0.6 + 0.45 * f64::from(at[place]) / BILLION as f64, 0.65, 0.45).filled()
    };
    for (line, (name, values)) in (0..groups.len()).rev().zip(&groups) {
        let height = line as f64 + 0.5;
        let (left, y) = chart.backend_coord(&(across.start, height));
        area.draw_text(name, &anchored(HPos::Right), (left - 10, y))?;
        if values.is_empty() {
            area.draw_text("no rows to show", &anchored(HPos::Left).color(&GREY), (left + 6, y))?;
        }
        let points = values.iter().map(|value| (*value, height));
        chart.draw_series([PathElement::new(
            points.clone().collect::<Vec<_>>(),
            GREY.stroke_width(2),
        )])?;
        chart.draw_series(
            points.enumerate().map(|(place, point)| Circle::new(point, 5, colour(place))),
        )?;
    }

    area.draw_text("quantile", &anchored(HPos::Left), (10, 22))?;
    let mut left = 90;
    for (place, at) in at.iter().enumerate().step_by(at.len().div_ceil(7).max(1)) {
        let text = quantile_text(*at);
        area.draw(&Circle::new((left, 22), 5, colour(place)))?;
        area.draw_text(&text, &anchored(HPos::Left), (left + 10, 22))?;
        left += 34 + (LETTER as usize * text.len()) as i32;
    }
    Ok(())
}

/// An axis that takes in `values`, with a `margin`. It has a length even if they are too close for floats.
fn span(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (least, most) =
        values.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
    let room = if most > least { (most - least) * margin } else { 1.0 }.max(1e-9 * most.abs());
    least - room..most + room
}

/// How many labels fit along `axis`.
fn ticks(axis: &Range<f64>, schema: &Schema) -> usize {
    let longest = schema.tick(axis.start.midpoint(axis.end).round()).chars().count();
    (WIDTH as usize * 3 / 4 / (LETTER as usize * (longest + 3))).clamp(2, 8)
}

fn anchored(side: HPos) -> TextStyle<'static> {
    TextStyle::from(FONT).pos(Pos::new(side, VPos::Center))
}

/// `text` without the characters that XML cannot hold. The back end escapes its markup.
fn harmless(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
