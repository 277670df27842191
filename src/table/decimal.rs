//! The file's decimal separator, inferred from its numbers as they are read.

use super::number::{Number, Separator, parse};
use super::place::Place;
use super::{CsvError, memory};

/// Collects numbers. An ambiguous one such as `1,234` is settled once another shows the decimal separator.
pub(super) struct Decimals {
    values: Vec<f64>,
    mark: Option<Separator>,
    /// Whether `1.234` is a decimal when nothing says otherwise, as it is in a plain CSV file.
    presumes_point: bool,
    /// Which marks the columns that are not read have shown.
    hints: Vec<Separator>,
    /// The place of each waiting number, and its value if the mark is a comma.
    waiting: Vec<(usize, f64)>,
    /// The error for the first waiting number that cannot be presumed to have a decimal point.
    doubt: Option<CsvError>,
}

impl Decimals {
    pub(super) fn new(mark: Option<Separator>, presumes_point: bool) -> Self {
        let (values, hints, waiting) = Default::default();
        Self { values, mark, presumes_point, hints, waiting, doubt: None }
    }

    pub(super) fn mark(&self) -> Option<Separator> {
        self.mark
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// Appends the cell's number, and returns its currency.
    #[inline]
    pub(super) fn push(&mut self, place: Place) -> Result<Option<char>, CsvError> {
        let number = match self.mark {
            Some(mark) => parse(place.text, mark),
            None => self.learn(place)?,
        };
        match (number, self.mark) {
            (Some(Number { value, currency }), _) if value.is_finite() => {
                memory::push(&mut self.values, value)?;
                Ok(currency)
            }
            (None, Some(mark)) if parse(place.text, mark.other()).is_some() => {
                Err(place.mixed("decimal separator"))
            }
            _ => Err(place.not_a_number()),
        }
    }

    fn learn(&mut self, place: Place) -> Result<Option<Number>, CsvError> {
        Ok(match (parse(place.text, Separator::Point), parse(place.text, Separator::Comma)) {
            (Some(point), Some(comma)) if point != comma => {
                memory::push(&mut self.waiting, (self.values.len(), comma.value))?;
                let is_presumed = self.presumes_point && place.text.contains('.');
                if !is_presumed && self.doubt.is_none() {
                    self.doubt = Some(place.ambiguous());
                }
                // Neither reading may be out of range.
                Some(if comma.value.is_finite() { point } else { comma })
            }
            (Some(number), Some(_)) => Some(number),
            (None, None) => None,
            (point, comma) => {
                self.mark = Some(if point.is_some() { Separator::Point } else { Separator::Comma });
                point.or(comma)
            }
        })
    }

    /// Takes note of a cell in a column that is not read.
    pub(super) fn observe(&mut self, cell: &str) {
        if self.mark.is_some() {
            return;
        }
        let mut fitting =
            [Separator::Point, Separator::Comma].into_iter().filter(|&m| parse(cell, m).is_some());
        if let (Some(mark), None) = (fitting.next(), fitting.next())
            && cell.contains(mark.character())
            && !self.hints.contains(&mark)
        {
            self.hints.push(mark);
        }
    }

    pub(super) fn finish(mut self) -> Result<Vec<f64>, CsvError> {
        let hint = self.hints.first().copied().filter(|_| self.hints.len() == 1);
        match (self.mark.or(hint), self.doubt) {
            (Some(Separator::Comma), _) => {
                self.waiting.iter().for_each(|&(index, value)| self.values[index] = value);
            }
            (None, Some(doubt)) => return Err(doubt),
            _ => {}
        }
        self.values.shrink_to_fit();
        Ok(self.values)
    }
}
