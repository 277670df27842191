//! What must hold for both readers of models.

use chancelp::{ProblemBuilder, Result};

pub fn check(file: &[u8], read: fn(&[u8]) -> Result<ProblemBuilder>) {
    // Whatever is read must build, since only the reader can name the line of a mistake.
    let contents = |bytes: &[u8]| {
        let model = read(bytes)?;
        let variables = model.list_variables().map(|variable| variable.1.to_owned());
        let names = variables.chain(model.list_constraints().map(|row| row.1.to_owned())).collect();
        model.build().unwrap();
        Result::<Vec<String>>::Ok(names)
    };
    if let Err(error) = contents(file) {
        assert!(!error.to_string().contains('\n'));
    }

    // Neither the line ends nor the encoding may change a model or an error.
    if let Ok(text) = std::str::from_utf8(file)
        && !text.contains(['\r', '\0'])
    {
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let windows: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(contents(format!("\u{FEFF}{text}").as_bytes()), contents(&windows));
    }
}
