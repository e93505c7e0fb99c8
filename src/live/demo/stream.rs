//! The demonstration's live stream: a test picture that ffmpeg writes to the origin's folder, as HLS and DASH.

use std::path::Path;
use std::time::Duration;

/// Where it is, at the router and beneath the origin's files.
pub(super) const FOLDER: &str = "/video/live/";
pub(super) const MULTIVARIANT_PLAYLIST: &str = "master.m3u8";
pub(super) const SEGMENT_TIME: Duration = Duration::from_secs(1);
/// At a constant rate, so that a cache's requests a second stand for its bandwidth.
pub(super) const SEGMENT_BYTES: usize = 100_000;
/// The playlist has enough for a viewer to start on once the origin has this segment.
pub(super) const READY_SEGMENT: &str = "chunk-stream0-00004.m4s";

/// What ffmpeg is started with, to write into `folder` for as long as any demonstration lasts.
pub(super) fn ffmpeg_arguments(folder: &Path) -> Vec<String> {
    let rate = SEGMENT_BYTES * 8;
    let options = format!(
        "-nostdin -loglevel error -re -f lavfi -i testsrc2=size=320x180:rate=25 -t 900 \
         -c:v libx264 -preset ultrafast -tune zerolatency -pix_fmt yuv420p -g 25 -x264-params nal-hrd=cbr \
         -b:v {rate} -minrate {rate} -maxrate {rate} -bufsize {} \
         -f dash -seg_duration 1 -window_size 10 -extra_window_size 900 -hls_playlist 1",
        rate / 10
    );
    options.split_whitespace().map(str::to_owned).chain([folder.join("live.mpd").display().to_string()]).collect()
}
