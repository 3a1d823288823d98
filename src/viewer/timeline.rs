//! Where the animation stands.

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Timeline {
    /// As `--clip` takes it.
    pub clip: Option<String>,
    /// With none, the scene stands as it was loaded.
    pub time: Option<f64>,
    pub is_playing: bool,
}

impl Timeline {
    /// Plays on for `seconds`, in a loop. Whole milliseconds keep the command short.
    pub(super) fn advance(&mut self, seconds: f64, duration: f64) {
        self.is_playing &= duration > 0.0;
        if self.is_playing {
            let time = (self.time.unwrap_or(0.0) + seconds).rem_euclid(duration);
            self.time = Some((time * 1000.0).round() / 1000.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn playing_loops_and_a_still_scene_does_not_play() {
        let mut timeline = Timeline { time: Some(1.9), is_playing: true, clip: None };
        timeline.advance(0.3, 2.0);
        assert_eq!(timeline.time, Some(0.2));
        timeline.advance(0.3, 0.0);
        assert_eq!((timeline.time, timeline.is_playing), (Some(0.2), false));
    }
}
