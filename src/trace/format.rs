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
        Parquet = "parquet",
        /// The one that the user has given.
        Given = "given",
        AwsAlb = "aws-alb",
        AwsElb = "aws-elb",
        AwsS3 = "aws-s3",
        Haproxy = "haproxy",
        Envoy = "envoy",
        Bunny = "bunny",
        TrafficServer = "traffic-server",
        CloudFrontRealTime = "cloudfront-real-time",
        OracleGeneral = "oracle-general",
        WorldCup98 = "worldcup98",
    }
}
