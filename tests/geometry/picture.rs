//! Pictures, read back from their SVG text.

use chancelp::Error;
use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::kernel::Picture;

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

/// The pixels of each kernel's outline, from the outermost.
fn outlines(svg: &str) -> Vec<Vec<f64>> {
    let numbers = |path: &str| {
        let data = attribute(path, "d").trim_matches(['M', 'Z']);
        data.split(' ').map(|number| number.parse().unwrap()).collect()
    };
    svg.lines().filter(|line| line.contains("fill-opacity")).map(numbers).collect()
}

fn tick(svg: &str, label: &str, coordinate: &str) -> f64 {
    let text = svg.lines().find(|line| line.ends_with(&format!(">{label}</text>")));
    attribute(text.unwrap(), coordinate).parse().unwrap()
}

#[test]
fn a_chosen_pair_is_drawn_where_the_ticks_say() {
    // The quartiles of a Cauchy law lie one scale from its centre.
    let marginals = [(-5.0, 1.0), (0.0, 9.0), (300.0, 100.0)]
        .map(|(at, scale)| Marginal::cauchy(at, scale).unwrap());
    let law = Independent::new(marginals).unwrap();
    let svg = Picture::new([0.75]).with_components(2, 0).to_svg(&law).unwrap();
    let [outline] = &outlines(&svg)[..] else { panic!("{svg}") };
    let corners = outline.as_chunks::<2>().0;
    assert_eq!(corners.len(), 4);
    for x in ["200", "400"].map(|label| tick(&svg, label, "x")) {
        // A label's baseline is four pixels below its tick.
        for y in ["−6.0", "−4.0"].map(|label| tick(&svg, label, "y") - 4.0) {
            assert!(corners.iter().any(|at| (at[0] - x).hypot(at[1] - y) < 0.2), "{svg}");
        }
    }
    assert!(tick(&svg, "−4.0", "y") < tick(&svg, "−6.0", "y"));
    assert!(svg.contains(">ξ[2]<") && svg.contains(">p = 0.75<"));
}

#[test]
fn labels_stay_text() {
    let picture =
        Picture::new([0.9]).with_title("</text><script>\"&amp;").with_labels("a\0\u{ffff}b", "]]>");
    let svg = picture.to_svg(&Normal::standard(2).unwrap()).unwrap();
    assert!(svg.contains(">&lt;/text&gt;&lt;script&gt;&quot;&amp;amp;<"));
    assert!(svg.contains(">a\u{fffd}\u{fffd}b<") && svg.contains(">]]&gt;<"));
}

#[test]
fn empty_and_irregular_kernels_are_in_the_legend() {
    let losses = Scenarios::new([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).unwrap();
    let losses = losses.with_weights([0.92, 0.04, 0.04]).unwrap();
    let draw =
        |levels: &[f64]| Picture::new(levels).with_irregularity(0.01).to_svg(&losses).unwrap();
    let svg = draw(&[0.95, 0.01]);
    assert!(svg.contains(">p = 0.01 (empty)<") && svg.contains(">not regular<"));
    assert!(!draw(&[0.99]).contains("not regular"));
}

#[test]
fn a_large_sample_is_thinned_and_an_outlier_does_not_shrink_the_kernel() {
    let row = |index: u32| [f64::from(index % 200), f64::from(index / 200)];
    let sample = Scenarios::new((0..40_000).map(row).collect::<Vec<_>>()).unwrap();
    let svg = Picture::new([0.9]).with_sample(&sample).to_svg(&sample).unwrap();
    assert_eq!(svg.matches("h0").count(), Picture::MAX_DOTS);
    assert!(svg.contains(">3000 of 40000 rows<") && svg.len() < 60_000);

    let sample = Scenarios::new([[0.0, 0.0], [1e9, 0.0]]).unwrap();
    let svg = Picture::new([0.9]).with_sample(&sample).to_svg(&Normal::standard(2).unwrap());
    assert!(svg.unwrap().contains(">1 of 2 rows<"));
}

#[test]
fn any_scale_fills_the_plot() {
    for (centre, unit) in [(0.0, 1e-300), (0.0, 1e300), (1e9, 1e-2), (-1e-20, 1e-25)] {
        let rows =
            [[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]].map(|row| row.map(|x| centre + unit * x));
        let svg = Picture::new([0.9]).to_svg(&Scenarios::new(rows).unwrap()).unwrap();
        let pixels = &outlines(&svg)[0];
        assert!(pixels.iter().all(|pixel| (0.0..640.0).contains(pixel)));
        assert!(
            pixels.iter().any(|&pixel| pixel < 60.0) && pixels.iter().any(|&pixel| pixel > 540.0)
        );
        let ticks = svg.lines().filter(|line| line.contains("\"end\""));
        let mut labels: Vec<_> = ticks.map(|line| line.split('>').nth(1)).collect();
        let count = labels.len();
        labels.dedup();
        assert!(count >= 3 && labels.len() == count, "{svg}");
    }
    let point = Picture::new([0.5]).to_svg(&Normal::standard(2).unwrap()).unwrap();
    assert_eq!(point.matches("h0").count(), 1);
}

#[test]
fn bad_plans_are_typed_errors() {
    let error = |picture: Picture| picture.to_svg(&Normal::standard(2).unwrap()).unwrap_err();
    let plain = || Picture::new([0.9]);
    assert!(matches!(error(Picture::new([])), Error::Empty { .. }));
    assert!(matches!(error(Picture::new([0.9, f64::NAN])), Error::InvalidProbability { .. }));
    assert!(matches!(error(Picture::new([0.9; 17])), Error::LimitExceeded { .. }));
    assert!(matches!(error(plain().with_size(u32::MAX, 400)), Error::LimitExceeded { .. }));
    let line = Scenarios::new([[1.0]]).unwrap();
    assert!(matches!(error(plain().with_sample(&line)), Error::SizeMismatch { .. }));
    for picture in
        [plain().with_size(0, 0), plain().with_components(1, 1), plain().with_components(0, 2)]
    {
        assert!(matches!(error(picture), Error::InvalidParameter { .. }));
    }
}

#[test]
fn a_far_contour_is_named_warned_of_and_keeps_the_extremes() {
    use chancelp::{Kernel, NormalGrid};

    // A spiral that fills a disc, and one point outside it.
    let spiral = (0..20_000)
        .map(f64::from)
        .map(|turn| [turn.cos(), turn.sin()].map(|own| own * (turn / 20_000.0).sqrt()));
    let sample = Scenarios::new(spiral.chain([[2.0, 0.0]]).collect::<Vec<_>>()).unwrap();
    let kernel =
        |level: f64| Kernel::new(&sample, level, &NormalGrid::cube(2, 4).unwrap()).unwrap();
    assert_eq!((kernel(0.99).scenarios_beyond(), kernel(0.99).has_thin_tail()), (Some(200), false));
    assert_eq!(
        (kernel(0.9998).scenarios_beyond(), kernel(0.9998).has_thin_tail()),
        (Some(4), true)
    );

    let picture = Picture::new([0.9998, 0.9]).with_sample(&sample);
    let svg = picture.clone().with_level_names(["50 <years>", "usual"]).to_svg(&sample).unwrap();
    assert!(
        svg.contains("50 &lt;years&gt; (only 4 rows beyond)")
            && svg.contains(">usual<")
            && svg.contains("3000 of 20001 rows")
    );
    // Only that point stretches the axis to 2.
    assert!(svg.contains(">2<") || svg.contains(">2.0<"), "{svg}");
    assert!(picture.with_level_names(["one"]).to_svg(&sample).is_err());
}
