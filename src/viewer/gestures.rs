//! From pointer events to what they mean. Events are taken one by one, because on a slow adapter
//! a whole drag can fall between two frames.

use egui::{Event, MouseWheelUnit, PointerButton, Pos2};

/// A press that moves less than this many points is a click.
const CLICK_SLACK: f32 = 3.0;
/// How near the divider a press takes hold of it, in points.
const DIVIDER_REACH: f32 = 8.0;
const POINTS_A_NOTCH: f32 = 50.0;
/// How much one notch of the wheel magnifies.
pub(super) const ZOOM_A_NOTCH: f32 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gesture {
    Click(Pos2),
    /// A drag starts here.
    Grab(Pos2, Drag),
    Move {
        drag: Drag,
        from: Pos2,
        to: Pos2,
    },
    /// Positive notches go in.
    Zoom {
        at: Pos2,
        notches: f32,
    },
    DollyZoom {
        notches: f32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Drag {
    Turn,
    Pan,
    Divide,
}

#[derive(Debug)]
struct Press {
    button: PointerButton,
    drag: Drag,
    last: Pos2,
    has_moved: bool,
}

#[derive(Debug, Default)]
pub(super) struct Gestures {
    pointer: Option<Pos2>,
    press: Option<Press>,
}

impl Gestures {
    /// `is_ours` says whether a point is on the picture, with nothing over it. `divider` is the
    /// split view's column.
    pub(super) fn read(
        &mut self,
        events: &[Event],
        is_ours: impl Fn(Pos2) -> bool,
        divider: Option<f32>,
    ) -> Vec<Gesture> {
        let mut gestures = Vec::new();
        for event in events {
            let hovered = self.pointer.filter(|&at| is_ours(at));
            match *event {
                Event::PointerMoved(to) => self.moved(to, &mut gestures),
                Event::PointerButton { pos, button, pressed: true, modifiers } if is_ours(pos) => {
                    let drag = if button != PointerButton::Primary || modifiers.shift {
                        Drag::Pan
                    } else if divider.is_some_and(|x| (x - pos.x).abs() < DIVIDER_REACH) {
                        Drag::Divide
                    } else {
                        Drag::Turn
                    };
                    self.press = Some(Press { button, drag, last: pos, has_moved: false });
                }
                Event::PointerButton { pos, button, pressed: false, .. } => {
                    let press = self.press.take_if(|press| press.button == button);
                    if press.is_some_and(|press| press.drag == Drag::Turn && !press.has_moved) {
                        gestures.push(Gesture::Click(pos));
                    }
                }
                Event::MouseWheel { unit, delta, modifiers, .. } => {
                    let is_fine = unit == MouseWheelUnit::Point;
                    let notches = delta.y / if is_fine { POINTS_A_NOTCH } else { 1.0 };
                    gestures.extend(hovered.map(|at| match modifiers.ctrl {
                        true => Gesture::DollyZoom { notches },
                        false => Gesture::Zoom { at, notches },
                    }));
                }
                Event::Zoom(factor) => {
                    let notches = factor.log(ZOOM_A_NOTCH);
                    gestures.extend(hovered.map(|at| Gesture::Zoom { at, notches }));
                }
                Event::WindowFocused(false) => self.press = None,
                _ => {}
            }
        }
        gestures
    }

    fn moved(&mut self, to: Pos2, gestures: &mut Vec<Gesture>) {
        self.pointer = Some(to);
        let Some(press) = &mut self.press else { return };
        if !press.has_moved {
            if press.last.distance(to) < CLICK_SLACK {
                return;
            }
            press.has_moved = true;
            gestures.push(Gesture::Grab(press.last, press.drag));
        }
        gestures.push(Gesture::Move { drag: press.drag, from: press.last, to });
        press.last = to;
    }
}

#[cfg(test)]
mod tests {
    use egui::{Modifiers, TouchPhase, pos2, vec2};

    use super::*;

    /// The picture lies left of 100, and the divider at 50.
    fn read(events: &[Event]) -> Vec<Gesture> {
        Gestures::default().read(events, |at| at.x < 100.0, Some(50.0))
    }

    fn stroke(button: PointerButton, from: Pos2, to: Pos2) -> Vec<Gesture> {
        let modifiers = Modifiers::NONE;
        let change = |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers };
        let away = Event::PointerMoved(Pos2::ZERO);
        read(&[change(from, true), Event::PointerMoved(to), change(to, false), away])
    }

    #[test]
    fn a_drag_within_one_frame_counts_even_if_it_leaves_the_picture() {
        let to = pos2(150.0, 30.0);
        for (button, x, drag) in [
            (PointerButton::Primary, 10.0, Drag::Turn),
            (PointerButton::Primary, 53.0, Drag::Divide),
            (PointerButton::Secondary, 53.0, Drag::Pan),
        ] {
            let from = pos2(x, 10.0);
            let expected = [Gesture::Grab(from, drag), Gesture::Move { drag, from, to }];
            assert_eq!(stroke(button, from, to), expected);
        }
    }

    #[test]
    fn a_shaky_press_is_a_click_and_one_on_the_panel_is_nothing() {
        let to = pos2(11.0, 11.0);
        assert_eq!(stroke(PointerButton::Primary, pos2(10.0, 10.0), to), [Gesture::Click(to)]);
        assert_eq!(stroke(PointerButton::Primary, pos2(120.0, 10.0), to), []);
    }

    #[test]
    fn the_wheel_zooms_only_over_the_picture() {
        let scroll = |x, modifiers| {
            let wheel = Event::MouseWheel {
                unit: MouseWheelUnit::Point,
                delta: vec2(0.0, 2.0 * POINTS_A_NOTCH),
                phase: TouchPhase::Move,
                source: egui::MouseWheelSource::Unknown,
                modifiers,
            };
            read(&[Event::PointerMoved(pos2(x, 5.0)), wheel])
        };
        assert_eq!(
            scroll(9.0, Modifiers::NONE),
            [Gesture::Zoom { at: pos2(9.0, 5.0), notches: 2.0 }]
        );
        assert_eq!(scroll(9.0, Modifiers::CTRL), [Gesture::DollyZoom { notches: 2.0 }]);
        assert_eq!(scroll(120.0, Modifiers::NONE), []);
    }
}
