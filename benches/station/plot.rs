//! Two times against the number of locos.

use std::error::Error;
use std::time::Duration;

use plotters::prelude::*;

pub(crate) type Curve = (&'static str, Vec<(u16, [Duration; 2])>);

/// They stay apart for readers who are colour-blind.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(150, 150, 150)];

pub(crate) fn draw(path: &str, titles: [&str; 2], curves: &[Curve]) -> Result<(), Box<dyn Error>> {
    let sheet = SVGBackend::new(path, (960, 380)).into_drawing_area();
    sheet.fill(&WHITE)?;

    for (index, panel) in sheet.split_evenly((1, 2)).iter().enumerate() {
        let mut chart = ChartBuilder::on(panel)
            .caption(titles[index], ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(40)
            .y_label_area_size(56)
            .build_cartesian_2d(0..400_u32, (0.01..100.0).log_scale())?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .x_desc("Locos")
            .y_desc("Seconds")
            .label_style(("sans-serif", 15))
            .draw()?;

        for ((name, points), colour) in curves.iter().zip(COLOURS) {
            let line = points.iter().map(|(locos, times)| (u32::from(*locos), times[index].as_secs_f64()));
            let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2));
            chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?.label(*name).legend(key);
        }
        if index == 1 {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::LowerRight)
                .label_font(("sans-serif", 15))
                .background_style(WHITE)
                .draw()?;
        }
    }
    Ok(sheet.present()?)
}
