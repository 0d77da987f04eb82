//! The words that mark a row of totals, in the languages that tables are written in.

/// In lower case. The first are English.
#[rustfmt::skip]
const LABELS: [&str; 72] = [
    "total", "totals", "grand total", "subtotal", "sub-total", "sum",
    "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "insgesamt", "zwischensumme",
    "totaal", "eindtotaal", "subtotaal",
    "ensemble", "somme", "totaux", "total général", "sous-total",
    "totale", "somma", "suma", "soma", "total general", "total geral",
    "i alt", "ialt", "totalt", "summa", "samtals", "yhteensä", "kokku", "kopā", "iš viso",
    "razem", "ogółem", "łącznie", "celkem", "spolu", "összesen", "ukupno", "skupaj", "toplam",
    "σύνολο", "итого", "итог", "всего", "всього", "разом", "усього", "общо", "укупно",
    "المجموع", "الإجمالي", "סה\"כ", "جمع", "कुल", "รวม", "jumlah", "tổng cộng",
    "合計", "合计", "総計", "總計", "总计", "小計", "小计", "計", "합계", "총계", "소계",
];

/// For each [`initial`], a bit for each length in bytes of a label that has it. Most words stop at this.
const LENGTHS: [u32; 33] = {
    let (mut lengths, mut i) = ([0; 33], 0);
    while i < LABELS.len() {
        lengths[initial(LABELS[i].as_bytes()[0])] |= 1 << LABELS[i].len();
        i += 1;
    }
    lengths
};

/// Whether `text` is a label and no more, in any letter case.
#[inline]
pub(super) fn is_label(text: &str) -> bool {
    let text = text.strip_suffix(':').unwrap_or(text);
    let is_likely = |first: &u8| LENGTHS[initial(*first)].unbounded_shr(text.len() as u32) & 1 == 1;
    let is_same = |label: &&str| {
        label.len() == text.len()
            && (label.eq_ignore_ascii_case(text)
                || !text.is_ascii() && **label == text.to_lowercase())
    };
    text.as_bytes().first().is_some_and(is_likely) && LABELS.iter().any(is_same)
}

/// Whether `text` is a label or has one among its words, as `Sales Total` has.
pub(super) fn has_label(text: &str) -> bool {
    is_label(text) || text.split([' ', ':', '-']).any(is_label)
}

/// A number that both cases of a word's first byte have.
const fn initial(byte: u8) -> usize {
    match byte {
        0x80.. => 32,
        _ if byte.is_ascii_alphabetic() => byte as usize % 32,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_label_is_one_in_either_case() {
        for label in LABELS {
            assert!(is_label(label) && is_label(&label.to_uppercase()), "{label}");
        }
        assert!(is_label("Razem:") && has_label("Sales Total") && !is_label("Sales Total"));
        assert!(!has_label("Totality") && !has_label("") && !has_label(&"t".repeat(37)));
    }
}
