//! The names that `--circuit` takes.

use obsort_circuits::paper::Part;

use crate::Circuit;

/// Every sorting circuit, with what `obsort circuits` says of it.
const SORTERS: [(Circuit, &str); 10] = [
    (Circuit::Best, "whichever of network, counting, radix and shuffled is fastest"),
    (Circuit::Network, "Batcher's odd-even merge sort; only its merge for own lists"),
    (
        Circuit::Counting,
        "count, then decompress: Theorem 1, tuned; keys of up to 20 bits; a payload from own lists only",
    ),
    (Circuit::Radix, "one split for each key bit, in Gray code"),
    (Circuit::Shuffled, "shuffle, then compare in the open; on shares only, and has no export"),
    (Circuit::Aks, "the AKS network in Seiferas's form"),
    (Circuit::PaperSort, "Theorem 1 as written; no payload"),
    (Circuit::PaperPartialSort, "Theorem 2 as written; a payload needs --unstable"),
    (
        Circuit::PippengerSort,
        "routing through a superconcentrator; --key-bits 1; a payload needs --unstable",
    ),
    (
        Circuit::IterativeSort,
        "PIPPENGER_SORT on growing blocks; --key-bits 1; a payload needs --unstable",
    ),
];

/// The text of `obsort circuits`.
pub(crate) fn catalogue() -> String {
    let line = |name: &str, about: &str| format!("  {name:<20}{about}\n");
    let sorters = SORTERS.map(|(circuit, about)| line(circuit.name(), about)).concat();
    let parts = Part::ALL.map(|part| line(part.name(), part.about())).concat();
    format!(
        "Sorting circuits, for sort, cost and export: --n rows of --key-bits and --payload-bits\n{sorters}\n\
         Parts of the paper, for cost and export\n{parts}"
    )
}

/// What `--circuit` names.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Named {
    Sorter(Circuit),
    Part(Part),
}

impl Named {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sorter(circuit) => circuit.name(),
            Self::Part(part) => part.name(),
        }
    }
}
