//! What other programs write, and what people mistake the formats for.

use super::{OPEN, READ_LP, READ_MPS, assert_optimum, assert_refused, read};

/// Six units are needed, and `own` is the cheaper source: the optimum is 18.
const MPS: &str = "ROWS\n N cost\n G need\nCOLUMNS\n own cost 3 need 1\n hired cost 7 need 1\nRHS\n r need 6\nENDATA";
const LP: &str = "Minimize\n 3 own + 7 hired\nSubject To\n need: own + hired >= 6\nEnd";

fn mps_with(sections: &str) -> String {
    MPS.replace("ENDATA", &format!("{sections}\nENDATA"))
}

fn lp_with(sections: &str) -> String {
    LP.replace("End", &format!("{sections}\nEnd"))
}

#[test]
fn a_comment_gives_the_sense_unless_a_section_does() {
    let file = mps_with("RANGES\n r need 4");
    for (start, optimum) in [
        ("*SENSE:Maximize", 70.0),
        ("* sense: max", 70.0),
        ("*SENSE:Minimize", 18.0),
        ("*SENSE:Minimize\nOBJSENSE\n MAX", 70.0),
        ("* Was: Maximize", 18.0),
    ] {
        assert_optimum(READ_MPS, &format!("{start}\n{file}"), optimum);
    }
}

#[test]
fn an_mps_file_may_leave_a_marker_open_or_a_column_out() {
    let open = mps_with("BOUNDS\n UP b own 4.5\n UP b hired 9\n UP b spare 2.5\n MI b idle")
        .replace(" hired cost", " m 'MARKER' 'INTORG'\n hired cost");
    let expected = [
        (3.0, 0.0, 4.5, false),
        (7.0, 0.0, 9.0, true),
        (0.0, 0.0, 2.5, false),
        (0.0, -OPEN, OPEN, false),
    ];
    assert_eq!(read(READ_MPS, open).variables, expected);
    // Read by its columns, this line would bound a new variable named `1`.
    let aligned =
        "ROWS\n N  c\nCOLUMNS\n    x         c         -1\nBOUNDS\n BV x         1\nENDATA";
    assert_optimum(READ_MPS, aligned, -1.0);
    assert_optimum(READ_MPS, &aligned.replace("x         1", "b         x 1"), -1.0);
    assert_optimum(READ_MPS, &mps_with("RANGES\n r cost 1"), 18.0);
}

#[test]
fn the_first_set_is_taken_where_all_readers_take_it() {
    assert_optimum(READ_MPS, &mps_with(" later need 9"), 18.0);
    assert_optimum(READ_MPS, &mps_with("BOUNDS\n UP b own 4\n UP later own 9"), 26.0);
    let ranges = mps_with("RANGES\n r need 1\n later need 4");
    assert_optimum(READ_MPS, &format!("OBJSENSE MAX\n{ranges}"), 49.0);
    let changes = ["UP later hired 1", "LO later own 1", "UI later own 2"]
        .map(|bound| ("PL b own", bound, 11, "second set, `later`"));
    assert_refused(READ_MPS, &mps_with("BOUNDS\n UP b own 4\n PL b own"), false, &changes);
}

#[test]
fn lazy_constraints_hold() {
    let file = MPS.replace(" G need", "LAZYCONS\n G need");
    assert_optimum(READ_MPS, &file, 18.0);
    for heading in ["Lazy Constraints", "Lazy Constraints 2"] {
        assert_optimum(READ_LP, &lp_with(&format!("{heading}\n need: own <= 4")), 26.0);
    }
}

#[test]
fn bounds_from_1e20_on_are_infinite() {
    for huge in ["1e20", "10E20", "3.4028235e38", "1.7976931348623157e308"] {
        let mps = format!(
            "ROWS\n N c\n L a\n G b\n E r\nCOLUMNS\n x a 1 b 1\n x r 1\nRHS\n s a {huge} b -{huge}\nRANGES\n s r -{huge}\nBOUNDS\n LO s x -{huge}\n UP s x {huge}\nENDATA"
        );
        let lp = format!(
            "min\nst\n x <= {huge}\n x >= -{huge}\n -{huge} <= x <= 0\nbounds\n -{huge} <= x <= {huge}\nend"
        );
        for model in [read(READ_MPS, mps), read(READ_LP, lp)] {
            assert_eq!(model.variables, [(0.0, -OPEN, OPEN, false)]);
            let limits = model.rows.iter().map(|row| (row.0, row.2));
            assert!(limits.eq([(-OPEN, OPEN), (-OPEN, OPEN), (-OPEN, 0.0)]));
        }
    }
    let finite = read(READ_LP, "min\nbounds\n x <= 9e19\n y = 1e30\nend").variables;
    assert_eq!(finite, [(0.0, 0.0, 9e19, false), (0.0, 1e30, 1e30, false)]);
}

#[test]
fn a_semicontinuous_variable_with_no_other_value_is_zero() {
    assert_optimum(READ_MPS, &mps_with("BOUNDS\n LO b own 4\n SC b own 2"), 42.0);
    assert_optimum(READ_MPS, &mps_with("BOUNDS\n LO b own 4.2\n SI b own 4.8"), 42.0);
    assert_optimum(READ_LP, &lp_with("Bounds\n 4 <= own <= 2\nSemi-Continuous\n own"), 42.0);
}

#[test]
fn a_hyphen_is_a_part_of_a_name_or_a_sign_or_refused() {
    let capped = lp_with(" 2030-cap: own <= 4");
    for name in ["own[north-east]", "own(a+b,-1)", "own[08:00]"] {
        assert_optimum(READ_LP, &capped.replace("own", name), 26.0);
    }
    let hyphenated = capped.replace("own", "own-fleet");
    let gurobi = "\\ Model m\n\\ LP format - for model browsing. Use MPS format.\n";
    assert_optimum(READ_LP, &format!("{gurobi}{hyphenated}"), 26.0);
    assert_refused(READ_LP, &hyphenated, true, &[("", "", 2, "`own-fleet` may be one name")]);
    assert_optimum(READ_LP, &lp_with(" own-hired <= 0"), 30.0);
    assert_optimum(READ_LP, "min a-b\nst a-b >= 2\nend", 2.0);
}

#[test]
fn free_after_an_upper_bound_is_read_only_from_cbc() {
    let file = lp_with("Bounds\nown <= 4\n own Free");
    assert_optimum(READ_LP, &format!("\\Problem name: m\n\n{file}"), 26.0);
    assert_refused(READ_LP, &file, true, &[("", "", 7, "some readers keep")]);
    assert_optimum(READ_LP, &lp_with("Bounds\n own free\n own <= 4"), 26.0);
}

#[test]
fn a_short_keyword_opens_a_section_unless_it_is_a_variable() {
    for sections in ["Int\n own", "Binary\n spare\nINT own", "Semis\nGens\n own"] {
        assert_optimum(READ_LP, &lp_with(&format!("Bounds\n own <= 4.5\n{sections}")), 26.0);
    }
    let file = lp_with(" own <= 4.5\nGenerals\n own");
    assert_optimum(READ_LP, &file.replace("own", "bins"), 26.0);
    assert_optimum(READ_LP, &lp_with(" int <= 1\nBounds\n ints free"), 18.0);
}

#[test]
fn what_only_looks_like_a_name_is_refused() {
    let changes = [
        ("own + hired", "2 (own + hired)", 4, "`(own` has an unmatched bracket"),
        ("own + hired", "2(own+hired)", 4, "multiplied out"),
        ("3 own", "3 own[New York]", 2, "no spaces"),
        ("3 own", "3 own/2", 2, "`own/2` would be another variable"),
        ("End", "Generals\n own, hired\nEnd", 6, "`own,` would be another variable"),
        ("End", "Generals\n own,hired\nEnd", 6, "commas"),
        ("End", "Binary\n own\nGenrals\n hired\nEnd", 7, "`Genrals` is no variable"),
        ("End", "Binary\nown\nfree\nhired\nEnd", 7, "`free` is no variable"),
        ("End", "Binary own General hired\nEnd", 5, "start of a line"),
        ("End", "Bounds:\n own >= -5\nEnd", 5, "colon"),
    ];
    assert_refused(READ_LP, LP, true, &changes);
    assert_refused(READ_LP, &LP.replace("own", "own[1,2]"), true, &[("]", "]/2", 2, "division")]);
}

#[test]
fn a_character_or_a_line_end_may_straddle_two_reads() {
    let file = LP.replace("own", "𝑥é").replace('\n', "\r\n");
    for shift in 0..24 {
        let padded = |length: usize| format!("\\{}\r\n{file}\r\n!", " ".repeat(length - shift));
        let wide = padded(1 << 15).encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [padded(1 << 16).into_bytes(), wide] {
            let error = READ_LP(&bytes).unwrap_err().to_string();
            assert!(error.starts_with("line 7: expected nothing after"), "{error}");
        }
    }
}
