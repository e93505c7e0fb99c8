//! The log formats that can be read.

use crate::units::keywords;

keywords! {
    /// The format of one log file, which is detected from its content.
    Format {
        /// The Common Log Format. It covers the combined format too, and both with further fields.
        Common = "common",
        W3c = "w3c",
        Squid = "squid",
        JsonLines = "jsonl",
        Table = "table",
        OracleGeneral = "oracle-general",
        WorldCup98 = "worldcup98",
    }
}
