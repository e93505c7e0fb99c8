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

impl Format {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Common => "Common or combined log",
            Self::W3c => "W3C extended log",
            Self::Squid => "Squid log",
            Self::JsonLines => "JSON Lines",
            Self::Table => "table",
            Self::Parquet => "Parquet",
            Self::Given => "the given format",
            Self::AwsAlb => "AWS Application Load Balancer log",
            Self::AwsElb => "AWS Classic Load Balancer log",
            Self::AwsS3 => "S3 access log",
            Self::Haproxy => "HAProxy log",
            Self::Envoy => "Envoy log",
            Self::Bunny => "bunny.net log",
            Self::TrafficServer => "Traffic Server log",
            Self::CloudFrontRealTime => "CloudFront real-time log",
            Self::OracleGeneral => "oracleGeneral trace",
            Self::WorldCup98 => "World Cup 98 log",
        }
    }
}
