//! Timings from the literature, in seconds.

use super::suite::Suite;

pub(super) struct Published {
    pub(super) columns: [&'static str; 2],
    pub(super) source: &'static str,
    rows: &'static [(&'static str, [Option<f64>; 2])],
}

impl Published {
    pub(super) fn of(suite: Suite) -> Option<&'static Self> {
        match suite {
            Suite::Ext => Some(&WHOLE_SOLVE),
            Suite::Gauss => Some(&STAGES),
            Suite::Rational | Suite::RationalLarge | Suite::Published => Some(&OVER_Q),
            _ => None,
        }
    }

    pub(super) fn seconds(&self, system: &str) -> [Option<f64>; 2] {
        self.rows.iter().find(|row| row.0 == system).map_or([None; 2], |row| row.1)
    }
}

const WHOLE_SOLVE: Published = Published {
    columns: ["paper's code", "paper's msolve"],
    source: "Demin and Rouillier, \"Fast Rational Univariate Representation via Gaussian Elimination\", Table 2, on an \
             Apple M2 Max, with msolve's default options and linear forms of their own. noon5-sq-ext (D = 7456) stands \
             in for their No5-sq-a (D = 8192).",
    rows: &[
        ("katsura13-ext", [Some(26.8), Some(68.0)]),
        ("chandra13-ext", [Some(24.0), Some(54.0)]),
        ("eco14-ext", [Some(39.9), Some(129.4)]),
        ("henrion7-ext", [Some(20.5), Some(19.7)]),
        ("noon8-ext", [Some(37.5), None]),
        ("noon5-sq-ext", [Some(91.4), None]),
        ("reimer8-ext", [Some(516.8), Some(690.0)]),
    ],
};

const STAGES: Published = Published {
    columns: ["paper's products", "paper's elimination"],
    source: "Demin and Rouillier, \"Fast Rational Univariate Representation via Gaussian Elimination\", Table 1. The \
             paper names hardware, an Apple M2 Max, only for its Table 2.",
    rows: &[
        ("chandra13-ext", [Some(7.8), Some(7.8)]),
        ("eco14-ext", [Some(9.9), Some(7.8)]),
        ("henrion7-ext", [Some(4.1), Some(14.7)]),
        ("noon8-ext", [Some(10.8), Some(33.3)]),
        ("katsura14-ext", [Some(45.9), Some(71.0)]),
        ("reimer8-ext", [Some(101.7), Some(380.8)]),
    ],
};

const OVER_Q: Published = Published {
    columns: ["published Julia", "published msolve"],
    source: "Demin, Rouillier and Ruiz, arXiv:2402.07141, Table 1, on one thread of an Apple M2 Max.",
    rows: &[
        ("chandra9", [Some(12.0), Some(24.0)]),
        ("chandra10", [Some(106.0), Some(374.0)]),
        ("chandra11", [Some(1153.0), Some(6458.0)]),
        ("eco11", [Some(16.0), Some(35.0)]),
        ("eco12", [Some(191.0), Some(516.0)]),
        ("eco13", [Some(2668.0), Some(7697.0)]),
        ("katsura11", [Some(110.0), Some(189.0)]),
        ("katsura12", [Some(1846.0), Some(2718.0)]),
        ("reimer6", [Some(5.0), Some(35.0)]),
        ("reimer7", [Some(2074.0), Some(29825.0)]),
        ("henrion6", [Some(15.0), Some(95.0)]),
        ("noon7", [Some(1692.0), Some(1819.0)]),
        ("schwarz11", [Some(693.0), Some(7246.0)]),
        ("fab4", [Some(272.0), Some(365.0)]),
        ("cp-3-6-2", [Some(110.0), Some(138.0)]),
        ("cp-3-6-6", [Some(70.0), Some(98.0)]),
    ],
};
